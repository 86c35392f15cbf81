/**
 * The resource through which a game gives buffs and resolves hits.
 *
 * Invariant: every call checks its arguments before it changes anything, and leaves stats and deaths resolved.
 */

import { LimitError, show, UsageError } from '../../core/errors.ts';
import { printAs } from '../../core/inspect.ts';
import { BOOLEAN, checkOptions } from '../../core/world/options.ts';
import type { Saveable } from '../../core/world/saving.ts';
import type { Component } from '../ecs/component.ts';
import type { Ecs } from '../ecs/ecs.ts';
import { type Entity, slotOf } from '../ecs/entity-table.ts';
import { ActiveBuffs, Bearer, Energy, Health, Stats } from './components.ts';
import type { Hit, HitResult } from './engine/combat.ts';
import { Engine } from './engine/engine.ts';
import { type ApplyOutcome, Filter } from './engine/roster.ts';
import { KindRules } from './engine/rules.ts';
import { type BuffInfo, listBuffs } from './inspect.ts';
import { POSITIVE } from './kinds/check-spec.ts';
import { type BuffData, bitsOf, checkFields, Default, refuseField } from './kinds/draft.ts';
import type { BuffCategory } from './kinds/effects.ts';
import type { BuffKind, BuffKinds } from './kinds/kinds.ts';
import { prepareBuffs, type SavedBuffs, saveBuffs } from './saved-buffs.ts';

/** Options of `enrol`. */
export interface BearerOptions {
  /** The base of maximum health. Default: 100. */
  readonly health?: number | undefined;
  /** The base of maximum energy. Default: 100. */
  readonly energy?: number | undefined;
  /** Default: 50. */
  readonly mass?: number | undefined;
  /** Whether to give it `ActiveBuffs`, which every tick then updates. `false` takes it away. Default: as it is. */
  readonly shown?: boolean | undefined;
}

/** What `adjust` adds to each pool. */
export interface Adjustment {
  readonly health?: number | undefined;
  readonly energy?: number | undefined;
}

const POOL_FIELDS: ReadonlySet<string> = new Set<keyof Adjustment>(['health', 'energy']);

/** The buffs of a world: `write(Buffs)`. `buffsPlugin` registers it. */
export class Buffs implements Saveable<SavedBuffs> {
  static readonly savedName: string = 'Buffs';
  /** The built-in kinds, and then the game's own. */
  readonly kinds: BuffKinds;
  private readonly rules: readonly KindRules[];
  private engine!: Engine;

  /** @internal */
  constructor(kinds: BuffKinds) {
    this.kinds = kinds;
    this.rules = Array.from(kinds, (kind: BuffKind): KindRules => new KindRules(kind, kinds));
  }

  /** How many buffs exist, in any state. */
  get size(): number {
    return this.engine.slab.size;
  }

  /** How many can exist at once. */
  get capacity(): number {
    return this.engine.slab.capacity;
  }

  /** How many buffs that a hit or a death would have given found no room. */
  get droppedCount(): number {
    return this.engine.triggers.droppedCount;
  }

  /** @internal Called when the world is built, which may be tried more than once. */
  attach(ecs: Ecs, capacity: number | undefined): void {
    this.engine ??= new Engine(ecs, this.rules, capacity);
  }

  /** Makes an entity a bearer, with full pools. On a bearer, it sets these figures anew and revives. */
  enrol(entity: Entity, options: BearerOptions = {}): void {
    checkOptions('bearer', options, { health: POSITIVE, energy: POSITIVE, mass: POSITIVE, shown: BOOLEAN });
    if (this.engine === undefined) {
      throw new UsageError(
        'MISSING_RESOURCE',
        'Buffs are not set up yet. Install buffsPlugin() before adding this hook.',
      );
    }
    const { ecs, bearer, health, energy } = this.engine.vitals;
    const slot = ecs.table.checkedSlot(entity);
    // So that add hooks see the figures.
    ecs.storages.hooks.hold();
    try {
      for (const component of [Bearer, Health, Energy, Stats])
        ecs.writeStorage<Component>(component).add(entity);
      if (options.shown) ecs.writeStorage(ActiveBuffs).add(entity);
      else if (options.shown === false) ecs.writeStorage(ActiveBuffs).remove(entity);
      bearer.mass[slot] = options.mass ?? Default.Mass;
      health.base[slot] = options.health ?? 100;
      energy.base[slot] = options.energy ?? 100;
      this.revive(entity);
    } finally {
      ecs.storages.hooks.release();
    }
  }

  /** Takes away `Dead`, fills health and energy, and zeroes the combo. Hot path. */
  revive(entity: Entity): void {
    const { vitals, roster, triggers } = this.engine;
    const { hooks } = vitals.ecs.storages;
    const slot = this.checkedSlot(entity);
    hooks.hold();
    vitals.dead.hooks?.leave(slot);
    roster.refill(slot);
    triggers.bury();
    hooks.release();
  }

