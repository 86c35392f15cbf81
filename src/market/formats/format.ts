/** What a tape needs of a file format. A format sees lines only; the tape adds file and line to its errors. */
import type { Symbols } from '../symbols.ts';
import type { Tick } from '../tick.ts';

/** What a line turned out to be. */
export const enum Line {
  /** A trade or a quote, which is now in the view. */
  Tick,
  /** A sound message of another kind. It is counted. */
  Skipped,
  /** No message at all, such as a header. */
  Filler,
}

/** Reads the lines of one file, in order and from the first. */
export interface LineParser {
  /** Hot path. Takes a line that is not blank, and throws an `InputError` if it is broken. */
  parse(line: string, tick: Tick): Line;
  /** Called at the end of the file, to refuse one that has turned out not to be of this format. */
  finish?(): void;
}

/** Gives a parser for a file if its first line is of this format. */
export type Format = (firstLine: string, symbols: Symbols, path: string) => LineParser | undefined;
