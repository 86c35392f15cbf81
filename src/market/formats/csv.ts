/**
 * Splits CSV into cells, by the delimiter and width of its first row.
 *
 * Invariant: a quoted cell may hold line ends, but never rows: two stray quotes do not swallow what lies between.
 */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { firstMarked, isDigit } from './digits.ts';
import { BLANK, Byte, Found } from './format.ts';
import { MAX_COLUMNS, Rows, tooManyColumns } from './rows.ts';
import type { TextWindow } from './text-window.ts';

/** The form of a table's rows. */
export interface CsvShape {
  readonly delimiter: string;
  /** The cells of the first row, be it a header or not. */
  readonly first: readonly string[];
}

/** What a scan gives in place of a count of cells. */
const enum Scan {
  StrayQuote = -1,
  OpenQuote = -2,
}

const MAX_WRAPPED_BYTES = 1024;

/** The rows of one table. */
export class CsvRows extends Rows {
  readonly #delimiter: number;
  readonly #classify: (line: string) => Found | undefined;
  /** Where the row at the cursor starts and ends. */
  #start: number = 0;
  #end: number = 0;

  /** `classify` tells a header among the rows. */
  constructor(
    text: TextWindow,
    delimiter: string,
    width: number,
    classify: (line: string) => Found | undefined,
  ) {
    super(text, width);
    this.#delimiter = delimiter.charCodeAt(0);
    this.#classify = classify;
  }

  /** Cold path. Takes a row that is at hand, with the shape of the table that it would start if it has several cells. */
  static readFirst(text: TextWindow): { text: string; csv: CsvShape | undefined } {
    const { at, line } = text;
    const first = text.readLine();
    // A header's cell may be wrapped over lines, and the delimiters may come only after it.
    const opening = text.bytes.toString('utf8', at, Math.min(text.whole, text.at + MAX_WRAPPED_BYTES));
    const delimiter = delimiterOf(opening);
    const rows = new CsvRows(text, delimiter, Math.min(opening.length + 1, MAX_COLUMNS), () => undefined);
    text.rewind(at, line);
    const width = rows.#scan();
    if (width > MAX_COLUMNS) throw tooManyColumns();
    if (width > 1 && width <= rows.starts.length && !rows.#holdsRows(width)) {
      const cells = Array.from({ length: width }, (_, column) => rows.cell(column));
      return { text: first, csv: { delimiter, first: cells } };
    }
    text.rewind(at, line);
    return { text: text.readLine(), csv: undefined };
  }

  next(timeColumn: number): Found {
    const { text } = this;
    if (!text.hasLine) return Found.Nothing;
    const width = this.#scan();
    const isPlain = width === this.starts.length && text.line === text.recordLine + 1;
    return isPlain && isDigit(text.bytes[this.starts[timeColumn]]) ? Found.Tick : this.#judge(width);
  }

  finish(): void {
    if (this.text.hasLine) throw this.#misfit(this.text.readLine());
  }

  cell(column: number): string {
    const cell = this.text.bytes.toString('utf8', this.starts[column], this.ends[column]).trim();
    return cell.includes('"') ? cell.split('""').join('"') : cell;
  }

