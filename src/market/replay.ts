/** Plays files, or a generated tape, through a bot. */
import { type InputError, show, UsageError } from '../core/errors.ts';
import {
  BOOLEAN,
  CHECKED_APART,
  checkOptions,
  FUNCTION,
  type Rule,
  wholeNumber,
} from '../core/world/options.ts';
import { LEGACY_NOTE } from './formats/legacy.ts';
import type { ReadOptions } from './formats/read-options.ts';
import { isLegacyJournal } from './resume/claim.ts';
import { identifyFiles, tapeInput } from './resume/input.ts';
import { type CommandOptions, type RunOptions, run } from './run.ts';
import type { Summary } from './summary.ts';
import type { TapeOptions } from './tape/file-reader.ts';
import { FileTape } from './tape/file-tape.ts';
import { GeneratedTape } from './tape/generated-tape.ts';
import { PacedTape } from './tape/paced-tape.ts';
import { venueOf } from './venues/built-in.ts';
import type { Venue } from './venues/venue.ts';

const GENERATED_TICKS = 1_000_000;

/** How to replay. */
export interface ReplayOptions extends RunOptions, ReadOptions {
  /** Paces the replay at this many times recorded time. Default: as fast as it can be read. */
  readonly speed?: number;
  /** Whose messages the recordings hold: a built-in venue's name, or a venue. Default: as the messages show. */
  readonly venue?: Venue | string;
}

const RULES: Readonly<Record<keyof ReplayOptions, Rule>> = {
  strategy: FUNCTION,
  codegen: BOOLEAN,
  depth: BOOLEAN,
  signal: ['an AbortSignal', (value) => value instanceof AbortSignal],
  journal: ['the path of a folder', (value) => typeof value === 'string' && value !== ''],
  snapshotEvery: wholeNumber(1),
  speed: CHECKED_APART,
  columns: CHECKED_APART,
  symbol: CHECKED_APART,
  dates: CHECKED_APART,
  decimal: CHECKED_APART,
  zone: CHECKED_APART,
  sort: CHECKED_APART,
  venue: CHECKED_APART,
};

/**
 * Replays tick files, merged by receive time, or a generated tape of a million ticks if there are none.
 * The file `-` is standard input. If a file is cut off, the rest is played, and the error has the `summary`.
 */
export async function replay(files: readonly string[], options: ReplayOptions = {}): Promise<Summary> {
  if (!Array.isArray(files) || !files.every((file) => typeof file === 'string')) {
    throw new UsageError(
      'BAD_FILE_LIST',
      `replay takes an array of paths as strings, but got ${show(files)}.`,
    );
  }
  let cutOff: InputError | undefined;
  const onCutOff = (error: InputError): void => {
    cutOff ??= error;
  };
  const { venue, ...checked } = checkOptions('replay', options, RULES);
  const summary = await runTape(files, {
    ...checked,
    venue: venue === undefined ? venue : venueOf(venue),
    onCutOff,
  });
  if (cutOff) throw Object.assign(cutOff, { summary });
  return summary;
}

/** `replay` for the command, which has checked its own arguments. */
export async function runTape(
  files: readonly string[],
  options: Pick<ReplayOptions, 'speed'> & TapeOptions & CommandOptions,
): Promise<Summary> {
  const { speed, journal, signal, onNote } = options;
  const isLegacy = journal !== undefined && files.length > 0 && isLegacyJournal(journal);
  if (isLegacy) onNote?.(LEGACY_NOTE);
  const reading = { ...options, isLegacy };
  const tape = files.length === 0 ? new GeneratedTape(GENERATED_TICKS) : new FileTape(files, reading);
  const feed = speed === undefined ? tape : new PacedTape(tape, speed, onNote);
  const identity = journal === undefined ? undefined : await identifyFiles(files, reading);
  // A run that is stopped before its files are identified leaves the journal alone.
  const running = { ...options, journal: signal?.aborted ? undefined : journal };
  return run(feed, tapeInput(tape, files, identity), running);
}
