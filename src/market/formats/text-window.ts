/**
 * The part of a file's text that is at hand, as UTF-8 with a cursor. It holds a block and one unfinished record.
 *
 * Invariants: `whole` is just past a line end, so a scan that starts before it needs no other bound. An error of the
 * file is thrown only once the text before it has been offered.
 */
import { LimitError } from '../../core/errors.ts';
import { BLOCK_BYTES } from '../tape/byte-stream.ts';
import { Byte, CutOff } from './format.ts';

/** The most bytes in a line. A full depth snapshot has under a million. */
export const MAX_LINE_BYTES = 16 * 1024 * 1024;

/** How much of a file is searched for its format, and for how numbers and dates are written. */
export const enum Sample {
  Lines = 1000,
  Bytes = 4 * 1024 * 1024,
}

/** Room past the text for a last line end, for the two that stop every search, and for reading whole words. */
const SLACK_BYTES = 8;

/** Gives the next bytes of text, up to so many. They are none only at the end. Put at the start of `room`, they need no copy. */
export type TextSource = (most: number, room: Buffer) => Promise<Buffer>;

/** Lines end in LF, CRLF or CR. */
export class TextWindow {
  bytes: Buffer = Buffer.alloc(SLACK_BYTES);
  words: DataView = wordsOf(this.bytes);
  /** The cursor, and its line. */
  at: number = 0;
  line: number = 1;
  /** The line on which the latest record began, which errors name. */
  recordLine: number = 1;
  /** Where the whole lines end, and where all text does. */
  whole: number = 0;
  filled: number = 0;
  readonly #source: TextSource;
  #hasEnded: boolean = false;
  #lacksLastLineEnd: boolean = false;
  #failure: { error: unknown } | undefined;
  readonly #lineFeeds: Search = new Search(Byte.LineFeed);
  readonly #returns: Search = new Search(Byte.Return);

  constructor(source: TextSource) {
    this.#source = source;
  }

  /** A window on text that is all there is. */
  static of(text: string): TextWindow {
    const window = new TextWindow(async () => Buffer.alloc(0));
    window.#append(Buffer.from(text));
    return window;
  }

  /** Whether a whole line is at hand. */
  get hasLine(): boolean {
    return this.at < this.whole;
  }

  /** Where the file's own text ends, short of a CR that may yet turn out to be half of a CRLF. */
  get settled(): number {
    return this.#lacksLastLineEnd || this.bytes[this.filled - 1] === Byte.Return
      ? this.filled - 1
      : this.filled;
  }

  /** Whether the cursor has passed the file's last line, and that had no line end. */
  get isAtOpenEnd(): boolean {
    return this.#lacksLastLineEnd && this.at === this.filled;
  }

  /** Hot path. Starts a record at the cursor. Files that were joined have a byte-order mark on later lines too. */
  beginRecord(): number {
    const { bytes, at } = this;
    this.recordLine = this.line;
    if (bytes[at] === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf) this.at += 3;
    return this.at;
  }

