/**
 * The loop that takes any feed through a bot.
 *
 * Invariants: every timer that is due by a tick's time fires before that tick. However busy the feed or the timers,
 * the host gets regular turns, in which it delivers signals.
 */
import { setImmediate as hostTurn } from 'node:timers/promises';
import type { Shutdown } from '../core/index.ts';
import { Flag } from '../core/world/shutdown.ts';
import { Now } from './bot/books.ts';
import type { Bot } from './bot/bot.ts';
import type { Feed } from './feed.ts';
import type { LagMeter } from './live/lag.ts';
import type { Recorder } from './resume/recorder.ts';
import { Tick } from './tick.ts';
import { type Approach, JumpWatch } from './time-jump.ts';

const enum Pace {
  TurnMs = 20,
  /** Reading the clock costs more than a frame, so up to this many share one reading, while they take under `BatchMs`. */
  Batch = 256,
  BatchMs = 1,
  BatchGrowth = 4,
}

/** What takes part in a play besides the feed and the bot. */
export interface PlayOptions {
  readonly recorder?: Recorder | undefined;
  readonly lag?: LagMeter | undefined;
  readonly onNote?: ((note: string) => void) | undefined;
}

/** Plays until the feed ends, the world shuts down or the signal aborts. Closes the feed in each case. */
export async function play(
  feed: Feed,
  bot: Bot,
  signal?: AbortSignal,
  options: PlayOptions = {},
): Promise<void> {
  const { recorder, lag, onNote } = options;
  const jumps = new JumpWatch(feed, onNote);
  const shutdown = bot.world.shutdownHandle();
  const player = new Player(feed, bot, shutdown, recorder ?? bot, lag);
  const stop = (): void => {
    lag?.noteStop();
    if (feed.stop) feed.stop();
    else shutdown.trigger();
  };
  const clock = feed.isOnHostTime ? bot.clock : undefined;
  const idle = async <T>(wait: () => Promise<T>): Promise<T> => {
    clock?.followHost();
    try {
      return await wait();
    } finally {
      clock?.leaveHost();
    }
  };
  let alarm = Infinity;
  let failure: { error: unknown } | undefined;
  // Hot path. Whatever needs more than frames ends the wait, and is left to the loop below.
  const playNow = (): boolean => {
    clock?.leaveHost();
    try {
      const isDone = player.playUntil(performance.now() + Pace.TurnMs);
      recorder?.pause();
      return isDone && !shutdown.isTriggered && bot.alarm().time >= alarm;
    } catch (error) {
      failure = { error };
      return false;
    } finally {
      clock?.followHost();
    }
  };
  const fill = async (): Promise<boolean> => {
    alarm = bot.alarm().time;
    const hasMore = await feed.fill(alarm, playNow);
    if (failure) throw failure.error;
    return hasMore;
  };
  signal?.addEventListener('abort', stop);
  try {
    if (signal?.aborted) stop();
    let turnEnd = performance.now() + Pace.TurnMs;
    while (!shutdown.isTriggered && (await idle(fill))) {
      while (!player.playUntil(turnEnd)) {
        recorder?.pause();
        const { approach } = player;
        if (approach) jumps.look(approach);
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
  readonly #lag: LagMeter | undefined;
  /** How many frames the timers have had since the tick was read. It is 0 unless the tick waits for more. */
  #timerFrames: number = 0;
  #batch: number = 1;

  constructor(feed: Feed, bot: Bot, shutdown: Shutdown, stepper: Bot | Recorder, lag: LagMeter | undefined) {
    this.#lag = lag;
    this.#feed = feed;
    this.#bot = bot;
    this.#stepper = stepper;
    this.#shutdown = shutdown;
  }

  /** How far the timers have come, if a tick waits for them. */
  get approach(): Approach | undefined {
    const frames = this.#timerFrames;
    if (frames === 0) return undefined;
    return { frames, tickTime: this.#tick.time, timerTime: this.#bot.world.resource(Now).time };
  }

  /** Returns true once there is nothing more to play, or false once the host's clock has reached `turnEnd`. */
  playUntil(turnEnd: number): boolean {
    for (let start = performance.now(); start < turnEnd; ) {
      if (!this.#playBatch()) {
        this.#batch = 1;
        return true;
      }
      const end = performance.now();
      this.#batch = end - start < Pace.BatchMs ? Math.min(this.#batch * Pace.BatchGrowth, Pace.Batch) : 1;
      start = end;
    }
    return false;
  }

  /** Hot path. Returns whether there may be more to play. */
  #playBatch(): boolean {
    const stepper = this.#stepper;
    const tick = this.#tick;
    const batch = this.#batch;
    for (let step = 0; step < batch; step++) {
      // An atomic load would be a call, and the frame between two loads keeps them apart.
      if (this.#shutdown.flag[0] !== Flag.Running || !(this.#timerFrames > 0 || this.#read())) return false;
      if (step === 0) this.#measureLag();
      this.#timerFrames = stepper.step(tick) ? this.#timerFrames + 1 : 0;
    }
    return true;
  }

  /** The lag goes to the bot as a step, so that a recovery sees what the strategy saw. */
  #measureLag(): void {
    const lag = this.#lag;
    if (lag?.measure(this.#tick) && this.#bot.lag) this.#stepper.step(lag.tick);
  }

  #read(): boolean {
    const feed = this.#feed;
    // Looked up only once the feed has run dry, it would have V8 compile the loop again.
    const { linger } = feed;
    while (!feed.next(this.#tick)) if (!linger?.call(feed, this.#bot.alarm())) return false;
    return true;
  }
}
