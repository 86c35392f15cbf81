/** Reads one file a tick at a time, and puts file and line on whatever goes wrong. */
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
  readonly tick: Reading = new Reading();
  readonly rank: number;
  /** What messages call the file. */
  readonly label: string;
  skipped: number = 0;
  readonly #run: Run;
  readonly #names: string[];
  readonly #bytes: ByteStream;
  readonly #text: TextWindow;
  #parser: TickParser | undefined;
  #isCutOff: boolean = false;

  constructor(path: string, rank: number, run: Run) {
    this.rank = rank;
    this.label = path === STANDARD_INPUT ? '(standard input)' : printable(path);
    this.#run = run;
    this.#names = [basename(path)];
    const blocks = run.meter.watch(readBlocks(path, run.blockBytes, run.options.signal));
    this.#bytes = new ByteStream(readText(blocks, (entry) => this.#names.unshift(basename(entry))));
    this.#text = new TextWindow(async (most) => {
      // A block on disk can unpack to a thousand, none of which need hold a tick.
      await breathe(run.options.signal);
      return this.#bytes.take(most);
    });
  }

  get line(): number {
    return this.#text.recordLine;
  }

  advance(): boolean {
    const parser = this.#parser;
    if (parser === undefined) return false;
    try {
      for (;;) {
        const found = parser.next(this.tick);
        if (found === Found.Tick) return true;
        if (found === Found.Skipped) this.skipped++;
        else if (found === Found.Header) this.#parser = undefined;
        if (found >= Found.Header) return false;
      }
    } catch (error) {
      return this.#fail(error);
    }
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