  /** Hot path. Moves past the rest of a line that is at hand, and returns where its text ends. */
  takeLine(): number {
    const { bytes, at } = this;
    const end = Math.min(this.#lineFeeds.next(bytes, at), this.#returns.next(bytes, at));
    this.passLineEnd(end);
    return end;
  }

  /** Hot path. Moves past the line end that starts here. */
  passLineEnd(end: number): void {
    this.at = end + (this.bytes[end] === Byte.Return && this.bytes[end + 1] === Byte.LineFeed ? 2 : 1);
    this.line++;
  }

  /** Takes a line that is at hand as a string. */
  readLine(): string {
    return this.bytes.toString('utf8', this.beginRecord(), this.takeLine());
  }

  /** The same, but the cursor stays. */
  peekLine(): string {
    const { at, line } = this;
    const content = this.readLine();
    this.rewind(at, line);
    return content;
  }

  /** Moves the cursor back, within the text at hand. Once a boxed number is stored, V8 keeps the field a double. */
  rewind(at: number, line: number): void {
    this.at = at | 0;
    this.line = this.recordLine = line;
  }

  /** Calls `step` until it returns false or has moved the cursor past the sample, and then moves the cursor back. */
  sample(step: () => boolean): void {
    const { at, line, recordLine } = this;
    for (let steps = 0; steps < Sample.Lines; steps++) {
      if (this.line - line >= Sample.Lines || this.at - at >= Sample.Bytes || !step()) break;
    }
    this.rewind(at, line);
    this.recordLine = recordLine;
  }

  /** Reads on until so many lines are at hand, or a sample's bytes, or all that can be read. */
  async gather(lines: number): Promise<void> {
    let found = 0;
    for (let counted = 0; ; ) {
      const { at, line } = this;
      for (this.at += counted; found < lines && this.hasLine; found++) this.takeLine();
      counted = this.at - at;
      this.rewind(at, line);
      if (found === lines || this.filled - at >= Sample.Bytes || !(await this.#read())) return;
    }
  }

  /** Reads on, because the record at the cursor is not whole. Resolves to false at the end of the file. */
  async extend(): Promise<boolean> {
    const held = this.filled - this.at;
    this.recordLine = this.line;
    if (held > MAX_LINE_BYTES) throw tooLong(this.hasLine);
    if (!(await this.#read())) {
      if (this.#failure) throw this.#failure.error;
      return false;
    }
    // A long record is scanned again each time, which adds up to little only if its room doubles.
    const goal = held > BLOCK_BYTES ? Math.min(2 * held, MAX_LINE_BYTES + 1) : 0;
    while (this.filled - this.at < goal) if (!(await this.#read())) break;
    return true;
  }

  /** Throws the file's own error if it has come up in reading ahead, unless the text before it is sound. */
  throwIfDamaged(): void {
    if (this.#failure && !(this.#failure.error instanceof CutOff)) throw this.#failure.error;
  }

  /** Resolves to whether there is more text. */
  async #read(): Promise<boolean> {
    if (this.#hasEnded) return false;
    this.#dropPassed();
    try {
      const room = this.bytes.subarray(this.filled, -SLACK_BYTES);
      const block = await this.#source(MAX_LINE_BYTES + 1 - this.filled, room);
      if (block.length > 0) return this.#append(block);
      this.#hasEnded = true;
      if (this.whole === this.filled) return false;
      this.#lacksLastLineEnd = this.bytes[this.filled - 1] !== Byte.Return;
      return this.#append(Buffer.of(Byte.LineFeed));
    } catch (error) {
      this.#hasEnded = true;
      this.#failure = { error };
      return false;
    }
  }

  /** Moves the cursor, and the text after it, to the start. */
  #dropPassed(): void {
    const { at } = this;
    if (at === 0) return;
    this.bytes.copyWithin(0, at, this.filled + SLACK_BYTES);
    this.filled -= at;
    this.whole = Math.max(0, this.whole - at) | 0;
    this.at = 0;
    this.#forgetSearches();
  }

  #append(block: Buffer): true {
    const { bytes: old, filled: held } = this;
    this.filled = (held + block.length) | 0;
    if (this.filled + SLACK_BYTES > old.length) {
      this.bytes = Buffer.alloc(2 * this.filled + SLACK_BYTES);
      this.words = wordsOf(this.bytes);
      old.copy(this.bytes, 0, 0, held);
    }
    const { bytes, filled } = this;
    if (block.buffer !== bytes.buffer) block.copy(bytes, held);
    bytes[filled] = Byte.Return;
    bytes[filled + 1] = Byte.LineFeed;
    // A CR at the very end may be half of a CRLF, so it counts only with the next block.
    const from = Math.max(0, held - 1);
    const fresh = bytes.subarray(from, bytes[filled - 1] === Byte.Return ? filled - 1 : filled);
    const lineFeed = fresh.lastIndexOf(Byte.LineFeed);
    const last = lineFeed + 1 + fresh.subarray(lineFeed + 1).lastIndexOf(Byte.Return) + 1;
    if (last > 0) this.whole = (from + last) | 0;
    this.#forgetSearches();
    return true;
  }

  #forgetSearches(): void {
    this.#lineFeeds.forget();
    this.#returns.forget();
  }
}

/** Finds one byte, and remembers where, so that a file without it is searched once a block and not once a line. */
class Search {
  readonly #byte: number;
  #from: number = 0;
  #found: number = -1;

  constructor(byte: number) {
    this.#byte = byte;
  }

  /** Hot path. */
  next(bytes: Buffer, at: number): number {
    if (at < this.#from || at > this.#found) {
      this.#from = at;
      this.#found = bytes.indexOf(this.#byte, at) | 0;
    }
    return this.#found;
  }

  forget(): void {
    this.#found = -1;
  }
}

function wordsOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function tooLong(hasLineEnds: boolean): LimitError {
  const remedy = hasLineEnds ? 'It opens a quote that is not closed.' : 'Expected one message or row a line.';
  return new LimitError('LINE_TOO_LONG', `The line is over ${MAX_LINE_BYTES} bytes. ${remedy}`);
}
