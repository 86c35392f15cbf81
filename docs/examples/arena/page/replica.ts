// The page's copy of the server's entities, and what the canvas and the panel read from it.
import { ActiveBuffs, BuffKind, Dead, Health } from 'slabrt/buffs';
import { Ecs, type Entity, slotOf } from 'slabrt/ecs';
import { Sync, type Uid } from 'slabrt/sync';
import { Bolt, Fighter, type Notice, Pickup, Position, REPLICATED, type Size, Taken } from '../shared.ts';

export type FighterView = ReturnType<Replica['fighters']>[number];

export class Replica {
  readonly sync: Sync;
  readonly ownUid: Uid;
  readonly field: Size;
  readonly bolts;
  readonly pickups;
  names = new Map<Uid, string>();
  tickMs = 0;
  private readonly everyone;

  constructor({ uid, capacity, field }: Extract<Notice, { type: 'welcome' }>) {
    const ecs = new Ecs({ capacity });
    this.sync = new Sync(ecs, { components: REPLICATED });
    this.ownUid = uid;
    this.field = field;
    this.bolts = ecs.query({ read: { position: Position, bolt: Bolt } });
    this.pickups = ecs.query({ read: { position: Position, pickup: Pickup }, without: [Taken] });
    this.everyone = ecs.query({ read: { position: Position, fighter: Fighter, health: Health } });
  }

  fighters() {
    const { position, fighter, health } = this.everyone;
    return Array.from(this.everyone.refresh(), (entity) => {
      const slot = slotOf(entity);
      const uid = this.sync.uidFromEntity(entity) as Uid;
      return {
        uid,
        name: this.names.get(uid) ?? `Drone ${uid}`,
        isOwn: uid === this.ownUid,
        isDead: this.sync.ecs.readStorage(Dead).has(entity),
        x: position.x[slot],
        y: position.y[slot],
        aim: fighter.aim[slot],
        kills: fighter.kills[slot],
        deaths: fighter.deaths[slot],
        health: health.current[slot],
        maxHealth: health.maximum[slot],
        buffs: this.buffsOf(entity),
      };
    });
  }

  colourOf(uid: Uid): string {
    if (uid === this.ownUid) return '#5eead4';
    return this.names.has(uid) ? '#fcd34d' : '#fb7185';
  }

  private buffsOf(entity: Entity) {
    const active = this.sync.ecs.readStorage(ActiveBuffs).get(entity);
    if (!active) return [];
    return Array.from(active.kinds.subarray(0, active.count), (index, at) => ({
      name: String(BuffKind.fromIndex(index)),
      secondsLeft: active.secondsLeft[at],
    }));
  }
}

const BUFF_COLOURS: Record<string, string> = {
  Regeneration: '#4ade80',
  Hastened: '#fde047',
  ProtectingWard: '#a5b4fc',
  Flame: '#fb923c',
  Burning: '#fb923c',
  Frigid: '#7dd3fc',
  Frozen: '#7dd3fc',
  Lifesteal: '#e879f9',
  Bleeding: '#f87171',
};

export function colourOfBuff(name: string): string {
  return BUFF_COLOURS[name] ?? '#e4e9f5';
}
