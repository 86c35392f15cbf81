/**
 * Every buff of a world, a row each in one buffer. Hot path.
 *
 * Invariants: a bearer's rows form a list, oldest first. `occupied` holds the slots whose list is not empty. A row
 * is named by its offset in `floats`, and 0 is none. Nothing observable depends on which row a buff has.
 */
import { BitSet } from '../../ecs/bit-set.ts';
import type { KindRules } from './rules.ts';

/** Offsets in `floats` from a row. Times are in seconds. What a pulse reads lies together, at the start. */
export const enum Float {
  /** While it acts: the time up to which its pulses are paid. */
  Paid = 4,
  /** The rates follow from the kind and strength. They are in the order of `POOLS`. */
  HealthRate = 5,
  FractionRate = 6,
  EnergyRate = 7,
  WitherRate = 8,
  /** When a delayed buff starts or a running one ends. Infinite while it is queued. */
  Until = 9,
  Strength = 10,
  /** The duration that a delayed or queued buff has in hand. */
  Left = 11,
  Duration = 12,
  SecondaryDuration = 13,
  PerRow = 14,
}

/** Offsets in `ints` from twice a row. They take the room of the first four floats. */
export const enum Int {
  Categories,
  Body,
  Next,
  State,
  Kind,
  Source,
  /** Links the buffs that act and pulse, for the timeline. */
  NextPulsing,
}

export const enum State {
  Delayed,
  /** Waits for its turn, and its time stands still. */
  Queued,
  /** A stronger one acts, and its time runs. */
  Outdone,
  Acting,
}

export class BuffSlab {
  readonly capacity: number;
  readonly rules: readonly KindRules[];
  readonly floats: Float64Array;
  readonly ints: Int32Array;
  /** By slot. */
  readonly first: Int32Array;
  readonly occupied: BitSet;
  size: number = 0;
  private lastUsed: number = 0;
  private firstFree: number = 0;

  /** Cold path. */
  constructor(capacity: number, slotCount: number, rules: readonly KindRules[]) {
    this.capacity = capacity;
    this.rules = rules;
    this.floats = new Float64Array((capacity + 1) * Float.PerRow);
    this.ints = new Int32Array(this.floats.buffer);
    this.first = new Int32Array(slotCount);
    this.occupied = new BitSet(slotCount);
  }

  next(row: number): number {
    return this.ints[2 * row + Int.Next];
  }

  kindOf(row: number): number {
    return this.ints[2 * row + Int.Kind];
  }

  stateOf(row: number): State {
    return this.ints[2 * row + Int.State];
  }

  setState(row: number, state: State): void {
    this.ints[2 * row + Int.State] = state;
  }

  /** Whether a buff of this kind has started on the bearer. */
  has(slot: number, kind: number): boolean {
    for (let row = this.first[slot]; row !== 0; row = this.next(row)) {
      if (this.kindOf(row) === kind && this.stateOf(row) !== State.Delayed) return true;
    }
    return false;
  }

  /** Whether a buff that has started keeps this kind away. */
  isImmune(slot: number, kind: number): boolean {
    for (let row = this.first[slot]; row !== 0; row = this.next(row)) {
      const { blocks } = this.rules[this.kindOf(row)];
      if (blocks !== undefined && blocks[kind] !== 0 && this.stateOf(row) !== State.Delayed) return true;
    }
    return false;
  }

  /** Adds a row to the end of a bearer's list, for the caller to fill. There must be room. */
  append(slot: number): number {
    const { ints } = this;
    let row = this.firstFree;
    if (row !== 0) this.firstFree = this.next(row);
    else row = this.lastUsed += Float.PerRow;
    ints[2 * row + Int.Next] = 0;
    this.size++;

    let last = this.first[slot];
    if (last === 0) {
      this.first[slot] = row;
      this.occupied.add(slot);
      return row;
    }
    while (this.next(last) !== 0) last = this.next(last);
    ints[2 * last + Int.Next] = row;
    return row;
  }

  /** Frees a row of a bearer, and returns the one that followed it. */
  release(slot: number, row: number): number {
    const { ints } = this;
    const next = this.next(row);
    let previous = this.first[slot];
    if (previous === row) {
      this.first[slot] = next;
      if (next === 0) this.occupied.delete(slot);
    } else {
      while (this.next(previous) !== row) previous = this.next(previous);
      ints[2 * previous + Int.Next] = next;
    }
    ints[2 * row + Int.Next] = this.firstFree;
    this.firstFree = row;
    this.size--;
    return next;
  }

  /** Frees every row of a bearer. */
  clear(slot: number): void {
    while (this.first[slot] !== 0) this.release(slot, this.first[slot]);
  }

  /** Works out a row's rates from its kind and strength. */
  setRates(row: number): void {
    const { floats } = this;
    const { pulses } = this.rules[this.kindOf(row)];
    for (let lane = Float.HealthRate; lane <= Float.WitherRate; lane++) floats[row + lane] = 0;
    for (let at = 0; at < pulses.length; at++) {
      const { index, formula } = pulses[at];
      formula.strength = floats[row + Float.Strength];
      formula.evaluate();
      floats[row + Float.HealthRate + index] += formula.result;
    }
  }
}
