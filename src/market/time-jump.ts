/** Notices a tick that timers take long to reach, as one with a wrong year is. Cold path. */
import { LimitError } from '../core/errors.ts';
import type { Feed } from './feed.ts';
import { duration } from './tape/quality.ts';

const enum Limit {
  /** How long the timers run before their pace is judged. */
  PatienceMs = 1000,
  /** Enough for a timer of 1 ms over a weekend, but not for one of 100 ms over a year. */
  Frames = 250_000_000,
}

/** How far the timers have come towards a tick. Times are in microseconds. */
export interface Approach {
  readonly tickTime: number;
  readonly timerTime: number;
  readonly frames: number;
}

/** Watches the timers of one run. */
export class JumpWatch {
  readonly #feed: Feed;
  readonly #onNote: ((note: string) => void) | undefined;
  #first: Approach | undefined;
  #judgeAtMs: number = 0;

  constructor(feed: Feed, onNote?: (note: string) => void) {
    this.#feed = feed;
    this.#onNote = onNote;
  }

  /** Call it after each turn that ends among timers. It notes a long way, and refuses one that is too long. */
  look(now: Approach): void {
    const first = this.#first;
    if (first?.tickTime !== now.tickTime) {
      this.#first = now;
      this.#judgeAtMs = performance.now() + Limit.PatienceMs;
      return;
    }
    if (performance.now() < this.#judgeAtMs || now.timerTime === first.timerTime) return;
    this.#judgeAtMs = Infinity;
    const jump = now.tickTime - first.timerTime;
    const frames = ((now.frames - first.frames) * jump) / (now.timerTime - first.timerTime);
    const { place, isOnHostTime } = this.#feed;
    const finding =
      `${place ? `${place}: ` : ''}Time jumps ahead by about ${duration(jump)}, to ${new Date(now.tickTime / 1000).toJSON()}, ` +
      `which takes the strategy's timers about ${Number(frames.toPrecision(2)).toLocaleString('en-US')} frames.`;
    // The host's time is not wrong: a bot that was down for long has that much to catch up on.
    if (frames <= Limit.Frames || isOnHostTime) this.#onNote?.(finding);
    else {
      throw new LimitError(
        'TIME_JUMP',
        `${finding} The limit is ${Limit.Frames.toLocaleString('en-US')}. Mend the time, or replay the parts apart.`,
      );
    }
  }
}
