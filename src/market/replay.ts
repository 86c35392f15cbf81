/** Plays files, or a generated tape, through a bot. */
import { show, UsageError } from '../errors.ts';
import type { ReadOptions } from './formats/read-options.ts';
import { tapeInput } from './resume/input.ts';
import { type RunOptions, run } from './run.ts';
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
  const tape = files.length === 0 ? new GeneratedTape(GENERATED_TICKS) : new FileTape(files, options);
  const feed = options.speed === undefined ? tape : new PacedTape(tape, options.speed);
  return run(feed, tapeInput(tape, files, options), options);
}
