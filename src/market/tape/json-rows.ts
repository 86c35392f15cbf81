/**
 * Cuts a JSON array of arrays into its rows, however it is spread over lines. It checks only what lies between
 * the rows, and holds one block and one unfinished row.
 */
import { InputError, LimitError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';

/** The most characters in a row. A trade has under a hundred. */
export const MAX_ROW_LENGTH: number = 64 * 1024;

const enum Char {
  LineFeed = 10,
  Return = 13,
  Quote = 34,
  Backslash = 92,
  Close = 93,
}

const enum Place {
  Outside,
  BeforeRow,
  AfterRow,
  InRow,
  InString,
  AfterBackslash,
}

/** The rows that one block completes. */
export interface Rows {
  readonly texts: string[];
  /** The line on which each begins. */
  readonly lineNumbers: number[];
}

/** Takes the blocks of one file in order. Arrays that were joined end to end count as one. */
export class JsonRowSplitter {
  /** The line that has been reached. */
  line: number = 1;
  #place: Place = Place.Outside;
  #unfinished: string = '';
  #rowLine: number = 1;
  #rowCount: number = 0;
  #previous: number = 0;

  /** Hot path. */
  split(block: string): Rows {
    const rows: Rows = { texts: [], lineNumbers: [] };
    let start = 0;
    for (let at = 0; at < block.length; at++) {
      const char = block.charCodeAt(at);
      if (char === Char.Return || (char === Char.LineFeed && this.#previous !== Char.Return)) this.line++;
      this.#previous = char;
      if (this.#place < Place.InRow) {
        this.#stepBetweenRows(block, at);
        start = at;
      } else if (this.#endsRow(char)) {
        rows.texts.push(this.#rowSoFar(block.slice(start, at + 1)));
        rows.lineNumbers.push(this.#rowLine);
        this.#unfinished = '';
        this.#rowCount++;
      }
    }
    if (this.#place >= Place.InRow) this.#unfinished = this.#rowSoFar(block.slice(start));
    return rows;
  }

  /** Throws unless the array has been closed. */
  finish(): void {
    if (this.#place === Place.Outside) return;
    throw new InputError(
      'BAD_LINE',
      `The JSON array is cut off after row ${this.#rowCount}. Fetch or save the file again.`,
    );
  }

  #endsRow(char: number): boolean {
    if (this.#place === Place.AfterBackslash) this.#place = Place.InString;
    else if (char === Char.Quote) this.#place = this.#place === Place.InRow ? Place.InString : Place.InRow;
    else if (char === Char.Backslash && this.#place === Place.InString) this.#place = Place.AfterBackslash;
    else if (char === Char.Close && this.#place === Place.InRow) this.#place = Place.AfterRow;
    return this.#place === Place.AfterRow;
  }

  #stepBetweenRows(block: string, at: number): void {
    const char = block[at];
    const place = this.#place;
    this.#rowLine = this.line;
    if (char === '[' && place === Place.BeforeRow) this.#place = Place.InRow;
    else if (char === (place === Place.Outside ? '[' : ',') && place !== Place.BeforeRow)
      this.#place = Place.BeforeRow;
    else if (char === ']' && place !== Place.Outside) this.#place = Place.Outside;
    else if (char.trim() !== '') {
      throw new InputError(
        'BAD_LINE',
        `The JSON array is broken after row ${this.#rowCount}, at ${excerpt(block.slice(at))}.`,
      );
    }
  }

  #rowSoFar(latest: string): string {
    if (this.#unfinished.length + latest.length <= MAX_ROW_LENGTH) return this.#unfinished + latest;
    throw new LimitError(
      'LINE_TOO_LONG',
      `Row ${this.#rowCount + 1} of the JSON array is over ${MAX_ROW_LENGTH} characters. Expected one trade a row.`,
    );
  }
}
