/**
 * The loop that takes any feed through a bot.
 *
 * Invariants: every timer that is due by a tick's time fires before that tick. However busy the feed or the timers,
 * the host gets regular turns, in which it delivers signals.
 */
import { setImmediate as hostTurn } from 'node:timers/promises';
import type { Shutdown } from '../index.ts';
import { Bot, type Strategy } from './bot/bot.ts';
import { referenceStrategy } from './bot/reference-strategy.ts';
import type { Feed } from './feed.ts';
import { type Summary, summarize } from './summary.ts';
import { Kind, Tick } from './tick.ts';

const enum Pace {
  TurnMs = 20,
  /** Reading the clock costs more than a frame, so this many share one reading. */
  Batch = 256,
}

/** What every run takes. */
export interface RunOptions {
  /** Runs in place of the reference strategy. */
  readonly strategy?: Strategy;
  /** With `false`, the world takes the portable path. */
  readonly codegen?: boolean;
  /** Ends the run early, with the totals up to then. */
  readonly signal?: AbortSignal;
}

/** Builds a bot, plays the feed through it and sums up. The feed is untouched if the bot cannot be built. */
export async function run(feed: Feed, options: RunOptions, generated: boolean = false): Promise<Summary> {
  const { strategy = referenceStrategy, codegen, signal } = options;
  const bot = new Bot({ symbols: feed.symbols, strategy, codegen });
  const start = performance.now();
  await play(feed, bot, signal);
  const seconds = (performance.now() - start) / 1000;
  if (signal?.aborted) bot.world.shutdownHandle().trigger();
  return summarize(bot.world, { skipped: feed.skipped, malformed: feed.malformed ?? 0, generated, seconds });
}

/** Plays until the feed ends, the world shuts down or the signal aborts. Closes the feed in each case. */
export async function play(feed: Feed, bot: Bot, signal?: AbortSignal): Promise<void> {
  const shutdown = bot.world.shutdownHandle();
  const player = new Player(feed, bot, shutdown);
  const stop = (): void => (feed.stop ? feed.stop() : shutdown.trigger());
  signal?.addEventListener('abort', stop);
  try {
    if (signal?.aborted) stop();
    let turnEnd = performance.now() + Pace.TurnMs;
    while (!shutdown.isTriggered && (await feed.fill(bot.alarm().time))) {
      while (!player.playUntil(turnEnd)) {
        await hostTurn();
        turnEnd = performance.now() + Pace.TurnMs;
      }
    }
  } finally {
    signal?.removeEventListener('abort', stop);
    await feed.close();
  }
}

class Player {
  readonly #feed: Feed;
  readonly #bot: Bot;
  readonly #shutdown: Shutdown;
  readonly #tick: Tick = Tick.create();
  /** Whether the tick has been read, and waits for the timers before it. */
  #isHolding: boolean = false;

  constructor(feed: Feed, bot: Bot, shutdown: Shutdown) {
    this.#feed = feed;
    this.#bot = bot;
    this.#shutdown = shutdown;
  }

  /** Returns true once there is nothing more to play, or false once the host's clock has reached `turnEnd`. */
  playUntil(turnEnd: number): boolean {
    while (performance.now() < turnEnd) if (!this.#playBatch()) return true;
    return false;
  }

  /** Hot path. Returns whether there may be more to play. */
  #playBatch(): boolean {
    const bot = this.#bot;
    const tick = this.#tick;
    for (let step = 0; step < Pace.Batch; step++) {
      if (this.#shutdown.isTriggered || !(this.#isHolding || this.#read())) return false;
      this.#isHolding = bot.fireTimers(tick);
      if (!this.#isHolding && tick.kind !== Kind.Silence) bot.frame(tick);
    }
    return true;
  }

  #read(): boolean {
    const feed = this.#feed;
    while (!feed.next(this.#tick)) if (!feed.linger?.(this.#bot.alarm())) return false;
    return true;
  }
}