  /**
   * Hot path. Moves past a row and returns how many cells it has. It marks, four bytes at a time, those that may end a
   * cell, and leaves a row with quotes or padding to `#scanQuoted`.
   */
  #scan(): number {
    const { text, starts, ends } = this;
    const { bytes, words } = text;
    const delimiter = this.#delimiter;
    const delimiters = Math.imul(delimiter, 0x01010101);
    let start = text.beginRecord();
    this.#start = start;
    for (let base = start, column = 0; ; base += 4) {
      const word = words.getInt32(base, true);
      let marks = ((word - 0x23232323) | ((word ^ delimiters) - 0x01010101)) & ~word & 0x80808080;
      for (; marks !== 0; marks &= marks - 1) {
        const at = base + firstMarked(marks);
        const byte = bytes[at];
        if (byte === delimiter || byte === Byte.LineFeed || byte === Byte.Return) {
          if (column < starts.length) {
            starts[column] = start;
            ends[column] = at;
          }
          column++;
          start = at + 1;
          if (byte !== delimiter) return this.#endRow(at, column);
        } else if (
          byte === Byte.Quote ||
          (byte === Byte.Space && (at === start || this.#endsCell(bytes[at + 1])))
        ) {
          return this.#scanQuoted();
        }
      }
    }
  }

  /** Hot path. */
  #scanQuoted(): number {
    const { starts, ends } = this;
    const { bytes } = this.text;
    for (let at = this.#start, column = 0; ; at++) {
      while (bytes[at] === Byte.Space) at++;
      const isQuoted = bytes[at] === Byte.Quote;
      const start = isQuoted ? at + 1 : at;
      let end = start;
      if (isQuoted) {
        end = this.#closingQuote(start);
        if (end < 0) return Scan.OpenQuote;
        for (at = end + 1; bytes[at] === Byte.Space; ) at++;
      } else {
        for (; bytes[at] !== Byte.Quote && !this.#endsCell(bytes[at]); at++)
          if (bytes[at] !== Byte.Space) end = at + 1;
      }
      if (!this.#endsCell(bytes[at])) return Scan.StrayQuote;
      if (column < starts.length) {
        starts[column] = start;
        ends[column] = end;
      }
      column++;
      if (bytes[at] !== this.#delimiter) return this.#endRow(at, column);
    }
  }

  #endsCell(byte: number): boolean {
    return byte === this.#delimiter || byte === Byte.LineFeed || byte === Byte.Return;
  }

  #endRow(end: number, width: number): number {
    this.#end = end;
    this.text.passLineEnd(end);
    return width;
  }

  /** Hot path. Counts the lines on the way. Negative if the quote is not closed in the text at hand. */
  #closingQuote(start: number): number {
    const { text } = this;
    const { bytes, whole } = text;
    for (let at = start; at < whole; at++) {
      const byte = bytes[at];
      if (byte > Byte.Quote) continue;
      if (byte === Byte.Quote && bytes[++at] !== Byte.Quote) return at - 1;
      if (byte === Byte.LineFeed || (byte === Byte.Return && bytes[at + 1] !== Byte.LineFeed)) text.line++;
    }
    return -1;
  }

  /** Cold path. What an unusual row is. */
  #judge(width: number): Found {
    const { text } = this;
    if (width < 0) {
      text.rewind(this.#start, text.recordLine);
      const line = text.readLine();
      if (BLANK.test(line)) return Found.Filler;
      if (width === Scan.StrayQuote) throw this.#misfit(line);
      text.rewind(this.#start, text.recordLine);
      return Found.Nothing;
    }
    const row = this.#row();
    const found = BLANK.test(row) ? Found.Filler : this.#classify(row);
    if (found === Found.Header) text.rewind(this.#start, text.recordLine);
    if (found !== undefined) return found;
    if (width !== this.starts.length || this.#holdsRows(width)) throw this.#misfit(row);
    return Found.Tick;
  }

  /** Whether several lines of the row have as many delimiters as a row. */
  #holdsRows(width: number): boolean {
    const { bytes } = this.text;
    let rows = 0;
    for (let at = this.#start, delimiters = 0; at < this.#end; at++) {
      if (bytes[at] === Byte.LineFeed || bytes[at] === Byte.Return) delimiters = 0;
      else if (bytes[at] === this.#delimiter && ++delimiters === width - 1) rows++;
    }
    return rows > 1;
  }

  #row(): string {
    return this.text.bytes.toString('utf8', this.#start, this.#end);
  }

  #misfit(line: string): InputError {
    return new InputError(
      'BAD_LINE',
      `${excerpt(line)} does not have the table's ${this.starts.length} cells, or has a stray quote.`,
    );
  }
}

/** The delimiter of the first row in this text. The comma comes last, since it may be a decimal mark. */
function delimiterOf(text: string): string {
  const marks = '\t;|';
  const counts = [0, 0, 0];
  let isQuoted = false;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '"') isQuoted = !isQuoted;
    else if (isQuoted) continue;
    else if (char === '\n' || char === '\r') break;
    else if (char === '\t' || char === ';' || char === '|') counts[marks.indexOf(char)]++;
  }
  return marks[counts.findIndex((count) => count > 1)] ?? ',';
}
