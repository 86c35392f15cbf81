/**
 * Reads a whole file into memory, and gives its ticks in time order.
 *
 * Invariants: ticks of one time keep their order. No step of the work is long enough to hold up Ctrl-C.
 */
import { LimitError } from '../../core/errors.ts';
import { Reading } from '../reading.ts';
import { Kind } from '../tick.ts';
import { breathe } from './breathe.ts';
import type { Cursor, FileReader } from './file-reader.ts';

/** How many ticks the files of one run may hold in all, if they are sorted. */
export const MAX_SORTED_TICKS = 20_000_000;

const STEPS_PER_BREATH = 100_000;

/** The numbers that are kept of a tick. Two whole numbers that share one are its quotient and remainder by `Shared`. */
const enum Word {
  Time,
  LineAndNanos,
  SymbolKindAndSide,
  Id,
  VenueTime,
  /** A quote's bid and ask with their sizes, or else the price and the size. */
  Values,
  Count = Values + 4,
  Shared = 1024,
}

const enum Page {
  Bits = 12,
  Ticks = 1 << Bits,
}

/** A cursor in the order of time. */
export class SortedReader implements Cursor {
  readonly tick: Reading = new Reading();
  readonly rank: number;
  line: number = 0;
  readonly #file: FileReader;
  readonly #room: { ticks: number };
  readonly #signal: AbortSignal | undefined;
  readonly #pages: Float64Array[] = [];
  #order: Int32Array | undefined;
  #next: number = 0;

  /** The readers of one run share `room`, and count it down. */
  constructor(file: FileReader, room: { ticks: number }, signal: AbortSignal | undefined) {
    this.rank = file.rank;
    this.#file = file;
    this.#room = room;
    this.#signal = signal;
  }

  advance(): boolean {
    if (this.#order === undefined || this.#next === this.#order.length) return false;
    this.#recall(this.#order[this.#next++]);
    return true;
  }

  async seek(): Promise<boolean> {
    if (this.#order === undefined) {
      let count = 0;
      while (await this.#file.seek()) {
        do this.#keep(count++);
        while (this.#file.advance());
      }
      const sorting = this.#sort(count);
      while (!sorting.next().done) await breathe(this.#signal);
    }
    return this.advance();
  }

  #keep(index: number): void {
    const { tick, line, label } = this.#file;
    if (this.#room.ticks-- === 0) throw tooMany(`${label}:${line}`);
    const at = offsetOf(index);
    if (at === 0) this.#pages.push(new Float64Array(Page.Ticks * Word.Count));
    const page = this.#pages[index >> Page.Bits];
    const isQuote = tick.kind === Kind.Quote;
    page[at + Word.Time] = tick.time;
    page[at + Word.LineAndNanos] = line * Word.Shared + tick.nanos;
    page[at + Word.SymbolKindAndSide] = tick.symbol * Word.Shared + tick.kind * 4 + (tick.side & 3);
    page[at + Word.Id] = tick.id;
    page[at + Word.VenueTime] = tick.venueTime;
    page[at + Word.Values] = isQuote ? tick.bidSize : tick.price;
    page[at + Word.Values + 1] = isQuote ? tick.askSize : tick.size;
    page[at + Word.Values + 2] = tick.bid;
    page[at + Word.Values + 3] = tick.ask;
  }

  #recall(index: number): void {
    const { tick } = this;
    const page = this.#pages[index >> Page.Bits];
    const at = offsetOf(index);
    const symbolKindAndSide = page[at + Word.SymbolKindAndSide] | 0;
    this.line = Math.floor(page[at + Word.LineAndNanos] / Word.Shared);
    tick.time = page[at + Word.Time];
    tick.nanos = page[at + Word.LineAndNanos] & (Word.Shared - 1);
    tick.symbol = (symbolKindAndSide / Word.Shared) | 0;
    tick.kind = (symbolKindAndSide & (Word.Shared - 1)) >> 2;
    tick.side = (symbolKindAndSide << 30) >> 30;
    tick.id = page[at + Word.Id];
    tick.venueTime = page[at + Word.VenueTime];
    tick.price = tick.bidSize = page[at + Word.Values];
    tick.size = tick.askSize = page[at + Word.Values + 1];
    tick.bid = page[at + Word.Values + 2];
    tick.ask = page[at + Word.Values + 3];
  }

  /** A merge sort of the ticks' indexes, since the built-in sort cannot pause. */
  *#sort(count: number): Generator<void, void> {
    let from = new Int32Array(count);
    let to = new Int32Array(count);
    for (let index = 0; index < count; index++) from[index] = index;
    let steps = 0;
    for (let width = 1; width < count; width *= 2) {
      for (let start = 0; start < count; start += 2 * width) {
        const middle = Math.min(start + width, count);
        const end = Math.min(middle + width, count);
        const isInOrder = middle === end || !this.#isBefore(from[middle], from[middle - 1]);
        for (let at = start, left = start, right = middle; at < end; at++) {
          const isRight =
            left === middle || (!isInOrder && right < end && this.#isBefore(from[right], from[left]));
          to[at] = isRight ? from[right++] : from[left++];
          if (++steps % STEPS_PER_BREATH === 0) yield;
        }
      }
      [from, to] = [to, from];
    }
    this.#order = from;
  }

  #isBefore(a: number, b: number): boolean {
    const pageOfA = this.#pages[a >> Page.Bits];
    const pageOfB = this.#pages[b >> Page.Bits];
    const difference = pageOfA[offsetOf(a) + Word.Time] - pageOfB[offsetOf(b) + Word.Time];
    if (difference !== 0) return difference < 0;
    const nanos = pageOfA[offsetOf(a) + Word.LineAndNanos] & (Word.Shared - 1);
    return nanos < (pageOfB[offsetOf(b) + Word.LineAndNanos] & (Word.Shared - 1));
  }
}

function offsetOf(index: number): number {
  return (index & (Page.Ticks - 1)) * Word.Count;
}

function tooMany(place: string): LimitError {
  return new LimitError(
    'TOO_MANY_TICKS',
    `${place}: --sort holds up to ${MAX_SORTED_TICKS.toLocaleString('en-US')} ticks. ` +
      'Replay fewer files at once, or sort this one with another tool.',
  );
}
