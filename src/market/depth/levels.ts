/**
 * One side of a level-2 book, in the slab. It is a gap buffer, as an editor's text is:
 *
 *     | the better levels | the gap | the worse levels | room that dropped levels have left |
 *
 * A level is added or removed at the gap, which stays there. Venues list their changes best first, so a whole update
 * moves each level twice at most, where a plain array would move them for every change.
 *
 * Invariants: a level is a key and a size above 0. A key is the price of an ask or the negated price of a bid, so
 * keys always rise. All zeros is an empty side.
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

/** A side's numbers in `bounds`, which count cells. */
export const enum Bound {
  GapStart,
  GapEnd,
  End,
  Count,
}

const enum Cells {
  PerLevel = 2,
  /** Up to so many, a loop moves them faster than a call of `copyWithin`. */
  Stride = 32 * PerLevel,
}

/** The level that is being set. A fraction that is passed to a call which V8 does not inline would be boxed. */
const pending: Float64Array = new Float64Array(Cells.PerLevel);

/** How many cells a side of so many levels takes. With the spare eighth, a full side seldom has to widen its gap. */
export function cellsFor(levels: number): number {
  return Cells.PerLevel * (levels + (levels >> 3) + 1);
}

/** Hot path. */
export class BookSide implements Levels {
  readonly #cells: Float64Array;
  readonly #bounds: Int32Array;
  readonly #sign: number;
  readonly #mostCells: number;

  constructor(cells: Float64Array, bounds: Int32Array, isBids: boolean, capacity: number) {
    this.#cells = cells;
    this.#bounds = bounds;
    this.#sign = isBids ? -1 : 1;
    this.#mostCells = Cells.PerLevel * capacity;
  }

  get count(): number {
    const bounds = this.#bounds;
    return (bounds[Bound.GapStart] + bounds[Bound.End] - bounds[Bound.GapEnd]) >> 1;
  }

  price(rank: number): number {
    const at = this.#placeOf(rank);
    return at < 0 ? Number.NaN : this.#sign * this.#cells[at];
  }

  size(rank: number): number {
    const at = this.#placeOf(rank);
    return at < 0 ? 0 : this.#cells[at + 1];
  }

  set(price: number, size: number): void {
    pending[0] = price;
    pending[1] = size;
    this.#setPending();
  }

  clear(): void {
    this.#bounds.fill(0);
  }

  /** Where the level of a rank starts, or -1. */
  #placeOf(rank: number): number {
    if (!(rank >= 0 && rank < this.count)) return -1;
    const bounds = this.#bounds;
    const at = rank << 1;
    return at < bounds[Bound.GapStart] ? at : at + bounds[Bound.GapEnd] - bounds[Bound.GapStart];
  }

  /** Whether a change adds, resizes or removes is a toss-up that a processor cannot predict, so it takes no branch. */
  #setPending(): void {
    const cells = this.#cells;
    const bounds = this.#bounds;
    const key = this.#sign * pending[0];
    const size = pending[1];
    if (!(size >= 0 && Number.isFinite(key + size))) throw badLevel();

    let start = bounds[Bound.GapStart];
    let next = bounds[Bound.GapEnd];
    const isBehind = start > 0 && key <= cells[start - Cells.PerLevel];
    const isFar = next + Cells.Stride < bounds[Bound.End] && cells[next + Cells.Stride] < key;
    if (isBehind || isFar || start === next) {
      this.#leap();
      start = bounds[Bound.GapStart];
      next = bounds[Bound.GapEnd];
    }
    const end = bounds[Bound.End];
    for (; next < end; start += Cells.PerLevel, next += Cells.PerLevel) {
      const other = cells[next];
      if (other >= key) {
        next += +(other <= key) << 1;
        break;
      }
      cells[start] = other;
      cells[start + 1] = cells[next + 1];
    }
    cells[start] = key;
    cells[start + 1] = size;
    start += +(size > 0) << 1;
    bounds[Bound.GapStart] = start;
    bounds[Bound.GapEnd] = next;
    if (start + end - next > this.#mostCells)
      bounds[next < end ? Bound.End : Bound.GapStart] -= Cells.PerLevel;
  }

  /** Brings the gap to less than a stride before the pending level, in one move, and widens it if it is used up. */
  #leap(): void {
    const cells = this.#cells;
    const bounds = this.#bounds;
    const key = this.#sign * pending[0];
    const start = bounds[Bound.GapStart];
    const next = bounds[Bound.GapEnd];
    const end = bounds[Bound.End];
    if (start === next) {
      cells.copyWithin(next + cells.length - end, next, end);
      bounds[Bound.GapEnd] = next + cells.length - end;
      bounds[Bound.End] = cells.length;
      this.#leap();
      return;
    }
    const isBehind = start > 0 && key <= cells[start - Cells.PerLevel];
    const limit = (isBehind ? start : end) - Cells.Stride;
    let at = isBehind ? 0 : next;
    while (at < limit && cells[at + Cells.Stride] < key) at += Cells.Stride;
    const shift = at - (isBehind ? start : next);
    if (isBehind) cells.copyWithin(next + shift, at, start);
    else cells.copyWithin(start, next, at);
    bounds[Bound.GapStart] = start + shift;
    bounds[Bound.GapEnd] = next + shift;
  }
}

function badLevel(): UsageError {
  return new UsageError(
    'BAD_LEVEL',
    `A level takes a finite price and a finite size of 0 or more, not ${pending[0]} and ${pending[1]}.`,
  );
}
