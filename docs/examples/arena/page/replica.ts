// The page's copy of what the player sees: others between two past ticks, and the player's own fighter ahead of them.
import { ActiveBuffs, BuffKind, Dead, Health } from 'slabrt/buffs';
import { Ecs, type Entity, slotOf } from 'slabrt/ecs';
import { Interpolation, Prediction, ServerClock, Sync, type Uid } from 'slabrt/sync';
import {
  Bolt,
  Fighter,
  HZ,
  type Input,
  MOVES_PER_MESSAGE,
  type Move,
  type Notice,
  Pickup,
  Pilot,
  Position,
  REPLICATED,
  type Size,
  stride,
} from '../shared.ts';

/** Nothing walks or flies this far in a tick: it has come back somewhere else. */
const JUMP = 30;

export type FighterView = ReturnType<Replica['fighters']>[number];

export class Replica {
  readonly sync: Sync;
  readonly clock = new ServerClock(HZ);
  readonly ownUid: Uid;
  readonly field: Size;
  readonly bolts;
  readonly pickups;
  readonly positions;
  load = { tickMs: 0, entities: 0 };
  bytesPerPackage = 0;
  corrections = 0;
  private readonly everyone;
  private readonly aims;
  private readonly prediction;
  private heading: Move = [0, 0];

  constructor({ uid, capacity, field }: Extract<Notice, { type: 'welcome' }>) {
    const ecs = new Ecs({ capacity });
    this.sync = new Sync(ecs, { components: REPLICATED });
    this.ownUid = uid;
    this.field = field;
    this.bolts = ecs.query({ read: { bolt: Bolt } });
    this.pickups = ecs.query({ read: { position: Position, pickup: Pickup } });
    this.everyone = ecs.query({ read: { fighter: Fighter, health: Health } });
    this.positions = new Interpolation(this.sync, Position, { maxStep: JUMP });
    this.aims = new Interpolation(this.sync, Fighter, { angles: ['aim'] });
    this.prediction = new Prediction(this.sync, {
      components: { position: Position, pilot: Pilot },
      step({ position, pilot }, [x, y]: Move) {
        position.x = stride(position.x, x, y, pilot.speed, field.width);
        position.y = stride(position.y, y, x, pilot.speed, field.height);
        pilot.move++;
      },
    });
  }

  receive(bytes: ArrayBuffer | Uint8Array, nowMs: number): void {
    if (!this.sync.apply(bytes)) return;
    this.clock.observe(this.sync.tick, nowMs);
    this.positions.record();
    this.aims.record();
    this.bytesPerPackage += (bytes.byteLength - this.bytesPerPackage) / 20;
    const own = this.sync.entityFromUid(this.ownUid);
    const pilot = own && this.sync.ecs.readStorage(Pilot).get(own);
    if (own && pilot && this.prediction.reconcile(own, pilot.move)) this.corrections++;
  }

  /** Takes one step at once. Standing still is no move. */
  step(move: Move): void {
    this.heading = move;
    if (move[0] !== 0 || move[1] !== 0) this.prediction.predict(move);
  }

  /** What the next message tells the server, beside the aim. */
  report(): Pick<Input, 'ack' | 'moves' | 'last'> {
    const { latest, confirmed } = this.prediction;
    const length = Math.min(latest - confirmed, MOVES_PER_MESSAGE);
    const moves = Array.from(
      { length },
      (_, index) => this.prediction.inputAt(latest - length + index + 1) as Move,
    );
    return { ack: this.sync.tick, moves, last: latest };
  }

  /** The fighters as of `tick`, and the player's own `stepShare` into its next step. It samples `positions` too. */
  fighters(tick = this.sync.tick, stepShare = 0) {
    const { fighter, health } = this.everyone;
    this.positions.sample(tick);
    this.aims.sample(tick);
    return Array.from(this.everyone.refresh(), (entity) => {
      const slot = slotOf(entity);
      const uid = this.sync.uidFromEntity(entity) as Uid;
      const isOwn = uid === this.ownUid;
      const { x, y } = this.positions.columns;
      return {
        ...(isOwn ? this.ahead(stepShare) : { x: x[slot], y: y[slot] }),
        entity,
        uid,
        name: fighter.name.at(slot) || `Drone ${uid}`,
        isOwn,
        isDead: this.sync.ecs.readStorage(Dead).has(entity),
        aim: this.aims.columns.aim[slot],
        kills: fighter.kills[slot],
        deaths: fighter.deaths[slot],
        health: health.current[slot],
        maxHealth: health.maximum[slot],
        buffs: this.buffsOf(entity),
      };
    });
  }

  /** One who is out of sight has the colour of a drone. */
  colourOf(fighter: Entity | undefined): string {
    if (fighter && this.sync.uidFromEntity(fighter) === this.ownUid) return '#5eead4';
    return fighter && this.everyone.fighter.name.at(slotOf(fighter)) ? '#fcd34d' : '#fb7185';
  }

  private ahead(stepShare: number) {
    const { position, pilot } = this.prediction.state;
    const [x, y] = this.heading;
    return {
      x: stride(position.x, x, y, pilot.speed * stepShare, this.field.width),
      y: stride(position.y, y, x, pilot.speed * stepShare, this.field.height),
    };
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
