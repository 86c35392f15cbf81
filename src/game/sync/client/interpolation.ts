/**
 * The floats of one component between the ticks that a replica has received. Hot path.
 *
 * Invariants: it never writes to the replica. A slot's history starts anew with each entity that has the component
 * there, so nothing glides in from where another stood.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { printAs } from '../../../core/inspect.ts';
import { f32, f64, type ScalarType, type Schema } from '../../../core/memory/fields.ts';
import { Handles } from '../../../core/memory/handles.ts';
import { checkOptions, wholeNumber } from '../../../core/world/options.ts';
import type { Component } from '../../ecs/component.ts';
import type { ColumnStorage } from '../../ecs/storage/column-storage.ts';
import { slotAfter } from '../slots.ts';
import { checkSync, type Sync } from '../sync.ts';
import type { Rows } from '../wire/channel.ts';

/** The `f32` and `f64` fields of a schema. Those of a nested struct are named like `at.x`. */
type FloatNames<S> = {
  [Name in keyof S & string]: S[Name] extends ScalarType<'f32' | 'f64'>
    ? Name
    : S[Name] extends { schema: infer Nested }
      ? `${Name}.${FloatNames<Nested>}`
      : never;
}[keyof S & string];

/** Options of an `Interpolation`. */
export interface InterpolationOptions<S extends Schema = Schema> {
  /** Fields in radians, which turn the short way round. */
  readonly angles?: readonly FloatNames<S>[] | undefined;
  /** If another field changes by more than this in a tick, the entity jumps. Default: none does. */
  readonly maxStep?: number | undefined;
  /** How many received ticks it keeps. Default: 32. */
  readonly history?: number | undefined;
}

/** One field: where the replica has it, what it was in each kept tick, and what `sample` made of that. */
interface Track {
  readonly start: number;
  readonly isSingle: boolean;
  readonly isAngle: boolean;
  readonly past: Float64Array;
  readonly sampled: Float64Array;
}

const TURN = 2 * Math.PI;

/** Call `record` after each package, and `sample` before each frame. */
export class Interpolation<S extends Schema = Schema> {
  /** By slot, as of the last `sample`, for the entities that have the component. */
  readonly columns: { readonly [Name in FloatNames<S>]: { readonly [slot: number]: number } };
  private readonly sync: Sync;
  private readonly storage: ColumnStorage;
  private readonly rows: Rows;
  private readonly tracks: Track[] = [];
  private readonly maxStep: number;
  /** A ring, by record. Records are numbered from 1. */
  private readonly ticks: Int32Array;
  /** By slot: its entity, and the first and the last record of its present history. */
  private readonly owners: Int32Array;
  private readonly firsts: Int32Array;
  private readonly lasts: Int32Array;
  private oldest: number = 1;
  private newest: number = 0;
  /** The argument of `sample`, which V8 would box on its way through a call. */
  private wanted: number = 0.5;

  /** Cold path. */
  constructor(sync: Sync, component: Component<S>, options: InterpolationOptions<S> = {}) {
    this.sync = checkSync(sync, 'An Interpolation');
    const { storage, rows } = sync.tracked.channelOf(component, 'An Interpolation');
    this.storage = storage;
    this.rows = rows;
    const floats = this.storage.slab.placed.filter(({ field }) => field.type === f32 || field.type === f64);
    const names = floats.map(({ field }) => field.name);
    if (names.length === 0)
      throw new UsageError(
        'BAD_COMPONENT',
        `${show(component.name)} has no f32 or f64 field to interpolate.`,
      );
    const {
      angles = [],
      maxStep = Infinity,
      history = 32,
    } = checkOptions('Interpolation', options, {
      angles: [
        `a list of some of ${names.join(', ')}`,
        (list) => Array.isArray(list) && list.every((name) => names.includes(name)),
      ],
      maxStep: ['a number above 0', (value) => typeof value === 'number' && value > 0],
      history: wholeNumber(2, 1024),
    });
    const { slotCount } = this.storage.table;
    for (const { field, byteOffset } of floats) {
      this.tracks.push({
        start: (byteOffset / field.type.byteLength) | 0,
        isSingle: field.type === f32,
        isAngle: (angles as readonly string[]).includes(field.name),
        past: new Float64Array(history * slotCount),
        sampled: new Float64Array(slotCount),
      });
    }
    this.columns = Object.fromEntries(
      names.map((name, index) => [name, this.tracks[index].sampled]),
    ) as never;
    this.maxStep = maxStep;
    this.ticks = new Int32Array(history);
    this.owners = new Int32Array(slotCount);
    this.firsts = new Int32Array(slotCount);
    this.lasts = new Int32Array(slotCount);
  }

