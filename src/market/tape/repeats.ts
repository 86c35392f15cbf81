/**
 * Knows a tick that has come before, among the latest that had an id. Hot path.
 *
 * Invariant: an id alone makes no repeat, since Binance has given one id to two trades. The symbol, the venue's time
 * and the values must agree too.
 */
import { defineStruct, f64, type ReadonlyView, type View } from '../../core/index.ts';
import { Kind, type ReadonlyTick } from '../tick.ts';

/** What a venue marked a tick with, which is the same each time that the tick is sent or saved. */
export const Stamp = defineStruct({
  /** The id, or a hash of one that is text. NaN if the tick has none. */
  id: f64,
  /** The venue's own time in any unit, or 0. */
  time: f64,
});

/** A view of one stamp. */
export type Stamp = View<typeof Stamp>;

/** A view of a stamp that belongs to someone else. */
export type ReadonlyStamp = ReadonlyView<typeof Stamp>;

/** The numbers that are kept of a tick. */
const enum Word {
  Id,
  Time,
  /** The symbol with a trade's side, or with 3 for a quote. */
  Symbol,
  Price,
  Size,
  Count,
}

/** The latest ticks lie in a ring, and those with one hash are chained from the newest to the oldest. */
export class Repeats {
  readonly #capacity: number;
  readonly #words: Float64Array;
  readonly #halves: Int32Array;
  /** Ticks are numbered in an Int32 that wraps, so only the difference of two numbers has a meaning. */
  readonly #newest: Int32Array;
  readonly #earlier: Int32Array;
  #count: number;

  /** It remembers so many ticks: a power of two, up to 65,536. */
  constructor(capacity: number) {
    this.#capacity = capacity;
    this.#words = new Float64Array((capacity + 1) * Word.Count);
    this.#halves = new Int32Array(this.#words.buffer);
    this.#newest = new Int32Array(capacity);
    this.#earlier = new Int32Array(capacity);
    this.#count = capacity + 1;
  }

  /** Whether the tick is a repeat. If not, it is remembered. */
  has(tick: ReadonlyTick, stamp: ReadonlyStamp): boolean {
    const words = this.#words;
    const capacity = this.#capacity;
    const mask = capacity - 1;
    // The tick waits past the ring's end until it is known to be new.
    const key = capacity * Word.Count;
    const isTrade = tick.kind === Kind.Trade;
    words[key + Word.Id] = stamp.id;
    words[key + Word.Time] = stamp.time;
    words[key + Word.Symbol] = 4 * tick.symbol + (isTrade ? tick.side + 1 : 3);
    // A quote's two sides are folded into one number.
    words[key + Word.Price] = isTrade ? tick.price : (tick.bid || 0) + (tick.ask || 0) * Math.PI;
    words[key + Word.Size] = isTrade ? tick.size : tick.bidSize + tick.askSize * Math.PI;

    const count = this.#count;
    const bucket = this.#hash(key) & mask;
    let lastAge = 0;
    for (let other = this.#newest[bucket]; ; other = this.#earlier[other & mask]) {
      const age = (count - other) | 0;
      if (age <= lastAge || age > capacity) break;
      if (this.#isSame(key, (other & mask) * Word.Count)) return true;
      lastAge = age;
    }
    const slot = count & mask;
    for (let word = 0; word < Word.Count; word++) words[slot * Word.Count + word] = words[key + word];
    this.#earlier[slot] = this.#newest[bucket];
    this.#newest[bucket] = count;
    this.#count = (count + 1) | 0;
    return false;
  }

  #hash(key: number): number {
    let hash = 0;
    for (let half = 2 * key; half < 2 * (key + Word.Count); half++) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ this.#halves[half], 0x9e3779b1);
    }
    return hash >>> 16;
  }

  #isSame(a: number, b: number): boolean {
    for (let word = 0; word < Word.Count; word++) {
      if (this.#words[a + word] !== this.#words[b + word]) return false;
    }
    return true;
  }
}
