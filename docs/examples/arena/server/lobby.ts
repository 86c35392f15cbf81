// Who is in the arena. Every open connection is a player: any other is closed as it opens, and so gets no broadcast.
import { Clock, type World } from 'slabrt';
import type { Banlist } from 'slabrt/banlist';
import { Ecs, type Entity, slotOf } from 'slabrt/ecs';
import { type CloseEvent, type Connection, type Message, WebSocketServer } from 'slabrt/io';
import { Sync, type Uid } from 'slabrt/sync';
import { spawnFighter } from '../game/spawn.ts';
import { Field, Intent } from '../game/state.ts';
import { Fighter, type Notice } from '../shared.ts';
import { Allowance, readIdentity, readInput } from './messages.ts';

export const Close = { Stopping: 1001, BadMessage: 1008, Full: 1013, Banned: 4000, Replaced: 4001 };

export interface Player {
  readonly connection: Connection;
  readonly uuid: string;
  readonly name: string;
  readonly entity: Entity;
  readonly uid: Uid;
  readonly allowance: Allowance;
}

export interface LobbyOptions {
  readonly bans: Banlist;
  readonly maxPlayers: number;
  readonly say: (line: string) => void;
}

export class Lobby {
  readonly players = new Map<Connection, Player>();
  private namesChanged = false;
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
    const entity = spawnFighter(this.world, { shown: true });
    const uid = sync.uidFromEntity(entity) as Uid;
    const { width, height } = this.world.resource(Field);
    this.players.set(connection, { ...identity, connection, entity, uid, allowance: new Allowance() });
    connection.send(encode({ type: 'welcome', uid, capacity: sync.ecs.capacity, field: { width, height } }));
    connection.send(sync.encodeFull());
    this.namesChanged = true;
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
    const ecs = this.world.resourceMut(Ecs);
    ecs.writeStorage(Intent).insert(player.entity, { x: input.x, y: input.y, fire: input.fire });
    ecs.writeStorage(Fighter).columns.aim[slotOf(player.entity)] = input.aim;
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

  /** Called once a tick, so that many who join at once cost one message. */
  announceNames(): void {
    if (!this.namesChanged) return;
    this.namesChanged = false;
    this.announce({
      type: 'names',
      names: Array.from(this.players.values(), ({ uid, name }) => [uid, name]),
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
    this.namesChanged = true;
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
