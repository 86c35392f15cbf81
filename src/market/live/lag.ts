/** How far a live bot is behind its feed: for the strategy, for the notes and for the summary. */
import { defineStruct, f64, type View } from '../../core/index.ts';
import { hostTime } from '../real-time.ts';
import { duration } from '../tape/quality.ts';
import { Kind, type ReadonlyTick, Tick } from '../tick.ts';

const enum LagMs {
  Behind = 2000,
  CaughtUp = 100,
}

const enum Delay {
  /** A venue whose messages are never newer than this is a recording, or has a clock that says nothing. */
  TrustedMicroseconds = 60_000_000,
  /** How long a delay holds while messages bring no later time. */
  KeptMicroseconds = 5_000_000,
}

const Clocks = defineStruct({ latest: f64, latestReceipt: f64, leastOffset: f64 });

/**
 * How late messages are before this host reads them, as they are behind a slow link or a full buffer. The two clocks
 * need not agree: the delay is how much older messages are than the freshest of their connection was.
 */
export class DelayMeter {
  ms: number = 0;
  readonly #clocks: View<typeof Clocks> = Clocks.create({ leastOffset: Infinity });

  /** Starts over, for a new connection. */
  reset(): void {
    this.#clocks.leastOffset = Infinity;
    this.ms = 0;
  }

  /** Hot path. Takes the venue's time of a message and that of its receipt, in microseconds. */
  measure({ venue, receipt }: { readonly venue: number; readonly receipt: number }): void {
    const clocks = this.#clocks;
    if (venue <= clocks.latest) {
      if (receipt - clocks.latestReceipt > Delay.KeptMicroseconds) this.ms = 0;
      return;
    }
    clocks.latest = venue;
    clocks.latestReceipt = receipt;
    clocks.leastOffset = Math.min(clocks.leastOffset, receipt - venue);
    const isTrusted = Math.abs(clocks.leastOffset) < Delay.TrustedMicroseconds;
    this.ms = isTrusted ? ((receipt - venue - clocks.leastOffset) / 1000) | 0 : 0;
  }
}

/** The lag of one run: its feed's delay, and how long ticks wait between their receipt and their frame. */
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

  /** Says why a bot that is behind does not end at once. */
  noteStop(): void {
    if (this.#noteAtMs === LagMs.Behind) return;
    this.#onNote?.(
      'Playing the ticks that were already received. Another Ctrl-C ends the process without them.',
    );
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
