/** Reads one file a tick at a time, and puts file and line on whatever goes wrong. */
import { InputError, LimitError } from '../../errors.ts';
import { detectFormat } from '../formats/detect.ts';
import { Line, type LineParser } from '../formats/format.ts';
import type { Symbols } from '../symbols.ts';
import { printable } from '../text.ts';
import { Tick } from '../tick.ts';
import { readText } from './decode.ts';
import { splitLines } from './lines.ts';

/** A spreadsheet saves a blank row as its delimiters. */
const BLANK: RegExp = /^[\s,;|]*$/;
const BYTE_ORDER_MARK: string = '\uFEFF';

/** A cursor over the ticks of one file. */
export class FileReader {
  /** The tick at the cursor. */
  readonly tick: Tick = Tick.create();
  /** The file's place among those of its tape. */
  readonly rank: number;
  skipped: number = 0;
  readonly #path: string;
  readonly #symbols: Symbols;
  readonly #blocks: AsyncGenerator<string[], void>;
  #parser: LineParser | undefined;
  #lines: string[] = [];
  #nextInBlock: number = 0;
  #lineNumber: number = 0;

  constructor(path: string, rank: number, symbols: Symbols) {
    this.rank = rank;
    this.#path = path;
    this.#symbols = symbols;
    this.#blocks = splitLines(readText(path));
  }

  /** Hot path. Moves to the next tick, or returns false if the text at hand holds no more. */
  advance(): boolean {
    try {
      while (this.#nextInBlock < this.#lines.length) {
        this.#lineNumber++;
        const found = this.#parse(this.#lines[this.#nextInBlock++]);
        if (found === Line.Tick) return true;
        if (found === Line.Skipped) this.skipped++;
      }
      return false;
    } catch (error) {
      throw this.#locate(error, this.#lineNumber);
    }
  }

  /** Moves to the next tick, reading as far as it takes. Resolves to false at the end of the file. */
  async seek(): Promise<boolean> {
    while (!this.advance()) if (!(await this.#readBlock())) return false;
    return true;
  }

  async close(): Promise<void> {
    await this.#blocks.return();
  }

  #parse(text: string): Line {
    if (BLANK.test(text)) return Line.Filler;
    // Files that were joined end to end have a mark on later lines too.
    const line = text[0] === BYTE_ORDER_MARK ? text.slice(1) : text;
    this.#parser ??= detectFormat(line, this.#symbols, this.#path);
    return this.#parser.parse(line, this.tick);
  }

  async #readBlock(): Promise<boolean> {
    let line = this.#lineNumber + 1;
    try {
      const block = await this.#blocks.next();
      this.#lines = block.value ?? [];
      this.#nextInBlock = 0;
      line = this.#lineNumber;
      if (block.done) this.#parser?.finish?.();
      return !block.done;
    } catch (error) {
      throw this.#locate(error, line);
    }
  }

  #locate(error: unknown, line: number): unknown {
    if (!(error instanceof InputError || error instanceof LimitError)) return error;
    const neverOpened = error.code === 'UNREADABLE_FILE' && this.#lineNumber === 0;
    const place = printable(this.#path) + (neverOpened ? '' : `:${line}`);
    const Located = error instanceof LimitError ? LimitError : InputError;
    return new Located(error.code, `${place}: ${error.message}`, { cause: error });
  }
}
