/** How far a live bot is behind its feed: for the strategy, for the notes and for the summary. */
import { hostTime } from '../real-time.ts';
import { duration } from '../tape/quality.ts';
import { Kind, type ReadonlyTick, Tick } from '../tick.ts';

const enum LagMs {
  Behind = 2000,
  CaughtUp = 100,
}

/** The lag of one run. */
export class LagMeter {
  /** The latest lag, in the form in which the bot and its journal take it. */
  readonly tick: Tick = Tick.create({ kind: Kind.Lag, price: Number.NaN });
  greatestMs: number = 0;
  readonly #feed: { readonly delayMs?: number };
  readonly #onNote: ((note: string) => void) | undefined;
  /** Doubles with each note, so that a bot which falls ever further behind says little. */
  #noteAtMs: number = LagMs.Behind;

  constructor(feed: { readonly delayMs?: number }, onNote?: (note: string) => void) {
    this.#feed = feed;
    this.#onNote = onNote;
  }

  /** A sentence if the bot was ever behind. */
  get notes(): string[] {
    if (this.greatestMs < LagMs.Behind) return [];
    return [
      `The bot was up to ${duration(this.greatestMs * 1000)} behind its feed, and acted on old prices. ` +
        'Speed up the strategy, or take fewer symbols.',
    ];
  }

  /** Takes a tick that is about to be played, and returns whether the lag has changed. */
  measure(next: ReadonlyTick): boolean {
    const ms = Math.max(0, Math.floor((hostTime() - next.time) / 1000)) + (this.#feed.delayMs ?? 0);
    if (ms === this.tick.price) return false;
    this.tick.price = ms;
    this.tick.time = next.time;
    if (ms > this.greatestMs) this.greatestMs = ms;
    if (ms >= this.#noteAtMs) {
      this.#noteAtMs = 2 * ms;
      this.#onNote?.(`The bot is ${duration(ms * 1000)} behind its feed.`);
    } else if (ms < LagMs.CaughtUp && this.#noteAtMs > LagMs.Behind) {
      this.#noteAtMs = LagMs.Behind;
      this.#onNote?.('The bot has caught up with its feed.');
    }
    return true;
  }
}
