/**
 * Splits JSON into rows and cells, however it is spread over lines. A row is an object or an array. Rows stand in an
 * array, or objects follow one another. Arrays that were joined end to end count as one.
 *
 * Invariant: the scan here only finds where rows and cells end, and stops early if it loses its way. Each row is then
 * checked whole by the codec, so text that is not JSON gives no row.
 */
import { InputError, LimitError } from '../../core/errors.ts';
import { defineStruct, u8 } from '../../core/index.ts';
import { CodecError, defineDecoder } from '../../wire/codec/index.ts';
import { printable } from '../../wire/io/hidden-text.ts';
import { excerpt } from '../text.ts';
import { CellMemo } from './cell-memo.ts';
import { Byte, CutOff, Found } from './format.ts';
import { MAX_COLUMNS, Rows } from './rows.ts';
import type { TextWindow } from './text-window.ts';

/** The most bytes in a row. A trade as ccxt saves it has under a thousand. */
const MAX_ROW_BYTES = 64 * 1024;

const enum Place {
  Outside,
  BeforeRow,
  AfterRow,
}

/** What a scan gives in place of a position when it runs out of text. */
const STARVED = -1;
/** "null" as one word. */
const NULL = 0x6c6c756e;
const BYTE_ORDER_MARK: Buffer = Buffer.from('\uFEFF');

const Unread = defineStruct({ nothing: u8 });
/** It has no field to fill, so generated code would gain nothing. */
const ANY_JSON = defineDecoder(Unread, {}, { codegen: false });
const unread = Unread.create();

/** The rows of one file. It is often a single line, so an error names the row too. */
export class JsonRows extends Rows {
  /** How many cells the row at the cursor has. */
  width: number = 0;
  readonly #opener: number;
  readonly #isStrict: boolean;
  readonly #columns: CellMemo | undefined;
  #place: Place = Place.Outside;
  #count: number = 0;
  /** How far the row at the cursor may reach. */
  #limit: number = 0;

  /** Rows are objects if there is a `columnOf`, which gives a key's column, or -1 to pass it over. Arrays of no given width may have any. */
  constructor(text: TextWindow, width: number | undefined, columnOf?: (key: string) => number) {
    super(text, width ?? MAX_COLUMNS);
    this.#isStrict = width !== undefined && columnOf === undefined;
    this.#opener = columnOf ? Byte.OpenBrace : Byte.OpenBracket;
    this.#columns = columnOf && new CellMemo(text, (start, end) => columnOf(this.#decode(start, end)));
  }

