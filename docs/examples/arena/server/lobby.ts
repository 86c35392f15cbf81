// Who is in the arena. Every open connection is a player: any other is closed as it opens, and so gets no broadcast.
import { Clock, type World } from 'slabrt';
import type { Banlist } from 'slabrt/banlist';
import { Ecs, type Entity, slotOf } from 'slabrt/ecs';
import { type CloseEvent, type Connection, type Message, WebSocketServer } from 'slabrt/io';
import { Sync, type SyncView, type Uid } from 'slabrt/sync';
import { PLAYER } from '../game/spawn.ts';
import { Field, Intent, Moves } from '../game/state.ts';
import { Fighter, type Input, type Notice } from '../shared.ts';
import { Allowance, readIdentity, readInput } from './messages.ts';

export const Close = { Stopping: 1001, BadMessage: 1008, Full: 1013, Banned: 4000, Replaced: 4001 };

/** A package would fit one datagram. In a crowd, what is far away is then sent less often. */
const PACKAGE_BYTES = 1200;

export interface Player {
  readonly connection: Connection;
  readonly uuid: string;
  readonly name: string;
  readonly entity: Entity;
  readonly view: SyncView;
  readonly allowance: Allowance;
}

export interface LobbyOptions {
  readonly bans: Banlist;
  readonly maxPlayers: number;
  readonly say: (line: string) => void;
}

export class Lobby {
  readonly players = new Map<Connection, Player>();
  private readonly world: World;
  private readonly options: LobbyOptions;

  constructor(world: World, options: LobbyOptions) {
    this.world = world;
    this.options = options;
  }

  join(connection: Connection): void {
    const identity = readIdentity(connection.requestUrl);
    if (!identity) {
      this.dismiss(
        connection,
        Close.BadMessage,
        'Joining takes a UUID, and a name of 1 to 20 visible characters.',
      );
      return;
    }
    if (this.dismissIfBanned(connection, identity.uuid)) return;
    for (const other of this.players.values()) {
      if (other.uuid === identity.uuid)
        this.dismiss(other.connection, Close.Replaced, 'You joined from another tab.');
    }
    if (this.players.size >= this.options.maxPlayers) {
      this.dismiss(connection, Close.Full, 'The arena is full. Please try again in a moment.');
      return;
    }

    const sync = this.world.resourceMut(Sync);
    const entity = sync.createEntitySynced(PLAYER).with(Fighter, { name: identity.name }).build();
    // Lossy, since the page drops and delays packages on purpose.
    const view = sync.createView({ lossy: true, maxBytes: PACKAGE_BYTES });
    view.own(entity);
    const uid = sync.uidFromEntity(entity) as Uid;
    const { width, height } = this.world.resource(Field);
    this.players.set(connection, { ...identity, connection, entity, view, allowance: new Allowance() });
    connection.send(encode({ type: 'welcome', uid, capacity: sync.ecs.capacity, field: { width, height } }));
    this.options.say(`#${connection.id} ${identity.name} joined as ${identity.uuid}.`);
  }

  receive(message: Message): void {
    const { connection } = message;
    const player = this.players.get(connection);
    if (!player) return; // What a dismissed client had already sent still arrives.
    if (!player.allowance.spend(this.world.resource(Clock).now)) {
      this.dismiss(connection, Close.BadMessage, 'You sent too many messages.');
      return;
    }
    const input = readInput(message);
    if (!input) {
      this.dismiss(connection, Close.BadMessage, 'You sent a malformed message.');
      return;
    }
    player.view.acknowledge(input.ack ?? 0);
    if (input.ping !== undefined) connection.send(encode({ type: 'pong', ping: input.ping }));
    this.obey(player.entity, input);
  }

  leave({ connection, error }: CloseEvent): void {
    this.remove(connection, error ? `was dropped: ${error.message}` : 'left.');
  }

  /** Throws out every player who is banned now. */
  enforceBans(): void {
    for (const { connection, uuid } of this.players.values()) this.dismissIfBanned(connection, uuid);
  }

  /** The explanation goes in a message of its own, since a close frame holds only 123 bytes. */
  dismiss(connection: Connection, code: number, why: string): void {
    connection.send(encode({ type: 'goodbye', why }));
    connection.close(code);
    this.remove(connection, `was sent away with "${why}"`);
  }

  announce(notice: Notice): void {
    this.world.resource(WebSocketServer).broadcast(encode(notice));
  }

  private obey(player: Entity, { aim, fire, x = 0, y = 0, moves = [], last }: Input): void {
    const ecs = this.world.resourceMut(Ecs);
    const slot = slotOf(player);
    const { waiting, received } = ecs.writeStorage(Moves).columns;
    ecs.writeStorage(Fighter).columns.aim[slot] = aim;
    // Moves or a direction: both would be twice as fast.
    const isHeld = last === undefined && received[slot] === 0;
    ecs.writeStorage(Intent).insert(player, isHeld ? { x, y, fire } : { fire });
    const queue = waiting.at(slot);
    moves.forEach(([x, y], index) => {
      const number = (last ?? 0) - moves.length + index + 1;
      if (number <= received[slot] || queue.size === queue.capacity) return;
      Object.assign(queue.push(), { number, x, y });
      received[slot] = number;
    });
  }

  private dismissIfBanned(connection: Connection, uuid: string): boolean {
    const { bans } = this.options;
    if (!bans.isBanned(uuid, new Date())) return false;
    this.dismiss(connection, Close.Banned, `You are banned ${termsOfBan(bans, uuid)}`);
    return true;
  }

  private remove(connection: Connection, how: string): void {
    const player = this.players.get(connection);
    if (!player) return;
    this.players.delete(connection);
    this.world.resourceMut(Ecs).deleteEntity(player.entity);
    this.options.say(`#${connection.id} ${player.name} ${how}`);
  }
}

/** Such as "for good: speed hack". */
export function termsOfBan(bans: Banlist, uuid: string): string {
  const action = bans.get(uuid)?.current.action;
  if (action?.type !== 'ban') return 'no longer';
  return `${action.endDate ? `until ${action.endDate.toUTCString()}` : 'for good'}: ${action.reason}`;
}

function encode(notice: Notice): string {
  return JSON.stringify(notice);
}
