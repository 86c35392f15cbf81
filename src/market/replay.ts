/** Plays files, or a generated tape, through a bot. */
import { show, UsageError } from '../core/errors.ts';
import {
  BOOLEAN,
  CHECKED_APART,
  checkOptions,
  FUNCTION,
  type Rule,
  wholeNumber,
} from '../core/world/options.ts';
import type { ReadOptions } from './formats/read-options.ts';
import { tapeInput } from './resume/input.ts';
import { type CommandOptions, type RunOptions, run } from './run.ts';
import type { Summary } from './summary.ts';
import { FileTape } from './tape/file-tape.ts';
import { GeneratedTape } from './tape/generated-tape.ts';
import { PacedTape } from './tape/paced-tape.ts';

const GENERATED_TICKS: number = 1_000_000;

/** How to replay. */
export interface ReplayOptions extends RunOptions, ReadOptions {
  /** Paces the replay at this many times recorded time. Default: as fast as it can be read. */
  readonly speed?: number;
}

const RULES: Readonly<Record<keyof ReplayOptions, Rule>> = {
  strategy: FUNCTION,
  codegen: BOOLEAN,
  depth: BOOLEAN,
  signal: ['an AbortSignal', (value: unknown): boolean => value instanceof AbortSignal],
  journal: ['the path of a folder', (value: unknown): boolean => typeof value === 'string' && value !== ''],
  snapshotEvery: wholeNumber(1),
  speed: CHECKED_APART,
  columns: CHECKED_APART,
  symbol: CHECKED_APART,
  dates: CHECKED_APART,
  decimal: CHECKED_APART,
};

/**
 * Replays tick files, merged by receive time, or a generated tape of a million ticks if there are none.
 * The file `-` is standard input.
 */
export async function replay(files: readonly string[], options: ReplayOptions = {}): Promise<Summary> {
  if (!Array.isArray(files) || !files.every((file: unknown): boolean => typeof file === 'string')) {
    throw new UsageError(
      'BAD_FILE_LIST',
      `replay takes an array of paths as strings, but got ${show(files)}.`,
    );
  }
  return runTape(files, checkOptions('replay', options, RULES));
}

/** `replay` for the command, which has checked its own arguments. */
export async function runTape(
  files: readonly string[],
  options: ReplayOptions & CommandOptions,
): Promise<Summary> {
  const tape = files.length === 0 ? new GeneratedTape(GENERATED_TICKS) : new FileTape(files, options);
  const feed = options.speed === undefined ? tape : new PacedTape(tape, options.speed);
  return run(feed, tapeInput(tape, files, options), options);
}
