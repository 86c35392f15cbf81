/**
 * Holds each tick of a tape back until its time has come.
 *
 * Invariants: every wait is counted from the first tick that has a time, so lateness does not add up. A silence lies
 * between the ticks around it, so timers fire in the same order as without pacing.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { show, UsageError } from '../../core/errors.ts';
import type { Feed } from '../feed.ts';
import { sleepMs } from '../real-time.ts';
import type { Symbols } from '../symbols.ts';
import { copyTick, Kind, Tick } from '../tick.ts';
import { duration } from './quality.ts';

/** Ten minutes, in microseconds. */
const LONG_WAIT = 600e6;

/** A tape at `speed` times recorded time. */
export class PacedTape implements Feed {
  readonly symbols: Symbols;
  readonly #tape: Feed;
  readonly #speed: number;
  readonly #onNote: ((note: string) => void) | undefined;
  readonly #held: Tick = Tick.create();
  #isHolding: boolean = false;
  #isSilent: boolean = false;
  #hasToldOfWait: boolean = false;
  /** The first time on the tape, and the host's clock when it was read. */
  #origin: number = 0;
  #startMs: number = 0;
  /** The time on the tape that was due at the last look at the clock. */
  #reached: number = 0;

  constructor(tape: Feed, speed: number, onNote?: (note: string) => void) {
    if (!(Number.isFinite(speed) && speed > 0)) {
      throw new UsageError('BAD_SPEED', `The speed is a finite number above 0, not ${show(speed)}.`);
    }
    this.symbols = tape.symbols;
    this.#tape = tape;
    this.#speed = speed;
    this.#onNote = onNote;
  }

  get skipped(): number {
    return this.#tape.skipped;
  }

  get progress(): number | undefined {
    return this.#tape.progress;
  }

  get quality(): Feed['quality'] {
    return this.#tape.quality;
  }

  get place(): string | undefined {
    return this.#tape.place;
  }

  useDepth(books: number): void {
    this.#tape.useDepth?.(books);
  }

  async fill(alarm: number = Infinity): Promise<boolean> {
    if (!this.#isHolding) return this.#tape.fill();
    if (!this.#hasToldOfWait) this.#tellOfWait();
    await sleep(sleepMs((Math.min(this.#held.time, alarm) - this.#look()) / this.#speed));
    this.#isSilent = this.#look() >= alarm;
    return true;
  }

  next(tick: Tick): boolean {
    const held = this.#held;
    this.#isHolding ||= this.#tape.next(held);
    if (!this.#isHolding) return false;
    if (this.#origin === 0) {
      this.#origin = this.#reached = held.time;
      this.#startMs = performance.now();
    }
    if (held.time <= this.#reached || held.time <= this.#look()) {
      copyTick(held, tick);
      this.#isHolding = this.#hasToldOfWait = false;
    } else if (this.#isSilent) {
      tick.kind = Kind.Silence;
      tick.time = this.#reached;
    } else {
      return false;
    }
    this.#isSilent = false;
    return true;
  }

  close(): Promise<void> {
    return this.#tape.close();
  }

  /** A long wait may be for a wrong time. */
  #tellOfWait(): void {
    const gap = this.#held.time - this.#look();
    this.#hasToldOfWait = true;
    if (Math.min(gap, gap / this.#speed) < LONG_WAIT) return;
    this.#onNote?.(`At this speed, the tick at ${this.place} is due in ${duration(gap / this.#speed)}.`);
  }

  #look(): number {
    this.#reached = this.#origin + Math.floor((performance.now() - this.#startMs) * 1000 * this.#speed);
    return this.#reached;
  }
}
