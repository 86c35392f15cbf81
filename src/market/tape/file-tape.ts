/**
 * Merges files by receive time. Each file keeps its own order, and a tie goes to the file named first.
 * Symbols are numbered as their first ticks are handed out, so ids follow from the order of the ticks alone.
 */
import type { Feed } from '../feed.ts';
import { checkReadOptions } from '../formats/read-options.ts';
import { MAX_SYMBOLS, Symbols } from '../symbols.ts';
import { copyTick, type Tick } from '../tick.ts';
import { FileReader, type TapeOptions } from './file-reader.ts';
import { Meter } from './meter.ts';

/** The ticks of any number of files. Nothing is opened before the first `fill`. */
export class FileTape implements Feed {
  readonly symbols: Symbols = new Symbols();
  /** The readers' own table, which is a tick ahead in each file, and for each of its ids the tape's. */
  readonly #read: Symbols = new Symbols();
  readonly #idOfRead: Int32Array = new Int32Array(MAX_SYMBOLS).fill(-1);
  readonly #readers: readonly FileReader[];
  readonly #meter: Meter;
  readonly #signal: AbortSignal | undefined;
  /** The readers that stand on a tick, as a binary heap with the earliest on top. */
  #heap: FileReader[] = [];
  #started: boolean = false;
  /** The top reader's tick has been handed out, so it must move on before the next is chosen. */
  #topIsSpent: boolean = false;

  constructor(paths: readonly string[], options: TapeOptions = {}) {
    checkReadOptions(paths, options);
    this.#signal = options.signal;
    this.#meter = new Meter(paths);
    const run = { options, meter: this.#meter, symbols: this.#read, isAlone: paths.length === 1 };
    this.#readers = paths.map((path: string, rank: number): FileReader => new FileReader(path, rank, run));
  }

  get skipped(): number {
    return this.#readers.reduce((sum: number, reader: FileReader): number => sum + reader.skipped, 0);
  }

  get progress(): number | undefined {
    return this.#meter.share;
  }

  async fill(): Promise<boolean> {
    try {
      return await this.#seek();
    } catch (error) {
      // The signal breaks off a wait for standard input, which is no fault of the input.
      if (this.#signal?.aborted) return false;
      throw error;
    }
  }

  async #seek(): Promise<boolean> {
    const heap = this.#heap;
    if (!this.#started) {
      this.#started = true;
      for (const reader of this.#readers) if (await reader.seek()) heap.push(reader);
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
    if (this.#topIsSpent) {
      if (!heap[0].advance()) return false;
      sinkTop(heap);
    }
    copyTick(heap[0].tick, tick);
    const read = tick.symbol;
    if (this.#idOfRead[read] < 0) this.#idOfRead[read] = this.symbols.intern(this.#read.name(read));
    tick.symbol = this.#idOfRead[read];
    this.#topIsSpent = true;
    return true;
  }

  async close(): Promise<void> {
    this.#heap = [];
    this.#topIsSpent = false;
    for (const reader of this.#readers) await reader.close();
  }
}

function compare(a: FileReader, b: FileReader): number {
  if (a.tick.time !== b.tick.time) return a.tick.time < b.tick.time ? -1 : 1;
  return a.tick.nanos - b.tick.nanos || a.rank - b.rank;
}

function sinkTop(heap: FileReader[]): void {
  const reader = heap[0];
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
    if (compare(reader, heap[child]) < 0) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = reader;
}
