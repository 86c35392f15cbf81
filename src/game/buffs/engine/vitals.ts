/**
 * Health, energy and death. Hot path.
 *
 * Changes collect in fields, where V8 does not box them, and `commit` applies their sum. Invariants: a pool lies
 * between 0 and its maximum, and no pool of the dead gains or loses. `dying` is empty between calls of `Buffs`.
 */
import type { AnyComponent, Columns } from '../../ecs/component.ts';
import type { Ecs } from '../../ecs/ecs.ts';
import type { Entity } from '../../ecs/entity-table.ts';
import type { ColumnStorage } from '../../ecs/storage/column-storage.ts';
import { Bearer, Dead, Energy, Health, Stats } from '../components.ts';

/** Less health than this is what rounding leaves of a sum that should be 0. */
const enum Rounding {
  Health = 1e-9,
}

export class Vitals {
  readonly ecs: Ecs;
  readonly bearers: ColumnStorage;
  readonly dead: ColumnStorage;
  private readonly withStats: ColumnStorage;
  readonly bearer: Columns<typeof Bearer>;
  readonly health: Columns<typeof Health>;
  readonly energy: Columns<typeof Energy>;
  readonly stats: Columns<typeof Stats>;
  readonly killers: Int32Array;
  /** The slots of those whose death has yet to take effect. */
  readonly dying: Int32Array;
  dyingCount: number = 0;
  healthChange: number = 0;
  energyChange: number = 0;
  withering: number = 0;
  /** The source of the worst part of `healthChange`, and that part. */
  culprit: number = 0;
  worstChange: number = 0;

  /** Cold path. */
  constructor(ecs: Ecs) {
    this.ecs = ecs;
    this.bearers = denseStorage(ecs, Bearer);
    this.dead = denseStorage(ecs, Dead);
    this.withStats = denseStorage(ecs, Stats);
    for (const component of [Health, Energy]) denseStorage(ecs, component);
    this.bearer = ecs.writeStorage(Bearer).columns;
    this.health = ecs.writeStorage(Health).columns;
    this.energy = ecs.writeStorage(Energy).columns;
    this.stats = ecs.writeStorage(Stats).columns;
    this.killers = ecs.writeStorage(Dead).columns.killer;
    this.dying = new Int32Array(ecs.capacity);
  }

  /** A `Bearer` that was added by hand has no stats, and does not count. */
  isEnrolled(slot: number): boolean {
    return this.bearers.members.has(slot) && this.withStats.members.has(slot);
  }

  isDead(slot: number): boolean {
    return this.dead.members.has(slot);
  }

  entityAt(slot: number): Entity {
    return this.ecs.table.handles.entries[slot] as Entity;
  }

  /** Applies the collected changes to one bearer. */
  commit(slot: number): void {
    if (!this.isDead(slot)) {
      const { health, energy } = this;
      if (this.energyChange !== 0) {
        energy.current[slot] = Math.min(
          Math.max(energy.current[slot] + this.energyChange, 0),
          energy.maximum[slot],
        );
      }
      health.current[slot] += this.healthChange;
      if (this.withering === 0) this.boundHealth(slot);
      else {
        health.withered[slot] += this.withering;
        this.resize(slot);
      }
    }
    this.healthChange = 0;
    this.energyChange = 0;
    this.withering = 0;
    this.worstChange = 0;
    this.culprit = 0;
  }

  /** Empties `dying`, and then calls the add hooks of `Dead`. */
  announceDeaths(): void {
    const { hooks } = this.ecs.storages;
    hooks.hold();
    for (let index = 0; index < this.dyingCount; index++) this.dead.hooks?.added(this.dying[index]);
    this.dyingCount = 0;
    hooks.release();
  }

  /** Brings both maximums in line with the stats. */
  resize(slot: number): void {
    const { health, energy, stats } = this;
    const base = health.base[slot];
    const withered = Math.max(
      Math.min(health.withered[slot], base * Math.min(stats.witherLimit[slot], 1)),
      0,
    );
    health.withered[slot] = withered;
    health.maximum[slot] = Math.max(base + stats.extraHealth[slot] - withered, 0);
    energy.maximum[slot] = Math.max(energy.base[slot] + stats.extraEnergy[slot], 0);
    energy.current[slot] = Math.min(energy.current[slot], energy.maximum[slot]);
    this.boundHealth(slot);
  }

  private boundHealth(slot: number): void {
    const { current, maximum } = this.health;
    current[slot] = Math.min(current[slot], maximum[slot]);
    if (!(current[slot] > Rounding.Health)) this.kill(slot);
  }

  private kill(slot: number): void {
    this.health.current[slot] = 0;
    if (this.isDead(slot)) return;
    this.dead.attach(slot);
    this.killers[slot] = this.ecs.table.handles.isLive(this.culprit as Entity) ? this.culprit : 0;
    this.dying[this.dyingCount++] = slot;
  }
}

/** Cold path. Registers a component whose rows must be slots. */
export function denseStorage(ecs: Ecs, component: AnyComponent): ColumnStorage {
  return ecs.registerWithStorage(component, { kind: 'dense' }).storages.ensure(component) as ColumnStorage;
}
