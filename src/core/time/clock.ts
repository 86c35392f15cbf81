/**
 * The clock: a world's time, in milliseconds.
 *
 * Invariant: `now` never goes back. Throughout this folder, a public member that takes or gives a time only moves it
 * to or from storage and leaves the work to another method. That keeps it small enough for V8 to inline, so
 * the number is not boxed.
 */

import { show, UsageError } from '../errors.ts';
import { printAs } from '../inspect.ts';
import type { BaseWorld } from '../world/base-world.ts';

/** What moves a clock: the host, a test, or the timestamps of events. */
export type ClockMode = 'real' | 'manual' | 'event';

/** The words of a clock. */
export const enum Time {
  /** The argument or result of the call in progress. */
  Scratch = 0,
  Now = 1,
  /** Whatever is due by this time may fire. An event clock's `now` trails it until all of that has. */
  Horizon = 2,
  /** What `now` is counted from. */
  Origin = 3,
  /** The sum of the calls of `advance` since `Origin`, and what rounding has taken from that sum. */
  Elapsed = 4,
  ElapsedError = 5,
  /** The deadline that the loop sleeps towards, or -Infinity while it is awake. */
  WakeAt = 6,
  Words = 7,
}

/** Something that fires on a clock: a set of timers, or a fixed step. */
export interface Schedule {
  /** Element 0 is the next deadline, or Infinity. */
  readonly due: Float64Array;
  /** Called when a clock that had no start gets one. */
  begin(): void;
  /** Handles the next deadline. */
  fire(world: BaseWorld): void;
}

/** A world's time as a resource: `read(Clock)`. `TimeInstaller` registers it. */
export class Clock {
  readonly mode: ClockMode;
  /** @internal */
  readonly words: Float64Array = new Float64Array(Time.Words);
  /** @internal In the order of their installation, which settles ties between them. */
  readonly schedules: Schedule[] = [];
  /** @internal A real clock starts at its first poll, and an event clock without a start at its first event. */
  isStarted: boolean;
  /** @internal */
  world: BaseWorld | undefined = undefined;
  /** @internal Whether the host may have run, or the thread slept, since a real clock was last read. */
  isStale: boolean;
  /** Whether `expire` is queued. A loop that never yields must not queue it again and again. */
  private isExpiring: boolean = false;
  /** The time given to the call in progress. A field, as in `Timers`: a typed array would turn null into 0. */
  private requested: number = Number.NaN;
  /** The time to go back to after following the host. */
  private ownTime: number = Number.NaN;

  /** @internal */
  constructor(mode: ClockMode, start: number | undefined) {
    const { words } = this;
    this.mode = mode;
    this.isStale = mode === 'real';
    this.isStarted = mode === 'manual' || (mode === 'event' && start !== undefined);
    words[Time.Now] = words[Time.Origin] = start ?? 0;
    words[Time.Horizon] = this.isStarted ? words[Time.Now] : -Infinity;
    words[Time.WakeAt] = -Infinity;
    if (mode === 'real')
      words[Time.Origin] = start === undefined ? performance.timeOrigin : start - performance.now();
    printAs('Clock', Clock.prototype, ({ mode, now }: Clock): object => ({ mode, now }));
  }

  /** The time in milliseconds. It stands still through a frame. A real clock counts from 1970. Hot path. */
  get now(): number {
    // Without a call to `refresh` it is small enough that V8 always inlines it, and so never boxes the result.
    if (this.isStale) this.readHost();
    return this.words[Time.Now];
  }

  /** Moves a manual or event clock on by `ms`. Nothing fires until the driver is polled. Hot path. */
  advance(ms: number): void {
    this.requested = ms;
    this.moveBy();
  }

  /** Moves a manual or event clock on to `time`. An event clock ignores a time that it has passed. Hot path. */
  advanceTo(time: number): void {
    this.requested = time;
    this.moveTo();
  }

  /** @internal Brings `Time.Now` up to date. */
  refresh(): void {
    if (this.isStale) this.readHost();
  }

  /**
   * @internal Reads the host's clock, which is slow and boxes its answer. So once polling has begun, a reading serves
   * until the next poll or until the host gets control, whichever comes first.
   */
  readHost(): void {
    if (this.mode === 'event') {
      this.words[Time.Now] = Math.max(this.words[Time.Now], performance.timeOrigin + performance.now());
      return;
    }
    this.words[Time.Now] = this.words[Time.Origin] + performance.now();
    if (!this.isStale || !this.isStarted) return;
    this.isStale = false;
    if (this.isExpiring) return;
    this.isExpiring = true;
    void Promise.resolve().then(this.expire);
  }

  /**
   * @internal Has an event clock whose events carry the host's time show that time until `leaveHost`, so that a
   * callback's timer counts from when it is set. Frames never see that time, and so stay repeatable.
   */
  followHost(): void {
    this.ownTime = this.words[Time.Now];
    this.isStale = this.isStarted;
  }

  /** @internal */
  leaveHost(): void {
    this.isStale = false;
    this.words[Time.Now] = this.ownTime;
  }

  /** @internal */
  begin(): void {
    this.isStarted = true;
    for (const schedule of this.schedules) schedule.begin();
  }

  /** @internal Ends a sleep that was planned without knowing what has just changed. */
  wake(): void {
    this.words[Time.WakeAt] = -Infinity;
    this.world?.wake();
  }

  private readonly expire: () => void = (): void => {
    this.isStale = true;
    this.isExpiring = false;
  };

  /** Sums with compensation, so that n advances by a period land on the nth deadline and not just short of it. */
  private moveBy(): void {
    const { words } = this;
    const ms = this.requested;
    if (this.mode === 'real' || !(Number.isFinite(ms) && ms >= 0)) this.refuse('advance', 'of 0 or more');
    const before = words[Time.Elapsed];
    const sum = before + ms;
    words[Time.ElapsedError] += before >= ms ? before - sum + ms : ms - sum + before;
    words[Time.Elapsed] = sum;
    words[Time.Horizon] = words[Time.Origin] + (sum + words[Time.ElapsedError]);
    if (!this.isStarted) this.begin();
    this.moved();
  }

  private moveTo(): void {
    const { words } = this;
    const time = this.requested;
    if (this.mode === 'real' || !Number.isFinite(time)) this.refuse('advanceTo', 'as its time');
    if (time < words[Time.Horizon]) {
      if (this.mode === 'manual') this.refuse('advanceTo', `from ${this.now} on, since time never goes back`);
      return;
    }
    words[Time.Horizon] = words[Time.Origin] = time;
    words[Time.Elapsed] = words[Time.ElapsedError] = 0;
    if (!this.isStarted) {
      words[Time.Now] = time;
      this.begin();
    }
    this.moved();
  }

  private moved(): void {
    const { words } = this;
    if (this.mode === 'manual') words[Time.Now] = words[Time.Horizon];
    if (words[Time.WakeAt] > -Infinity && words[Time.Horizon] >= words[Time.WakeAt]) this.wake();
  }

  private refuse(method: string, range: string): never {
    if (this.mode === 'real') {
      throw new UsageError(
        'REAL_CLOCK',
        `${method}() cannot move a real clock. Install time with { clock: 'manual' } or { clock: 'event' }.`,
      );
    }
    throw new UsageError(
      'BAD_TIME',
      `${method}() takes a finite number of milliseconds ${range}, not ${show(this.requested)}.`,
    );
  }
}
