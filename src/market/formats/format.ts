/** What a tape needs of a file format. A format sees text only; the tape adds file and line to its errors. */
import { InputError } from '../../core/errors.ts';
import type { Reading } from '../reading.ts';
import type { Symbols } from '../symbols.ts';
import type { Venue } from '../venues/venue.ts';
import type { ReadOptions } from './read-options.ts';

/** What came next in a file. */
export const enum Found {
  /** A tick, which has now been read, or a row that may hold one. */
  Tick,
  /** A sound message or row of another kind. It is counted. */
  Skipped,
  /** No message at all, such as a blank line. */
  Filler,
  /** The header of another table, at which the cursor stays, so that the format can be found anew. */
  Header,
  /** The text at hand holds no more. */
  Nothing,
}

/** Reads the records of one file, in order. */
export interface TickParser {
  /** Hot path. Takes what comes next, and throws an `InputError` if it is broken. */
  next(tick: Reading): Found;
  /** Called at the end of the file, to refuse one that is not whole or has turned out not to be of this format. */
  finish(): void;
}

/** All that a format knows of a file besides its text. */
export interface Source {
  /** The file's name without its folder, after that of its entry if it is a zip. */
  readonly names: readonly string[];
  /** Whether it is the run's only file, so that the options can be meant for no other. */
  readonly isAlone: boolean;
  /** Whether to give the ticks that slabrt 0.1.0 gave: see legacy.ts. */
  readonly isLegacy: boolean;
  readonly options: ReadOptions;
  /** How to read a venue's messages. */
  readonly messages: { readonly venue?: Venue; readonly books?: number };
  readonly symbols: Symbols;
}

/** A file ends too soon, as when its writer was killed. What came before is sound. */
export class CutOff extends InputError {}

/** Whether an error is about the form of a line, which would be so if the line were not whole, and not about a value. */
export function isMalformed(error: unknown): boolean {
  return error instanceof InputError && (error.code === 'BAD_LINE' || error.code === 'BAD_JSON');
}

/** A line with nothing in it. A spreadsheet saves a blank row as its delimiters. */
export const BLANK: RegExp = /^[\s,;|"]*$/;

/** The bytes that formats are built from. */
export const enum Byte {
  Tab = 9,
  LineFeed = 10,
  Return = 13,
  Space = 32,
  Quote = 34,
  Comma = 44,
  Minus = 45,
  Dot = 46,
  Zero = 48,
  Colon = 58,
  OpenBracket = 91,
  Backslash = 92,
  CloseBracket = 93,
  OpenBrace = 123,
  CloseBrace = 125,
}