  /** Moves time on by `dt` milliseconds. A fixed step's event can be passed as it is. Hot path. */
  tick(step: { readonly dt: number }): void {
    if (typeof step !== 'object' || step === null)
      refuseField({ step }, 'step', 'an object such as { dt: 16 }');
    const { timeline, triggers } = this.engine;
    const { moment } = timeline;
    const { dt } = step;
    if (!(Number.isFinite(dt) && dt >= 0))
      refuseField(step, 'dt', 'a finite number of 0 or more milliseconds');
    moment.now += dt / 1000;
    moment.at = moment.now;
    timeline.run();
    triggers.bury();
  }

  /** Gives a bearer a buff. Hot path. */
  apply(entity: Entity, kind: BuffKind, data: BuffData): ApplyOutcome {
    const { roster, triggers } = this.engine;
    roster.draft.read(data);
    const outcome = roster.add(this.checkedSlot(entity), this.kinds.indexOf(kind));
    if (outcome === 'full') this.refuseMore(kind);
    triggers.bury();
    return outcome;
  }

  /** Ends a bearer's buffs of one kind, and counts them. 0 for a stale handle. Hot path. */
  remove(entity: Entity, kind: BuffKind): number {
    return this.removeWhere(entity, this.kinds.indexOf(kind), 0);
  }

  /** Ends a bearer's buffs of one category, and counts them. 0 for a stale handle. */
  removeCategory(entity: Entity, category: BuffCategory): number {
    return this.removeWhere(entity, Filter.AnyKind, bitsOf([category]));
  }

  /** Ends all of a bearer's buffs, and counts them. 0 for a stale handle. Hot path. */
  clear(entity: Entity): number {
    return this.removeWhere(entity, Filter.AnyKind, 0);
  }

  /** Whether a buff of this kind acts on the entity. False for a stale handle. Hot path. */
  has(entity: Entity, kind: BuffKind): boolean {
    return this.engine.slab.has(this.slotOrNone(entity), this.kinds.indexOf(kind));
  }

  /** Every buff of the entity, oldest first. It allocates. */
  list(entity: Entity): BuffInfo[] {
    return listBuffs(this.engine, this.slotOrNone(entity));
  }

  /** Resolves an attack. An attacker that is deleted or no bearer has no buffs and earns nothing. Hot path. */
  attack(attacker: Entity, target: Entity, hit: Hit): HitResult {
    return this.engine.combat.resolve(attacker, this.slotOrNone(attacker), this.checkedSlot(target), hit);
  }

  /** Resolves a hit from nobody, such as a trap. Hot path. */
  damage(target: Entity, hit: Hit): HitResult {
    return this.engine.combat.resolve(0, 0, this.checkedSlot(target), hit);
  }

  /** Adds to health and energy, or takes from them, whatever the buffs. It can kill, but not revive. Hot path. */
  adjust(entity: Entity, change: Adjustment): void {
    const { vitals, triggers } = this.engine;
    const slot = this.checkedSlot(entity);
    checkFields('An adjustment', change, POOL_FIELDS);
    const { health = 0, energy = 0 } = change;
    if (!Number.isFinite(health)) refuseField(change, 'health', 'a finite number');
    if (!Number.isFinite(energy)) refuseField(change, 'energy', 'a finite number');
    vitals.healthChange = health;
    vitals.energyChange = energy;
    vitals.commit(slot);
    triggers.bury();
  }

  /** For snapshots. */
  saveState(): SavedBuffs {
    return saveBuffs(this.engine);
  }

  /** For snapshots. */
  prepareRestore(state: SavedBuffs): () => void {
    return prepareBuffs(this.engine, this.kinds, state);
  }

  private removeWhere(entity: Entity, kind: number, categories: number): number {
    const count = this.engine.roster.remove(this.slotOrNone(entity), kind, categories);
    this.engine.triggers.bury();
    return count;
  }

  /** No entity has slot 0, so it has no buffs. */
  private slotOrNone(entity: Entity): number {
    const { vitals } = this.engine;
    return vitals.bearers.has(entity) && vitals.isEnrolled(slotOf(entity)) ? slotOf(entity) : 0;
  }

  private checkedSlot(entity: Entity): number {
    const { vitals } = this.engine;
    const slot = vitals.ecs.table.checkedSlot(entity);
    if (vitals.isEnrolled(slot)) return slot;
    throw new UsageError(
      'NOT_ENROLLED',
      `The entity ${entity} has no health or buffs. Call buffs.enrol() on it first.`,
    );
  }

  private refuseMore(kind: BuffKind): never {
    throw new LimitError(
      'BUFFS_FULL',
      `There is no room for ${show(kind.name)}: ${this.size} buffs exist. Raise the option capacity of buffsPlugin().`,
    );
  }
}

printAs('Buffs', Buffs.prototype, ({ size, capacity, droppedCount }: Buffs): object => ({
  size,
  capacity,
  droppedCount,
}));
