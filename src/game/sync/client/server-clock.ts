/**
 * A client's estimate of the server's time, counted in ticks. Hot path.
 *
 * Invariant: it reads no clock, and keeps only running means. Its caller passes times from one steady clock.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { printAs } from '../../../core/inspect.ts';

/** A mean follows about this many samples. */
const MEMORY = 30;
/** How much faster or slower than real time the tick to draw may run while it adapts. */
const SLEW = 0.1;
/** An estimate that is off by more than this starts again, as after a stall or with another server. */
const JUMP_MS = 1000;

/** Learns from the arrival of ticks what time the server has, and which tick to draw. */
export class ServerClock {
  /** The mean of what `observeRoundTrip` was given, or 0. */
  roundTripMs: number = 0;
  private readonly ticksPerMs: number;
  /** The tick that would arrive at the time 0. */
  private offset: number = 0;
  /** The mean distance of an arrival from when it was due, and the mean step between arrivals, both in ticks. */
  private jitter: number = 0;
  private step: number = 1;
  private lastTick: number = 0;
  private arrivals: number = 0;
  private roundTrips: number = 0;
  private drawnOffset: number = Number.NEGATIVE_INFINITY;
  private drawnAtMs: number = 0;

  /** `hz` is how many ticks the server ends in a second. */
  constructor(hz: number) {
    if (!(Number.isFinite(hz) && hz > 0)) refuse('A ServerClock takes the ticks in a second', hz);
    this.ticksPerMs = hz / 1000;
  }

  /** Notes that the package of `tick` arrived at `nowMs`. Call it when `apply` has returned true. */
  observe(tick: number, nowMs: number): void {
    if (!Number.isFinite(tick + nowMs))
      refuse('observe() takes a tick and a time', Number.isFinite(tick) ? nowMs : tick);
    const error = tick - nowMs * this.ticksPerMs - this.offset;
    if (Math.abs(error) > JUMP_MS * this.ticksPerMs || tick < this.lastTick) this.arrivals = 0;
    else if (tick === this.lastTick) return;
    if (this.arrivals > 0) {
      this.jitter += (Math.abs(error) - this.jitter) / this.arrivals;
      this.step += (tick - this.lastTick - this.step) / this.arrivals;
    }
    this.arrivals = Math.min(this.arrivals + 1, MEMORY);
    this.offset += error / this.arrivals;
    this.lastTick = tick;
  }

  /** Notes how long a message took to the server and back. */
  observeRoundTrip(ms: number): void {
    if (!(Number.isFinite(ms) && ms >= 0)) refuse('observeRoundTrip() takes milliseconds', ms);
    this.roundTrips = Math.min(this.roundTrips + 1, MEMORY);
    this.roundTripMs += (ms - this.roundTripMs) / this.roundTrips;
  }

  /** The server's tick at `nowMs`, with its fraction: that which arrives then, plus half a round trip. */
  tickAt(nowMs: number): number {
    return this.offset + (nowMs + this.roundTripMs / 2) * this.ticksPerMs;
  }

  /** The tick to draw at `nowMs`: far enough behind the newest to outlast one lost package and the jitter. */
  renderTickAt(nowMs: number): number {
    const error = this.offset - 2 * (this.step + this.jitter) - this.drawnOffset;
    const most = SLEW * Math.max(0, nowMs - this.drawnAtMs) * this.ticksPerMs;
    if (Math.abs(error) <= JUMP_MS * this.ticksPerMs && this.arrivals > 1)
      this.drawnOffset += Math.max(-most, Math.min(most, error));
    else this.drawnOffset = this.offset - 2 * (this.step + this.jitter);
    this.drawnAtMs = nowMs;
    return this.drawnOffset + nowMs * this.ticksPerMs;
  }
}

printAs<ServerClock>('ServerClock', ServerClock.prototype, ({ roundTripMs }) => ({ roundTripMs }));

function refuse(expectation: string, value: unknown): never {
  throw new UsageError('BAD_VALUE', `${expectation}, not ${show(value)}.`);
}
