/**
 * The loop that takes any feed through a bot.
 *
 * Invariants: every timer that is due by a tick's time fires before that tick. However busy the feed or the timers,
 * the host gets regular turns, in which it delivers signals.
 */
import { setImmediate as hostTurn } from 'node:timers/promises';
import type { Shutdown } from '../core/index.ts';
import type { Bot } from './bot/bot.ts';
import type { Feed } from './feed.ts';
import type { Recorder } from './resume/recorder.ts';
import { Tick } from './tick.ts';

const enum Pace {
  TurnMs = 20,
  /** Reading the clock costs more than a frame, so this many share one reading. */
  Batch = 256,
}

/** Plays until the feed ends, the world shuts down or the signal aborts. Closes the feed in each case. */
export async function play(feed: Feed, bot: Bot, signal?: AbortSignal, recorder?: Recorder): Promise<void> {
  const shutdown = bot.world.shutdownHandle();
  const player = new Player(feed, bot, shutdown, recorder ?? bot);
  const stop = (): void => (feed.stop ? feed.stop() : shutdown.trigger());
  const clock = feed.isOnHostTime ? bot.clock : undefined;
  const idle = <T>(wait: () => Promise<T>): Promise<T> => clock?.followHostDuring(wait) ?? wait();
  const fill = (): Promise<boolean> => feed.fill(bot.alarm().time);
  signal?.addEventListener('abort', stop);
  try {
    if (signal?.aborted) stop();
    let turnEnd = performance.now() + Pace.TurnMs;
    while (!shutdown.isTriggered && (await idle(fill))) {
      while (!player.playUntil(turnEnd)) {
        recorder?.pause();
        await idle(hostTurn);
        turnEnd = performance.now() + Pace.TurnMs;
      }
      recorder?.pause();
    }
  } finally {
    signal?.removeEventListener('abort', stop);
    await feed.close();
  }
}

class Player {
  readonly #feed: Feed;
  readonly #bot: Bot;
  readonly #stepper: Bot | Recorder;
  readonly #shutdown: Shutdown;
  readonly #tick: Tick = Tick.create();
  /** Whether the tick has been read, and waits for the timers before it. */
  #isHolding: boolean = false;

  constructor(feed: Feed, bot: Bot, shutdown: Shutdown, stepper: Bot | Recorder) {
    this.#feed = feed;
    this.#bot = bot;
    this.#stepper = stepper;
    this.#shutdown = shutdown;
  }

  /** Returns true once there is nothing more to play, or false once the host's clock has reached `turnEnd`. */
  playUntil(turnEnd: number): boolean {
    while (performance.now() < turnEnd) if (!this.#playBatch()) return true;
    return false;
  }

  /** Hot path. Returns whether there may be more to play. */
  #playBatch(): boolean {
    const stepper = this.#stepper;
    const tick = this.#tick;
    for (let step = 0; step < Pace.Batch; step++) {
      if (this.#shutdown.isTriggered || !(this.#isHolding || this.#read())) return false;
      this.#isHolding = stepper.step(tick);
    }
    return true;
  }

  #read(): boolean {
    const feed = this.#feed;
    while (!feed.next(this.#tick)) if (!feed.linger?.(this.#bot.alarm())) return false;
    return true;
  }
}
