/**
 * One side of a level-2 book, in the slab.
 *
 * Invariants: the levels lie side by side, best first, each a key and a size above 0. A key is the price of an ask
 * or the negated price of a bid, so keys always rise. There is free room at both ends, so that adding or removing a
 * level moves only the shorter part.
 */
import { UsageError } from '../../core/errors.ts';

/** One side of a book, to read. Rank 0 is the best price. */
export interface ReadonlyLevels {
  /** How many levels there are. */
  readonly count: number;
  /** The price of a level, or NaN if there is none of that rank. */
  price(rank: number): number;
  /** The size of a level, or 0 if there is none of that rank. */
  size(rank: number): number;
}

/** One side of a book, to read and write. */
export interface Levels extends ReadonlyLevels {
  /** Gives a price its new size. 0 removes the level. A side that is full drops its worst level. */
  set(price: number, size: number): void;
}

/** A side's two numbers in `bounds`: where its levels start and end among its cells. */
export const enum Bound {
  Start,
  End,
  Count,
}

const enum Cells {
  PerLevel = 2,
  /** Up to so many, a loop moves them faster than a call of `copyWithin`. */
  FewToMove = 48,
}

/** The level that is being set. A fraction that is passed to a call which V8 does not inline would be boxed. */
const pending: Float64Array = new Float64Array(Cells.PerLevel);

/** How many cells a side of so many levels takes. The spare quarter makes centring rare. */
export function cellsFor(levels: number): number {
  return Cells.PerLevel * (levels + (levels >> 2) + 2);
}

/** Hot path. */
export class BookSide implements Levels {
  readonly #cells: Float64Array;
  readonly #bounds: Int32Array;
  readonly #sign: number;
  readonly #mostCells: number;
  /** Where the last search ended. It speeds up the next, and changes no result. */
  #finger: number = 0;

  constructor(cells: Float64Array, bounds: Int32Array, isBids: boolean, capacity: number) {
    this.#cells = cells;
    this.#bounds = bounds;
    this.#sign = isBids ? -1 : 1;
    this.#mostCells = Cells.PerLevel * capacity;
  }

  get count(): number {
    return (this.#bounds[Bound.End] - this.#bounds[Bound.Start]) >> 1;
  }

  price(rank: number): number {
    return rank >= 0 && rank < this.count
      ? this.#sign * this.#cells[this.#bounds[Bound.Start] + Cells.PerLevel * rank]
      : Number.NaN;
  }

  size(rank: number): number {
    return rank >= 0 && rank < this.count
      ? this.#cells[this.#bounds[Bound.Start] + Cells.PerLevel * rank + 1]
      : 0;
  }

  set(price: number, size: number): void {
    pending[0] = price;
    pending[1] = size;
    this.#setPending();
  }

  clear(): void {
    this.#bounds.fill(0);
  }

  #setPending(): void {
    const cells = this.#cells;
    const key = this.#sign * pending[0];
    const size = pending[1];
    if (!(size >= 0 && Number.isFinite(key + size))) throw badLevel();
    let at = this.#search();
    const isThere = at < this.#bounds[Bound.End] && cells[at] === key;
    if (size === 0) {
      if (isThere) this.#remove(at);
      return;
    }
    if (!isThere) at = this.#makeRoom(at);
    if (at < 0) return;
    cells[at] = key;
    cells[at + 1] = size;
  }

  /** The first level that is no better than the pending one. Venues list levels best first, so it strides on from the last. */
  #search(): number {
    const cells = this.#cells;
    const key = this.#sign * pending[0];
    const start = this.#bounds[Bound.Start];
    const end = this.#bounds[Bound.End];
    let at = this.#finger;
    if (!(at > start && at <= end && cells[at - Cells.PerLevel] < key)) at = start;
    while (at + 128 < end && cells[at + 128] < key) at += 128;
    while (at + 16 < end && cells[at + 16] < key) at += 16;
    while (at < end && cells[at] < key) at += Cells.PerLevel;
    this.#finger = at;
    return at;
  }

  #remove(at: number): void {
    const bounds = this.#bounds;
    const start = bounds[Bound.Start];
    const end = bounds[Bound.End];
    if (at - start < end - at) {
      this.#move(start, at, Cells.PerLevel);
      bounds[Bound.Start] = start + Cells.PerLevel;
    } else {
      this.#move(at + Cells.PerLevel, end, -Cells.PerLevel);
      bounds[Bound.End] = end - Cells.PerLevel;
    }
  }

  /** Frees the cells for a level before the one at `at`, and returns their place, or -1 if it is too bad to keep. */
  #makeRoom(at: number): number {
    const bounds = this.#bounds;
    const start = bounds[Bound.Start];
    if (bounds[Bound.End] - start === this.#mostCells) {
      if (at === bounds[Bound.End]) return -1;
      bounds[Bound.End] -= Cells.PerLevel;
    }
    const end = bounds[Bound.End];
    const isNearStart = at - start < end - at;
    if (isNearStart ? start === 0 : end === this.#cells.length) return this.#makeRoom(at + this.#centre());
    if (isNearStart) {
      this.#move(start, at, -Cells.PerLevel);
      bounds[Bound.Start] = start - Cells.PerLevel;
      return at - Cells.PerLevel;
    }
    this.#move(at, end, Cells.PerLevel);
    bounds[Bound.End] = end + Cells.PerLevel;
    return at;
  }

  /** Shares the free room between the two ends, and returns how far that moved the levels. */
  #centre(): number {
    const bounds = this.#bounds;
    const start = bounds[Bound.Start];
    const end = bounds[Bound.End];
    const shift = (((this.#cells.length - (end - start)) >> 2) << 1) - start;
    this.#move(start, end, shift);
    bounds[Bound.Start] = start + shift;
    bounds[Bound.End] = end + shift;
    return shift;
  }

  #move(from: number, to: number, shift: number): void {
    const cells = this.#cells;
    if (to - from > Cells.FewToMove) cells.copyWithin(from + shift, from, to);
    else if (shift < 0) for (let at = from; at < to; at++) cells[at + shift] = cells[at];
    else for (let at = to - 1; at >= from; at--) cells[at + shift] = cells[at];
  }
}

function badLevel(): UsageError {
  return new UsageError(
    'BAD_LEVEL',
    `A level takes a finite price and a finite size of 0 or more, not ${pending[0]} and ${pending[1]}.`,
  );
}
