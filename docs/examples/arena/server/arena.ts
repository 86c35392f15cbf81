// Puts the game on the network: a fixed step runs it, and sends each player what is near them.
import { defineHandler, FixedStepInstaller, type StepEvent, TimeInstaller, World } from 'slabrt';
import { Ecs, slotOf } from 'slabrt/ecs';
import {
  type CloseEvent,
  type Connection,
  type Message,
  WebSocketServer,
  WebSocketServerInstaller,
} from 'slabrt/io';
import { SpatialGrid, Sync } from 'slabrt/sync';
import { type GameSettings, installGame, populate } from '../game/game.ts';
import { Taken } from '../game/state.ts';
import { HZ, Position, SIGHT } from '../shared.ts';
import { Close, Lobby, type LobbyOptions } from './lobby.ts';
import { MAX_MESSAGE_BYTES } from './messages.ts';

/** Room for those who must be told that the arena is full. */
const SPARE_CONNECTIONS = 64;
/** Players take turns, since a write to each socket costs as much as its view does. The page interpolates. */
const TICKS_PER_PACKAGE = 2;
const TICKS_PER_REPORT = HZ / 2;

export interface ArenaOptions extends GameSettings, LobbyOptions {
  /** Hears how long each tick took, and how many bytes it sent to a player on average. */
  readonly onTick?: (ms: number, bytes: number) => void;
}

export function createArena(options: ArenaOptions) {
  let busyMs = 0;
  let ticks = 0;
  const tick = defineHandler('tick', [], (_: StepEvent): void => {
    const started = performance.now();
    scheduler.run(world);
    const bytes = sendViews();
    const ms = performance.now() - started;

    options.onTick?.(ms, bytes / (lobby.players.size || 1));
    busyMs += ms;
    if (++ticks % TICKS_PER_REPORT !== 0) return;
    lobby.announce({ type: 'load', tickMs: busyMs / TICKS_PER_REPORT, entities: world.resource(Ecs).size });
    busyMs = 0;
  });

  const builder = World.builder();
  const time = builder.installDriver(new TimeInstaller());
  const scheduler = installGame(builder, options);
  builder.installDriver(new FixedStepInstaller(tick, { hz: HZ }));
  const sockets: WebSocketServer = builder.installDriver(
    new WebSocketServerInstaller({
      path: '/play',
      maxConnections: options.maxPlayers + SPARE_CONNECTIONS,
      maxMessageBytes: MAX_MESSAGE_BYTES,
      onOpen: defineHandler('join', [], (connection: Connection): void => lobby.join(connection)),
      onMessage: defineHandler('receive', [], (message: Message): void => lobby.receive(message)),
      onClose: defineHandler('leave', [], (event: CloseEvent): void => lobby.leave(event)),
    }),
  );
  builder.register(WebSocketServer, sockets);
  const world = builder.build();
  const lobby = new Lobby(world, options);
  populate(world, options);

  const grid = new SpatialGrid(SIGHT / 2);
  const visible = world.resource(Ecs).query({ read: { position: Position }, without: [Taken] });

  function sendViews(): number {
    const { x, y } = visible.position;
    let bytes = 0;
    world.resourceMut(Sync).endTick();
    grid.fill(visible.refresh(), x, y);
    for (const { view, entity, connection } of lobby.players.values()) {
      if ((ticks + connection.id) % TICKS_PER_PACKAGE !== 0) continue;
      view.showNear(grid, x[slotOf(entity)], y[slotOf(entity)], SIGHT);
      const changes = view.encode();
      connection.send(changes);
      bytes += changes.length;
    }
    return bytes;
  }

  /** Runs until the world's shutdown is triggered. */
  async function run(): Promise<void> {
    await world.run(() => {
      sockets.poll(world);
      time.poll(world);
      return time.sleepMs;
    });
    for (const connection of lobby.players.keys())
      lobby.dismiss(connection, Close.Stopping, 'The server has stopped.');
    sockets.close();
  }

  return { world, sockets, lobby, run };
}
