/** What a tape needs of a file format. A format sees lines only; the tape adds file and line to its errors. */
import type { Symbols } from '../symbols.ts';
import type { Tick } from '../tick.ts';
import type { ReadOptions } from './read-options.ts';

/** What a line turned out to be. */
export const enum Line {
  /** A trade or a quote, which is now in the view. */
  Tick,
  /** A sound message of another kind. It is counted. */
  Skipped,
  /** No message at all, such as a header. */
  Filler,
}

/** Reads the lines of one file, in order. */
export interface LineParser {
  /** Hot path. Takes a line that is not blank, and throws an `InputError` if it is broken. */
  parse(line: string, tick: Tick): Line;
  /** Called at the end of the file, to refuse one that has turned out not to be of this format. */
  finish?(): void;
}

/** All that a format knows of a file besides its lines. */
export interface Source {
  /** The file's name without its folder, after that of its entry if it is a zip. */
  readonly names: readonly string[];
  /** Whether it is the run's only file, so that the options can be meant for no other. */
  readonly isAlone: boolean;
  readonly options: ReadOptions;
  readonly symbols: Symbols;
}

/** Where a file's content starts, below any title. */
export interface Start {
  /** The index of the line that the parser takes first, or that is at fault. */
  readonly index: number;
  /** Gives the parser, or throws an `InputError`. */
  open(): LineParser;
}

/** A line with nothing in it. A spreadsheet saves a blank row as its delimiters. */
export const BLANK: RegExp = /^[\s,;|"]*$/;
