/** What a journal must know of a bot's input: how to tell it from another, and where to go on in it. */
import { createHash } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { InputError, UsageError } from '../../core/errors.ts';
import type { Progress } from '../bot/progress.ts';
import type { Feed } from '../feed.ts';
import { STANDARD_INPUT } from '../formats/read-options.ts';
import type { TapeOptions } from '../tape/file-reader.ts';
import { FileTape } from '../tape/file-tape.ts';
import { excerpt } from '../text.ts';
import { Tick } from '../tick.ts';

/** What must stay the same from run to run, under the words by which an error names it. The words are stored. */
export type Identity = Readonly<Record<string, unknown>>;

/** The words of `Input.mark`. */
export const enum MarkWord {
  Sequence,
  Ordinal,
  Source,
  Length,
}

/** The origin of a feed's ticks. */
export interface Input {
  /** A tape gives the same ticks each time that it is read, and ends. */
  readonly kind: 'generated tape' | 'files' | 'socket' | 'stream';
  /** Holds the place in a stream of the tick that the feed gave last. */
  readonly mark?: Float64Array;
  identify?(): Promise<Identity>;
  /** Moves the feed to after the last tick that the bot has had. */
  resume?(progress: Progress, signal?: AbortSignal): Promise<void> | void;
}

/** Whether the input is a tape. */
export function isTape({ kind }: Input): boolean {
  return kind === 'files' || kind === 'generated tape';
}

/** The input of a tape, which is generated if there are no files. Only a journal needs its `identity`. */
export function tapeInput(tape: Feed, files: readonly string[], identity: Identity = {}): Input {
  return {
    kind: files.length === 0 ? 'generated tape' : 'files',
    identify: async () => identity,
    resume: ({ counts }, signal) => skip(tape, counts.ticks, signal),
  };
}

/** Tells files by their bytes and by how they are read, wherever they lie. It is void if the signal has aborted. */
export async function identifyFiles(files: readonly string[], options: TapeOptions): Promise<Identity> {
  const { symbol, dates, decimal, columns = {}, zone, sort, venue, signal } = options;
  const contents: string[] = [];
  const starts: unknown[] = [];
  for (const path of files) {
    refusePipe(path);
    // This also reports a file that cannot be read, in the reader's own words.
    starts.push(await firstTickOf(path, options));
    if (signal?.aborted) break;
    const hash = createHash('sha256');
    for await (const block of createReadStream(path)) {
      if (signal?.aborted) break;
      hash.update(block);
    }
    contents.push(hash.digest('hex'));
  }
  // Options that are not given leave no key, so that an identity stays as it was stored before they existed.
  const later = {
    ...(zone && { zone }),
    ...(sort && { sort }),
    ...(venue && { venue: venue.name }),
  };
  return {
    'the content or order of the files': contents,
    'the reading options': { symbol, dates, decimal, columns: Object.entries(columns).sort(), ...later },
    "what the files' names say": starts,
  };
}

function refusePipe(path: string): void {
  const stats = path === STANDARD_INPUT ? undefined : statSync(path, { throwIfNoEntry: false });
  if (path !== STANDARD_INPUT && (stats === undefined || stats.isFile() || stats.isDirectory())) return;
  throw new UsageError(
    'UNREPEATABLE_INPUT',
    `${path === STANDARD_INPUT ? 'Standard input' : excerpt(path)} can be read only once, ` +
      'so a later run could not tell it from other input. Save it to a file first.',
  );
}

/** A file's name can give its symbol, which the bytes would not show. */
async function firstTickOf(path: string, options: TapeOptions): Promise<unknown> {
  const tape = new FileTape([path], { ...options, sort: false, onCutOff: options.onCutOff && (() => {}) });
  const tick = Tick.create();
  try {
    return (await tape.fill()) && tape.next(tick) && [tape.symbols.name(tick.symbol), tick.time];
  } finally {
    await tape.close();
  }
}

/** Reads past so many ticks, which also counts the other messages among them again. */
async function skip(tape: Feed, ticks: number, signal?: AbortSignal): Promise<void> {
  const tick = Tick.create();
  let left = ticks;
  while (left > 0 && !signal?.aborted) {
    if (!(await tape.fill()) && !signal?.aborted) {
      throw new InputError(
        'OTHER_INPUT',
        `The input ends ${left} ticks before the journal does. Give a new folder.`,
      );
    }
    while (left > 0 && tape.next(tick)) left--;
  }
}
