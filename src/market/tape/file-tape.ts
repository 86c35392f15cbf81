/**
 * Merges files by receive time, and leaves out repeats. Each file keeps its own order unless it is sorted, and a tie
 * goes to the file named first. Symbols are numbered as their first ticks are handed out, so ids follow from the order
 * of the ticks alone.
 */
import type { Feed } from '../feed.ts';
import { checkReadOptions } from '../formats/read-options.ts';
import type { Reading } from '../reading.ts';
import { MAX_SYMBOLS, Symbols } from '../symbols.ts';
import type { Tick } from '../tick.ts';
import type { Venue } from '../venues/venue.ts';
import { BLOCK_BYTES } from './byte-stream.ts';
import { type Cursor, FileReader, type TapeOptions } from './file-reader.ts';
import { Meter } from './meter.ts';
import { QualityTracker } from './quality.ts';
import { MAX_SORTED_TICKS, SortedReader } from './sorted-reader.ts';

/** The ticks of any number of files. Nothing is opened before the first `fill`. */
export class FileTape implements Feed {
  readonly symbols: Symbols = new Symbols();
  readonly quality: QualityTracker = new QualityTracker(() => this.place);
  /** The readers' own table, which is ahead of the tape, and for each of its ids the tape's. */
  readonly #read: Symbols = new Symbols();
  readonly #idOfRead: Int32Array = new Int32Array(MAX_SYMBOLS).fill(-1);
  readonly #readers: readonly FileReader[];
  readonly #meter: Meter;
  readonly #options: TapeOptions;
  readonly #isLegacy: boolean;
  readonly #messages: { venue?: Venue; books?: number };
  /** The cursors that stand on a tick, as a binary heap with the earliest on top. */
  #heap: Cursor[] = [];
  #started: boolean = false;
  /** The top cursor's tick has been handed out, so it must move on before the next is chosen. */
  #topIsSpent: boolean = false;

  constructor(paths: readonly string[], options: TapeOptions = {}) {
    checkReadOptions(paths, options);
    this.#options = options;
    this.#isLegacy = options.isLegacy ?? false;
    this.#meter = new Meter(paths);
    this.#messages = { venue: options.venue };
    const run = {
      options,
      meter: this.#meter,
      // Each block costs a chain of promises, so a few files get larger ones.
      blockBytes: BLOCK_BYTES * Math.ceil(4 / paths.length),
      messages: this.#messages,
      symbols: this.#read,
      isAlone: paths.length === 1,
      isLegacy: this.#isLegacy,
    };
    this.#readers = paths.map((path, rank) => new FileReader(path, rank, run));
  }

  get skipped(): number {
    return this.#readers.reduce((sum, reader) => sum + reader.skipped, 0);
  }

  get progress(): number | undefined {
    return this.#meter.share;
  }

  get place(): string | undefined {
    const top = this.#heap.at(0);
    return top && `${this.#readers[top.rank].label}:${top.line}`;
  }

  useDepth(books: number): void {
    this.#messages.books = books;
  }

  async fill(): Promise<boolean> {
    try {
      return await this.#seek();
    } catch (error) {
      // The signal breaks off a read or a wait, which is no fault of the input.
      if (this.#options.signal?.aborted) return false;
      throw error;
    }
  }

  async #seek(): Promise<boolean> {
    const heap = this.#heap;
    if (!this.#started) {
      this.#started = true;
      const { sort, signal } = this.#options;
      const room = { ticks: MAX_SORTED_TICKS };
      for (const reader of this.#readers) {
        const cursor = sort ? new SortedReader(reader, room, signal) : reader;
        if (await cursor.seek()) heap.push(cursor);
      }
      heap.sort(compare);
    } else if (this.#topIsSpent) {
      if (!(await heap[0].seek())) {
        heap[0] = heap[heap.length - 1];
        heap.pop();
      }
      this.#topIsSpent = false;
      if (heap.length > 0) sinkTop(heap);
    }
    return heap.length > 0;
  }

  next(tick: Tick): boolean {
    const heap = this.#heap;
    if (heap.length === 0) return false;
    let top: Reading;
    do {
      if (this.#topIsSpent) {
        if (!heap[0].advance()) return false;
        if (heap.length > 1) sinkTop(heap);
      }
      this.#topIsSpent = true;
      top = heap[0].tick;
      if (this.#isLegacy) top.id = Number.NaN;
    } while (top.isMarket && !this.quality.admit(top));
    top.copyTo(tick);
    const read = top.symbol;
    if (this.#idOfRead[read] < 0) this.#idOfRead[read] = this.symbols.intern(this.#read.name(read));
    tick.symbol = this.#idOfRead[read];
    return true;
  }

  async close(): Promise<void> {
    this.#heap = [];
    this.#topIsSpent = false;
    for (const reader of this.#readers) await reader.close();
  }
}

function compare(a: Cursor, b: Cursor): number {
  if (a.tick.time !== b.tick.time) return a.tick.time < b.tick.time ? -1 : 1;
  return a.tick.nanos - b.tick.nanos || a.rank - b.rank;
}

function sinkTop(heap: Cursor[]): void {
  const cursor = heap[0];
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
    if (compare(cursor, heap[child]) < 0) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = cursor;
}
