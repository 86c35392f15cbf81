// Puts the game on the network: a fixed step runs it, and sends each tick to every player.
import { defineHandler, FixedStepInstaller, type StepEvent, TimeInstaller, World } from 'slabrt';
import {
  type CloseEvent,
  type Connection,
  type Message,
  WebSocketServer,
  WebSocketServerInstaller,
} from 'slabrt/io';
import { Sync } from 'slabrt/sync';
import { type GameSettings, installGame, populate } from '../game/game.ts';
import { HZ } from '../game/state.ts';
import { Close, Lobby, type LobbyOptions } from './lobby.ts';
import { MAX_MESSAGE_BYTES } from './messages.ts';

/** Room for those who must be told that the arena is full. */
const SPARE_CONNECTIONS = 64;
const TICKS_PER_REPORT = HZ / 2;

export interface ArenaOptions extends GameSettings, LobbyOptions {
  /** Hears how long each tick took, and how many bytes it sent to each player. */
  readonly onTick?: (ms: number, bytes: number) => void;
}

export function createArena(options: ArenaOptions) {
  let busyMs = 0;
  let ticks = 0;
  const tick = defineHandler('tick', [], (_: StepEvent): void => {
    const started = performance.now();
    scheduler.run(world);
    const changes = world.resourceMut(Sync).encodeTick();
    lobby.announceNames();
    sockets.broadcast(changes);
    const ms = performance.now() - started;

    options.onTick?.(ms, changes.length);
    busyMs += ms;
    if (++ticks % TICKS_PER_REPORT !== 0) return;
    lobby.announce({ type: 'load', tickMs: busyMs / TICKS_PER_REPORT });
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
