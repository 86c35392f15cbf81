/** A table's rows, be they CSV or JSON. A cell is a range of the text's bytes, and becomes a string only on request. */
import { LimitError } from '../../core/errors.ts';
import type { Found } from './format.ts';
import type { TextWindow } from './text-window.ts';

/** As many as a spreadsheet has. */
export const MAX_COLUMNS = 16_384;

/** A cursor over rows. */
export abstract class Rows {
  readonly text: TextWindow;
  /** Where each cell of the row at the cursor starts and ends, without quotes or padding. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;

  constructor(text: TextWindow, width: number) {
    this.text = text;
    this.starts = new Int32Array(width);
    this.ends = new Int32Array(width);
  }

  /**
   * Hot path. Moves to the next row, for which it gives `Found.Tick`. Throws an `InputError` if that is broken.
   * A row whose time does not start with a digit gets a second look, as it may be blank or a header.
   */
  abstract next(timeColumn: number): Found;

  /** Throws if the file has ended within a row. */
  abstract finish(): void;

  /** A cell as a string, trimmed. */
  abstract cell(column: number): string;

  /** An error about the row at the cursor, with whatever the line does not tell. */
  locate(error: unknown): unknown {
    return error;
  }

  /** Hot path. */
  isEmpty(column: number): boolean {
    return this.starts[column] === this.ends[column];
  }
}

/** The error for a table that is too wide. */
export function tooManyColumns(): LimitError {
  return new LimitError('TOO_MANY_COLUMNS', `The table has over ${MAX_COLUMNS} columns. Save it with fewer.`);
}
