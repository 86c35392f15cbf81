/** Reads one file a tick at a time, and puts file and line on whatever goes wrong. */
import { basename } from 'node:path';
import { InputError, LimitError } from '../../core/errors.ts';
import { BLANK, Line, type Source } from '../formats/format.ts';
import { type ReadOptions, STANDARD_INPUT } from '../formats/read-options.ts';
import { printable } from '../text.ts';
import { Tick } from '../tick.ts';
import { readText } from './decode.ts';
import type { Meter } from './meter.ts';
import { type Batch, Records, withoutMark } from './records.ts';

/** How a tape reads its files. */
export interface TapeOptions extends ReadOptions {
  /** Ends the tape even while it waits for standard input. */
  readonly signal?: AbortSignal;
}

/** What the files of one tape share. */
interface Run extends Omit<Source, 'names'> {
  readonly options: TapeOptions;
  readonly meter: Meter;
}

/** A cursor over the ticks of one file. */
export class FileReader {
  /** The tick at the cursor. */
  readonly tick: Tick = Tick.create();
  /** The file's place among those of its tape. */
  readonly rank: number;
  skipped: number = 0;
  readonly #label: string;
  readonly #records: Records;
  #batch: Batch | undefined;
  #nextInBatch: number = 0;

  constructor(path: string, rank: number, run: Run) {
    const names = [basename(path)];
    const onEntry = (entry: string): void => void names.unshift(basename(entry));
    this.rank = rank;
    this.#label = path === STANDARD_INPUT ? '(standard input)' : printable(path);
    this.#records = new Records(readText(path, run.meter, onEntry, run.options.signal), { ...run, names });
  }

  /** Hot path. Moves to the next tick, or returns false if the text at hand holds no more. */
  advance(): boolean {
    const batch = this.#batch;
    if (batch === undefined) return false;
    try {
      while (this.#nextInBatch < batch.texts.length) {
        const text = batch.texts[this.#nextInBatch++];
        const found = BLANK.test(text) ? Line.Filler : batch.parser.parse(withoutMark(text), this.tick);
        if (found === Line.Tick) return true;
        if (found === Line.Skipped) this.skipped++;
      }
      return false;
    } catch (error) {
      throw this.#locate(error, batch.lineOf(this.#nextInBatch - 1));
    }
  }

  /** Moves to the next tick, reading as far as it takes. Resolves to false at the end of the file. */
  async seek(): Promise<boolean> {
    while (!this.advance()) if (!(await this.#readBatch())) return false;
    return true;
  }

  async close(): Promise<void> {
    await this.#records.batches.return();
  }

  async #readBatch(): Promise<boolean> {
    try {
      const next = await this.#records.batches.next();
      this.#batch = next.done ? undefined : next.value;
      this.#nextInBatch = 0;
      return !next.done;
    } catch (error) {
      throw this.#locate(error, this.#records.line);
    }
  }

  #locate(error: unknown, line: number): unknown {
    if (!(error instanceof InputError || error instanceof LimitError)) return error;
    const neverOpened = error.code === 'UNREADABLE_FILE' && line === 1;
    const place = this.#label + (neverOpened ? '' : `:${line}`);
    const Located = error instanceof LimitError ? LimitError : InputError;
    return new Located(error.code, `${place}: ${error.message}`, { cause: error });
  }
}
