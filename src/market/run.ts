/** One run of a bot, from its making to its summary, with a journal or without. Cold path. */
import { createHash } from 'node:crypto';
import { SlabrtError } from '../core/errors.ts';
import { stateDigest } from '../state/journal/index.ts';
import { Bot, type Strategy } from './bot/bot.ts';
import { referenceStrategy } from './bot/reference-strategy.ts';
import type { Feed } from './feed.ts';
import { LagMeter } from './live/lag.ts';
import { warmUpBot } from './live/warm-up.ts';
import { play } from './play.ts';
import type { Input } from './resume/input.ts';
import { Recorder } from './resume/recorder.ts';
import { countEvents, type Summary, summarize } from './summary.ts';
import type { Venue } from './venues/venue.ts';

/** What every run takes. */
export interface RunOptions {
  /** Runs in place of the reference strategy. */
  readonly strategy?: Strategy;
  /** With `false`, the world takes the portable path. */
  readonly codegen?: boolean;
  /** Keeps each symbol's level-2 book, and gives its top in the summary. */
  readonly depth?: boolean;
  /** Ends the run early, with the totals up to then. */
  readonly signal?: AbortSignal;
  /** A folder to record the run in, and to resume it from. */
  readonly journal?: string;
  /** After about so many ticks, the journal takes a snapshot. Default: a million. */
  readonly snapshotEvery?: number;
}

/** What the command adds to a run's options. */
export interface CommandOptions extends RunOptions {
  /** Whose messages the feed has. Default: whichever built-in venue knows them. */
  readonly venue?: Venue;
  /** Whether the journal keeps every record. Default: as in its last run, and false at first. */
  readonly history?: boolean;
  /** What tells the strategy from another. Default: the text of its function. */
  readonly strategyText?: string;
  /** Takes what the run has to report on its way. */
  readonly onNote?: (note: string) => void;
  /** Called before the first new tick, once any recovery is over. */
  readonly onStart?: (bot: Bot, feed: Feed) => void;
}

/** Builds a bot, plays the feed through it and sums up. The feed is untouched if the bot cannot be built. */
export async function run(feed: Feed, input: Input, options: CommandOptions): Promise<Summary> {
  const { strategy = referenceStrategy, codegen, depth, signal, onNote } = options;
  const bot = new Bot({ symbols: feed.symbols, strategy, codegen, depth });
  if (bot.orderBooks) feed.useDepth?.(bot.orderBooks.capacity);
  let recorder: Recorder | undefined;
  try {
    recorder = await openRecorder(bot, feed, input, options);
    await input.resume?.(bot.progress, signal);
  } catch (error) {
    recorder?.close();
    await feed.close();
    throw error;
  }
  if (input.kind === 'socket' && bot.wantsWarmUp) warmUpBot(bot, recorder ?? bot, onNote);
  const resumed = { at: bot.world.currentSequence, events: countEvents(bot.world) };
  const lag = feed.isOnHostTime ? new LagMeter(feed, onNote) : undefined;
  options.onStart?.(bot, feed);
  const start = performance.now();
  try {
    await play(feed, bot, signal, { recorder, lag, onNote });
    recorder?.snapshot();
  } finally {
    recorder?.close();
  }
  const seconds = (performance.now() - start) / 1000;
  if (signal?.aborted) bot.world.shutdownHandle().trigger();
  const { skipped, malformed = 0 } = recorder?.counts ?? feed;
  const generated = input.kind === 'generated tape';
  const { totals = { stepsBack: 0, duplicates: 0, longestGapSeconds: 0 }, notes = [] } = feed.quality ?? {};
  const quality = { ...totals, ...(lag && { greatestLagSeconds: lag.greatestMs / 1000 }) };
  const warnings = [...notes, ...(lag?.notes ?? [])];
  const stateHash = hashOf(bot);
  return summarize(bot, { skipped, malformed, generated, seconds, resumed, stateHash, quality, warnings });
}

async function openRecorder(
  bot: Bot,
  feed: Feed,
  input: Input,
  options: CommandOptions,
): Promise<Recorder | undefined> {
  const {
    journal: folder,
    history,
    venue,
    snapshotEvery,
    strategy,
    strategyText = String(strategy),
    onNote,
  } = options;
  if (folder === undefined) return undefined;
  const strategyId = strategy ? createHash('sha256').update(strategyText).digest('hex') : 'reference';
  return Recorder.open(bot, feed, {
    folder,
    input,
    strategyId,
    venue: venue?.name,
    history,
    snapshotEvery,
    onNote,
  });
}

/** A strategy whose state cannot be saved may run without a journal, but has no hash. */
function hashOf(bot: Bot): string | null {
  bot.progress.clear();
  try {
    return stateDigest(bot.world);
  } catch (error) {
    if (error instanceof SlabrtError && ['UNSAVED_STATE', 'DUPLICATE_NAME'].includes(error.code)) return null;
    throw error;
  }
}
