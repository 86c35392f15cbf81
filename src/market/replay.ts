/** Plays a tape through a bot, as fast as it can be read. */
import { show, UsageError } from '../errors.ts';
import { Bot, type Strategy } from './bot/bot.ts';
import { referenceStrategy } from './bot/reference-strategy.ts';
import { type Summary, summarize } from './summary.ts';
import { FileTape } from './tape/file-tape.ts';
import { GeneratedTape } from './tape/generated-tape.ts';
import type { Tape } from './tape/tape.ts';
import { Tick } from './tick.ts';

const GENERATED_TICKS: number = 1_000_000;

/** How to replay. */
export interface ReplayOptions {
  /** Runs in place of the reference strategy. */
  readonly strategy?: Strategy;
  /** With `false`, the world takes the portable path. */
  readonly codegen?: boolean;
}

/** Replays tick files, merged by receive time, or a generated tape of a million ticks if there are none. */
export async function replay(files: readonly string[], options: ReplayOptions = {}): Promise<Summary> {
  if (!Array.isArray(files) || !files.every((file: unknown): boolean => typeof file === 'string')) {
    throw new UsageError(
      'BAD_FILE_LIST',
      `replay takes an array of paths as strings, but got ${show(files)}.`,
    );
  }
  const generated = files.length === 0;
  const tape = generated ? new GeneratedTape(GENERATED_TICKS) : new FileTape(files);
  const { strategy = referenceStrategy, codegen } = options;
  const bot = new Bot({ symbols: tape.symbols, strategy, codegen });
  const start = performance.now();
  await play(tape, bot);
  const seconds = (performance.now() - start) / 1000;
  return summarize(bot.world, { skipped: tape.skipped, generated, seconds });
}

/** Gives each tick a frame, until the tape ends or the world shuts down. Closes the tape either way. */
export async function play(tape: Tape, bot: Bot): Promise<void> {
  const tick = Tick.create();
  try {
    while ((await tape.fill()) && drain(tape, bot, tick));
  } finally {
    await tape.close();
  }
}

/** Hot path. Plays the ticks at hand, and returns whether the world wants more. */
function drain(tape: Tape, bot: Bot, tick: Tick): boolean {
  const shutdown = bot.world.shutdownHandle();
  while (!shutdown.isTriggered) {
    if (!tape.next(tick)) return true;
    bot.frame(tick);
  }
  return false;
}