  /** Keeps the replica's present tick, unless it has that already. */
  record(): void {
    const { ticks } = this;
    const { members } = this.storage;
    const { tick } = this.sync;
    const before = ticks[this.newest % ticks.length];
    if (tick === before) return;
    this.newest++;
    this.oldest = tick < before ? this.newest : Math.max(this.oldest, this.newest - ticks.length + 1);
    ticks[this.newest % ticks.length] = tick;
    for (let slot = slotAfter(members, 0); slot !== Handles.None; slot = slotAfter(members, slot))
      this.keep(slot);
  }

  /** Fills `columns` as of `tick`, which may have a fraction. Outside the kept ticks it gives the nearest. */
  sample(tick: number): void {
    if (typeof tick !== 'number' || Number.isNaN(tick))
      throw new UsageError('BAD_VALUE', `sample() takes a tick, not ${show(tick)}.`);
    this.wanted = tick;
    this.blend();
  }

  private blend(): void {
    this.record();
    const { ticks, firsts, tracks, newest } = this;
    const { members, table } = this.storage;
    let from = newest;
    while (from > this.oldest && ticks[from % ticks.length] > this.wanted) from--;
    const to = Math.min(from + 1, newest);
    const span = ticks[to % ticks.length] - ticks[from % ticks.length];
    const share = span === 0 ? 0 : Math.max(0, (this.wanted - ticks[from % ticks.length]) / span);
    for (let slot = slotAfter(members, 0); slot !== Handles.None; slot = slotAfter(members, slot)) {
      // The replica may have made it since the record.
      if (this.lasts[slot] !== newest || this.owners[slot] !== table.handles.entries[slot]) this.keep(slot);
      const early = this.frameOf(Math.max(from, firsts[slot])) + slot;
      const late = this.frameOf(Math.max(to, firsts[slot])) + slot;
      const isStill = share === 0 || this.jumps(early, late, span);
      for (let index = 0; index < tracks.length; index++) {
        const { isAngle, past, sampled } = tracks[index];
        const change = past[late] - past[early];
        const way = isAngle ? change - TURN * Math.round(change / TURN) : change;
        sampled[slot] = isStill ? past[early] : past[early] + way * share;
      }
    }
  }

  /** Puts a slot into the newest record. */
  private keep(slot: number): void {
    const { owners, lasts, tracks, storage, rows, newest } = this;
    const entity = storage.table.handles.entries[slot];
    if (owners[slot] !== entity || lasts[slot] !== newest - 1) this.firsts[slot] = newest;
    owners[slot] = entity;
    lasts[slot] = newest;
    for (let index = 0; index < tracks.length; index++) {
      const { start, isSingle, past } = tracks[index];
      const at = start + storage.rowAt(slot);
      past[this.frameOf(newest) + slot] = isSingle ? rows.singles[at] : rows.doubles[at];
    }
  }

  private jumps(early: number, late: number, span: number): boolean {
    const { tracks } = this;
    for (let index = 0; index < tracks.length; index++) {
      const { isAngle, past } = tracks[index];
      if (!isAngle && Math.abs(past[late] - past[early]) > this.maxStep * span) return true;
    }
    return false;
  }

  private frameOf(record: number): number {
    return (record % this.ticks.length) * this.owners.length;
  }
}

printAs<Interpolation>('Interpolation', Interpolation.prototype, ({ columns }) => ({
  fields: Object.keys(columns),
}));
