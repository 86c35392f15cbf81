/**
 * Splits CSV into cells, by the delimiter and width of its first row.
 *
 * Invariant: a quoted cell may hold line ends, but never rows: two stray quotes do not swallow what lies between.
 */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { BLANK, Byte, Found, isDigit } from './format.ts';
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
const LINE_END: RegExp = /\r\n?|\n/;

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
    return this.text.bytes
      .toString('utf8', this.starts[column], this.ends[column])
      .split('""')
      .join('"')
      .trim();
  }

  /** Hot path. Moves past a row and returns how many cells it has. */
  #scan(): number {
    const { text, starts, ends } = this;
    const { bytes } = text;
    const delimiter = this.#delimiter;
    let at = text.beginRecord();
    this.#start = at;
    for (let column = 0; ; at++) {
      let byte = bytes[at];
      while (byte === Byte.Space) byte = bytes[++at];
      let start = at;
      let end: number;
      if (byte === Byte.Quote) {
        start++;
        at = end = this.#closingQuote(start);
        if (end < 0) return Scan.OpenQuote;
        do byte = bytes[++at];
        while (byte === Byte.Space);
      } else {
        while (byte !== delimiter && (byte > Byte.Quote || !endsCell(byte))) byte = bytes[++at];
        end = at;
        while (end > start && bytes[end - 1] === Byte.Space) end--;
      }
      if (column < starts.length) {
        starts[column] = start;
        ends[column] = end;
      }
      column++;
      if (byte === delimiter) continue;
      if (byte !== Byte.LineFeed && byte !== Byte.Return) return Scan.StrayQuote;
      this.#end = at;
      text.passLineEnd(at);
      return column;
    }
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

  #holdsRows(width: number): boolean {
    const delimiter = String.fromCharCode(this.#delimiter);
    const isRow = (line: string): boolean => line.split(delimiter, width).length === width;
    return this.#row().split(LINE_END).filter(isRow).length > 1;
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

function endsCell(byte: number): boolean {
  return byte === Byte.LineFeed || byte === Byte.Return || byte === Byte.Quote;
}
