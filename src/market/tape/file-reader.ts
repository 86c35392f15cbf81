/**
 * Reads one file, and puts file and line on whatever goes wrong.
 *
 * Invariant: it may parse a batch of ticks ahead, but its line, its count of skipped messages and its errors are those of
 * the tick at the cursor.
 */
import { basename } from 'node:path';
import { InputError, LimitError } from '../../core/errors.ts';
import { printable } from '../../wire/io/hidden-text.ts';
import { openFormat } from '../formats/detect.ts';
import { CutOff, Found, isMalformed, type Source, type TickParser } from '../formats/format.ts';
import { type ReadOptions, STANDARD_INPUT } from '../formats/read-options.ts';
import { TextWindow } from '../formats/text-window.ts';
import { Reading } from '../reading.ts';
import type { Venue } from '../venues/venue.ts';
import { breathe } from './breathe.ts';
import { ByteStream } from './byte-stream.ts';
import { readText } from './decode.ts';
import { readBlocks } from './file-bytes.ts';
import type { Meter } from './meter.ts';

/** Parser and bot each run faster in a stretch, while the processor's caches and predictions are theirs. */
const BATCH_TICKS = 64;

/** How a tape reads its files. */
export interface TapeOptions extends ReadOptions {
  /** Whose messages the recordings hold. Default: as the messages show. */
  readonly venue?: Venue;
  /** Whether to give the ticks that slabrt 0.1.0 gave, for a journal or a stream that it began. */
  readonly isLegacy?: boolean;
  /** Ends the tape, whatever it is reading or waiting for. */
  readonly signal?: AbortSignal;
  /** Takes the error of a file that is cut off, which then just ends. Without it, the error is thrown. */
  readonly onCutOff?: (error: InputError) => void;
}

/** The ticks of one file, one at a time. */
export interface Cursor {
  /** The tick at the cursor, and its line. */
  readonly tick: Reading;
  readonly line: number;
  /** The file's place among those of its tape. */
  readonly rank: number;
  /** Hot path. Moves to the next tick, or returns false if it is time to `seek`. */
  advance(): boolean;
  /** Moves to the next tick, reading as far as it takes. Resolves to false at the end of the file. */
  seek(): Promise<boolean>;
}

/** What the files of one tape share. */
export interface Run extends Omit<Source, 'names'> {
  readonly meter: Meter;
  readonly blockBytes: number;
  readonly options: TapeOptions;
}

/** A cursor in the order of the file. */
export class FileReader implements Cursor {
  tick: Reading;
  readonly rank: number;
  /** What messages call the file. */
  readonly label: string;
  readonly #run: Run;
  readonly #names: string[];
  readonly #bytes: ByteStream;
  readonly #text: TextWindow;
  #parser: TickParser | undefined;
  #isCutOff: boolean = false;
  /** The ticks that were parsed ahead, each with its line and the messages that had been skipped by then. */
  readonly #batch: readonly Reading[];
  readonly #lines: Float64Array = new Float64Array(BATCH_TICKS);
  readonly #skips: Float64Array = new Float64Array(BATCH_TICKS);
  #size: number = 0;
  #taken: number = 0;
  #skipped: number = 0;
  /** What the parser threw after the batch. */
  #failure: { error: unknown } | undefined;

  constructor(path: string, rank: number, run: Run) {
    this.rank = rank;
    this.label = path === STANDARD_INPUT ? '(standard input)' : printable(path);
    this.#run = run;
    // Files share their symbols, and one that ran ahead of the others would get them blamed for a clash.
    this.#batch = Array.from({ length: run.isAlone ? BATCH_TICKS : 1 }, () => new Reading());
    this.tick = this.#batch[0];
    this.#names = [basename(path)];
    const file = new ByteStream(readBlocks(path, run.blockBytes, run.options.signal));
    run.meter.watch(file);
    this.#bytes = new ByteStream(readText(file, (entry) => this.#names.unshift(basename(entry))));
    this.#text = new TextWindow(async (most, room) => {
      // A block on disk can unpack to a thousand, none of which need hold a tick.
      await breathe(run.options.signal);
      return this.#bytes.take(most, room);
    });
  }

  get line(): number {
    return this.#taken > 0 ? this.#lines[this.#taken - 1] : this.#text.recordLine;
  }

  /** How many messages before the cursor were no ticks. */
  get skipped(): number {
    return this.#taken > 0 ? this.#skips[this.#taken - 1] : this.#skipped;
  }

  advance(): boolean {
    if (this.#taken === this.#size && !this.#refill()) return false;
    this.tick = this.#batch[this.#taken++];
    return true;
  }

  async seek(): Promise<boolean> {
    while (!this.advance()) {
      if (this.#isCutOff || !(await this.#readOn().catch((error) => this.#fail(error)))) return false;
    }
    return true;
  }

  close(): Promise<void> {
    return this.#bytes.close();
  }

  #refill(): boolean {
    this.#taken = this.#size = 0;
    try {
      if (this.#parser !== undefined && this.#failure === undefined) this.#parseBatch(this.#parser);
    } catch (error) {
      this.#failure = { error };
    }
    if (this.#size > 0 || this.#failure === undefined) return this.#size > 0;
    const { error } = this.#failure;
    this.#failure = undefined;
    return this.#fail(error);
  }

  /** Hot path. */
  #parseBatch(parser: TickParser): void {
    const batch = this.#batch;
    while (this.#size < batch.length) {
      const found = parser.next(batch[this.#size]);
      // Asked only at the end of the first block, this would have V8 compile the loop again.
      const isHeader = found === Found.Header;
      if (found === Found.Tick) {
        this.#lines[this.#size] = this.#text.recordLine;
        this.#skips[this.#size++] = this.#skipped;
      } else if (found === Found.Skipped) this.#skipped++;
      else if (isHeader) this.#parser = undefined;
      if (found >= Found.Header) return;
    }
  }

  async #readOn(): Promise<boolean> {
    if (this.#parser === undefined) {
      await breathe(this.#run.options.signal);
      this.#parser = await openFormat(this.#text, { ...this.#run, names: this.#names });
      return this.#parser !== undefined;
    }
    if (await this.#text.extend()) return true;
    this.#parser.finish();
    return false;
  }

  #fail(error: unknown): false {
    if (!(error instanceof InputError || error instanceof LimitError)) throw error;
    const neverOpened = error.code === 'UNREADABLE_FILE' && this.line === 1;
    const message = `${this.label}${neverOpened ? '' : `:${this.line}`}: ${error.message}`;
    if (error instanceof LimitError) throw new LimitError(error.code, message, { cause: error });
    const isLineCutOff = isMalformed(error) && this.#text.isAtOpenEnd;
    const cause = isLineCutOff ? ' The file seems cut off, since this line has no end.' : '';
    const located = new InputError(error.code, message + cause, { cause: error });
    if (!(isLineCutOff || error instanceof CutOff) || this.#run.options.onCutOff === undefined) throw located;
    this.#run.options.onCutOff(located);
    this.#isCutOff = true;
    this.#parser = undefined;
    return false;
  }
}
