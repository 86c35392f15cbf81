/** Puts buffs on bearers and takes them off. Hot path. It does not resolve the deaths that this may cause. */
import { Bits, lowestBit } from '../../ecs/bit-set.ts';
import { type Entity, slotOf } from '../../ecs/entity-table.ts';
import type { LossListener } from '../../ecs/storage/storage.ts';
import { Default, Draft } from '../kinds/draft.ts';
import { CategoryBit } from '../kinds/effects.ts';
import { BuffKind } from '../kinds/kinds.ts';
import { type BuffSlab, Float, Int, State } from './slab.ts';
import type { Timeline } from './timeline.ts';
import type { Vitals } from './vitals.ts';

/** What became of a buff. Unless it is `applied`, nothing has changed. `resisted` means that no duration was left. */
export type ApplyOutcome = 'applied' | 'immune' | 'resisted' | 'dead';

/** Resilience lasts a multiple of the crowd control that grants it, or a fixed time if that is endless. */
const enum Granted {
  Times = 5,
  Seconds = 30,
}

/** For `remove`: any kind. */
export const enum Filter {
  AnyKind = -1,
}

export class Roster implements LossListener {
  /** The buff that `add` adds. */
  readonly draft: Draft = new Draft();
  private readonly slab: BuffSlab;
  private readonly vitals: Vitals;
  private readonly timeline: Timeline;
  private readonly resilienceIndex: number = BuffKind.indexOf(BuffKind.Resilience);

  /** Cold path. */
  constructor(slab: BuffSlab, vitals: Vitals, timeline: Timeline) {
    this.slab = slab;
    this.vitals = vitals;
    this.timeline = timeline;
    vitals.bearers.listeners.push(this);
  }

  /** Adds the draft, with the Resilience that it grants, or nothing. */
  add(slot: number, kind: number): ApplyOutcome | 'full' {
    const { slab, draft, resilienceIndex } = this;
    const rules = slab.rules[kind];
    const { resilience } = rules;
    if (this.vitals.isDead(slot)) return 'dead';
    if (draft.delay === 0 && slab.isImmune(slot, kind)) return 'immune';
    this.describeTarget(slot);
    rules.kind.modify(draft);
    if (draft.duration === 0) return 'resisted';
    if (slab.size + (resilience === undefined ? 1 : 2) > slab.capacity) return 'full';

    this.store(slot, kind);
    if (resilience !== undefined) {
      resilience.strength = draft.strength;
      resilience.evaluate();
      draft.strength = resilience.result;
      draft.duration =
        draft.duration === Number.POSITIVE_INFINITY ? Granted.Seconds : draft.duration * Granted.Times;
      draft.categories = 0;
      this.store(slot, resilienceIndex);
    }
    this.timeline.settle(slot);
    return 'applied';
  }

  /** Ends the buffs of a kind that have all of some categories, and counts them. */
  remove(slot: number, kind: number, categories: number): number {
    const { slab, timeline } = this;
    const before = slab.size;
    for (let row = slab.first[slot]; row !== 0; ) {
      const matches =
        (kind === Filter.AnyKind || slab.kindOf(row) === kind) &&
        (slab.ints[2 * row + Int.Categories] & categories) === categories;
      row = matches ? timeline.end(slot, row) : slab.next(row);
    }
    if (slab.size !== before) timeline.settle(slot);
    return before - slab.size;
  }

  /** Ends the buffs that the bearer's attack uses up. One that has not started is not used. */
  spend(slot: number): void {
    const { slab, timeline } = this;
    const before = slab.size;
    for (let row = slab.first[slot]; row !== 0; ) {
      const isSpent =
        (slab.ints[2 * row + Int.Categories] & CategoryBit.RemoveOnAttack) !== 0 &&
        slab.stateOf(row) >= State.Outdone;
      row = isSpent ? timeline.end(slot, row) : slab.next(row);
    }
    if (slab.size !== before) timeline.settle(slot);
  }

  /** Ends the buffs that do not outlast their bearer, and lets the others catch up. */
  strip(slot: number): void {
    const { slab, timeline } = this;
    for (let row = slab.first[slot]; row !== 0; ) {
      const persists = (slab.ints[2 * row + Int.Categories] & CategoryBit.PersistOnDeath) !== 0;
      row = persists ? slab.next(row) : slab.release(slot, row);
    }
    timeline.settle(slot);
    timeline.catchUp(slot);
  }

  /** Brings a bearer to life, with full pools and no combo. */
  refill(slot: number): void {
    const { slab, vitals, timeline } = this;
    const { health, energy, dead } = vitals;
    if (vitals.isDead(slot)) {
      dead.detach(slot);
      // Nothing is owed for the time spent dead.
      for (let row = slab.first[slot]; row !== 0; row = slab.next(row))
        slab.floats[row + Float.Paid] = timeline.moment.now;
    }
    vitals.bearer.combo[slot] = 0;
    // Settling cuts both down to their maximums.
    health.current[slot] = Number.POSITIVE_INFINITY;
    energy.current[slot] = Number.POSITIVE_INFINITY;
    health.maximum[slot] = Number.POSITIVE_INFINITY;
    timeline.deriver.forget(slot);
    timeline.settle(slot);
  }

  /** Hears that entities are deleted or no longer bearers. */
  lose(word: number, lost: number): void {
    for (let bits = lost & this.slab.occupied.words[word]; bits !== 0; bits &= bits - 1) {
      const slot = (word << Bits.Shift) | lowestBit(bits);
      this.slab.clear(slot);
      this.timeline.reflect(slot);
    }
  }

  private describeTarget(slot: number): void {
    const { draft } = this;
    const { bearers, bearer, stats } = this.vitals;
    const source = draft.source as Entity;
    const sourceMass = bearers.has(source) ? bearer.mass[slotOf(source)] : 0;
    draft.sourceMass = sourceMass > 0 ? sourceMass : Default.Mass;
    draft.targetMass = bearer.mass[slot] > 0 ? bearer.mass[slot] : Default.Mass;
    draft.resistance = stats.crowdControlResistance[slot];
    draft.itemEffect = stats.itemEffect[slot];
  }

  private store(slot: number, kind: number): void {
    const { slab, draft, timeline } = this;
    const { floats, ints } = slab;
    const row = slab.append(slot);
    ints[2 * row + Int.Kind] = kind;
    ints[2 * row + Int.State] = State.Delayed;
    ints[2 * row + Int.Source] = draft.source;
    ints[2 * row + Int.Categories] = draft.categories | slab.rules[kind].categories;
    ints[2 * row + Int.Body] = draft.body;
    floats[row + Float.Until] = timeline.moment.now + draft.delay;
    floats[row + Float.Paid] = 0;
    floats[row + Float.Left] = draft.duration;
    floats[row + Float.Strength] = draft.strength;
    floats[row + Float.Duration] = draft.duration;
    floats[row + Float.SecondaryDuration] = draft.secondaryDuration;
    slab.setRates(row);
    if (draft.delay === 0) timeline.start(slot, row);
  }
}
