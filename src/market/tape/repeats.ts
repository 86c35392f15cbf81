/**
 * Knows a tick that has come before, among the latest that had an id. Hot path.
 *
 * Invariant: an id alone makes no repeat, since Binance has given one id to two trades. The symbol, the venue's time
 * and the values must agree too.
 */
import type { Reading } from '../reading.ts';
import { MAX_SYMBOLS } from '../symbols.ts';
import { Kind } from '../tick.ts';

/** The numbers that are kept of a tick. */
const enum Word {
  Id,
  Time,
  /** All else, folded into one number. */
  Values,
  Count,
}

/**
 * The latest ticks lie in a ring. Most ids only rise, and so are known to be new without a search. The first that does
 * not brings an index up to date, in which ticks with one hash are chained from the newest to the oldest.
 */
export class Repeats {
  readonly #mask: number;
  readonly #words: Float64Array;
  readonly #halves: Int32Array;
  /** The highest id of each symbol's trades, and of its quotes. */
  readonly #highest: Float64Array = new Float64Array(2 * MAX_SYMBOLS);
  /** Ticks are numbered in an Int32 that wraps, so only the difference of two numbers has a meaning. */
  readonly #newest: Int32Array;
  readonly #earlier: Int32Array;
  #count: number;
  #indexed: number;

  /** It remembers one less than so many ticks: a power of two, up to 65,536. */
  constructor(capacity: number) {
    this.#mask = capacity - 1;
    this.#words = new Float64Array(capacity * Word.Count);
    this.#halves = new Int32Array(this.#words.buffer);
    this.#newest = new Int32Array(capacity);
    this.#earlier = new Int32Array(capacity);
    this.#count = this.#indexed = capacity;
  }

  /** Whether the tick is a repeat. If not, it is remembered. */
  has(tick: Reading): boolean {
    const words = this.#words;
    const at = (this.#count & this.#mask) * Word.Count;
    const { id, symbol } = tick;
    const isTrade = tick.kind === Kind.Trade;
    words[at + Word.Id] = id;
    words[at + Word.Time] = tick.venueTime;
    const prices = isTrade ? tick.price : (tick.bid || 0) + (tick.ask || 0) * Math.SQRT2;
    const sizes = isTrade ? tick.size : tick.bidSize + tick.askSize * Math.SQRT2;
    words[at + Word.Values] =
      prices + sizes * Math.PI + (4 * symbol + (isTrade ? tick.side + 1 : 3)) * Math.E;
    const series = 2 * symbol + (isTrade ? 0 : 1);
    if (Math.abs(id) > this.#highest[series]) this.#highest[series] = Math.abs(id);
    else if (this.#search()) return true;
    this.#count = (this.#count + 1) | 0;
    return false;
  }

  /** Whether the tick that has just been written is among those before it. */
  #search(): boolean {
    const count = this.#count;
    const mask = this.#mask;
    for (let age = Math.min((count - this.#indexed) >>> 0, mask); age > 0; age--) {
      const bucket = this.#bucketOf((count - age) & mask);
      this.#earlier[(count - age) & mask] = this.#newest[bucket];
      this.#newest[bucket] = count - age;
    }
    this.#indexed = count;
    let lastAge = 0;
    for (let other = this.#newest[this.#bucketOf(count & mask)]; ; other = this.#earlier[other & mask]) {
      const age = (count - other) | 0;
      if (age <= lastAge || age > mask) return false;
      if (this.#isSame(count & mask, other & mask)) return true;
      lastAge = age;
    }
  }

  #bucketOf(slot: number): number {
    let hash = 0;
    for (let half = 2 * slot * Word.Count; half < 2 * (slot + 1) * Word.Count; half++) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ this.#halves[half], 0x9e3779b1);
    }
    return (hash >>> 16) & this.#mask;
  }

  #isSame(a: number, b: number): boolean {
    for (let word = 0; word < Word.Count; word++) {
      if (this.#words[a * Word.Count + word] !== this.#words[b * Word.Count + word]) return false;
    }
    return true;
  }
}