  next(): Found {
    const { text } = this;
    if (!this.#reachRow()) return Found.Nothing;
    const start = text.beginRecord();
    this.#limit = Math.min(text.settled, start + MAX_ROW_BYTES);
    const end = this.#scan(start);
    if (end === STARVED) {
      text.rewind(start, text.recordLine);
      if (this.#limit === text.settled) return Found.Nothing;
      throw new LimitError(
        'LINE_TOO_LONG',
        `Row ${this.#count + 1} of the JSON is over ${MAX_ROW_BYTES} bytes. Expected one tick a row.`,
      );
    }
    text.at = end;
    this.#count++;
    this.#check(start, end);
    if (this.#isStrict && this.width !== this.starts.length) throw this.#misfit(start);
    if (this.#place === Place.BeforeRow) this.#place = Place.AfterRow;
    return Found.Tick;
  }

  finish(): void {
    if (this.#place === Place.Outside && this.text.at === this.text.settled) return;
    throw new CutOff(
      'BAD_LINE',
      `The JSON is cut off after row ${this.#count}. Fetch or save the file again.`,
    );
  }

  cell(column: number): string {
    return this.isEmpty(column) ? '' : this.#decode(this.starts[column], this.ends[column]).trim();
  }

  override locate(error: unknown): unknown {
    if (!(error instanceof InputError) || error.code === 'NO_SYMBOL') return error;
    return new InputError(error.code, `Row ${this.#count}: ${error.message}`, { cause: error });
  }

  /** Hot path. Moves to the start of a row, if there is one at hand. */
  #reachRow(): boolean {
    const { text } = this;
    this.#limit = text.settled;
    for (; ; text.at++) {
      const at = this.#skipSpace(text.at);
      text.at = at === STARVED ? this.#limit : at;
      if (at === STARVED) return false;
      text.recordLine = text.line;
      const byte = text.bytes[at];
      const place = this.#place;
      const mayOpen = place === Place.BeforeRow || (place === Place.Outside && byte === Byte.OpenBrace);
      if (byte === this.#opener && mayOpen) return true;
      if (
        place === Place.Outside ? byte === Byte.OpenBracket : place === Place.AfterRow && byte === Byte.Comma
      )
        this.#place = Place.BeforeRow;
      else if (byte === Byte.CloseBracket && place !== Place.Outside) this.#place = Place.Outside;
      else if (place !== Place.Outside || !BYTE_ORDER_MARK.includes(byte)) throw this.#broken(at);
    }
  }

  /** Hot path. Notes the cells of the row that starts here, and returns its end. */
  #scan(start: number): number {
    const { starts, ends } = this;
    const { bytes, words } = this.text;
    const columns = this.#columns;
    const closer = columns ? Byte.CloseBrace : Byte.CloseBracket;
    for (let column = 0; columns && column < starts.length; column++) starts[column] = ends[column] = 0;
    let at = this.#skipSpace(start + 1);
    this.width = 0;
    if (at !== STARVED && bytes[at] === closer) return at + 1;
    while (at !== STARVED) {
      let column = this.width++;
      if (columns) {
        if (bytes[at] !== Byte.Quote) throw this.#broken(at);
        const key = at + 1;
        at = this.#skipString(at);
        if (at === STARVED) break;
        column = columns.get(key, at - 1);
        at = this.#skipSpace(at);
        if (at === STARVED) break;
        if (bytes[at] !== Byte.Colon) throw this.#broken(at);
        at = this.#skipSpace(at + 1);
        if (at === STARVED) break;
      }
      const value = at;
      at = this.#skipValue(at);
      if (at === STARVED) break;
      if (column >= 0 && column < starts.length) {
        const quotes = bytes[value] === Byte.Quote ? 1 : 0;
        starts[column] = value + quotes;
        ends[column] = at - value === 4 && words.getInt32(value, true) === NULL ? value : at - quotes;
      }
      at = this.#skipSpace(at);
      if (at === STARVED) break;
      if (bytes[at] === closer) return at + 1;
      if (bytes[at] !== Byte.Comma) throw this.#broken(at);
      at = this.#skipSpace(at + 1);
    }
    return STARVED;
  }

  #skipValue(start: number): number {
    const { bytes } = this.text;
    let depth = 0;
    for (let at = start; at !== STARVED && at < this.#limit; ) {
      const byte = bytes[at];
      const isCloser = byte === Byte.CloseBracket || byte === Byte.CloseBrace;
      if (depth === 0 && (isCloser || byte === Byte.Comma || byte <= Byte.Space)) {
        if (at === start) throw this.#broken(at);
        return at;
      }
      if (byte === Byte.Quote || byte === Byte.OpenBracket || byte === Byte.OpenBrace) {
        if (depth === 0 && at > start) throw this.#broken(at);
        if (byte !== Byte.Quote) depth++;
      } else if (isCloser) depth--;
      at = byte === Byte.Quote ? this.#skipString(at) : at + 1;
      if (depth === 0 && (isCloser || byte === Byte.Quote)) return at;
      if (depth > 0 && at !== STARVED) at = this.#skipSpace(at);
    }
    return STARVED;
  }

  #skipString(start: number): number {
    const { bytes } = this.text;
    for (let at = start + 1; at < this.#limit; at++) {
      const byte = bytes[at];
      if (byte === Byte.Quote) return at + 1;
      if (byte === Byte.Backslash) at++;
      else if (byte < Byte.Space) throw this.#broken(start);
    }
    return STARVED;
  }

  /** Counts the lines on the way. */
  #skipSpace(start: number): number {
    const { text } = this;
    for (let at = start; at < this.#limit; at++) {
      const byte = text.bytes[at];
      if (byte !== Byte.Space && byte !== Byte.Tab && byte !== Byte.LineFeed && byte !== Byte.Return)
        return at;
      if (byte === Byte.Return ? text.bytes[at + 1] !== Byte.LineFeed : byte === Byte.LineFeed) text.line++;
    }
    return STARVED;
  }

  #decode(start: number, end: number): string {
    const { bytes } = this.text;
    const raw = bytes.toString('utf8', start, end);
    if (bytes[start - 1] !== Byte.Quote || !raw.includes('\\')) return raw;
    try {
      return JSON.parse(`"${raw}"`);
    } catch {
      throw new InputError('BAD_LINE', `${excerpt(raw)} is not valid JSON.`);
    }
  }

  #check(start: number, end: number): void {
    try {
      ANY_JSON.decode(this.text.bytes, start, end, unread);
    } catch (error) {
      if (!(error instanceof CodecError)) throw error;
      // The offset is one into the window, which means nothing to a user.
      const problem = printable(error.message.replace(/^At byte \d+: /, ''));
      throw this.locate(new InputError(error.code === 'BAD_JSON' ? 'BAD_LINE' : error.code, problem));
    }
  }

  #misfit(start: number): unknown {
    const row = excerpt(this.text.bytes.toString('utf8', start, this.text.at));
    return this.locate(
      new InputError('BAD_LINE', `${row} does not have the table's ${this.starts.length} cells.`),
    );
  }

  #broken(at: number): InputError {
    const { text } = this;
    const rest = text.bytes.toString('utf8', at, Math.min(at + 256, text.filled));
    return new InputError('BAD_LINE', `The JSON is broken after row ${this.#count}, at ${excerpt(rest)}.`);
  }
}
