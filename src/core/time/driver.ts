/**
 * The driver that fires everything that is scheduled on a clock.
 *
 * Invariants: nothing fires before its deadline. All timers and fixed steps of a world fire in one order, by
 * deadline, each under a new sequence number.
 */
import type { BaseWorld } from '../world/base-world.ts';
import { notItsWorld, reentry } from '../world/bound-unit.ts';
import { type Clock, type Schedule, Time } from './clock.ts';

/** Stands in for the earliest schedule of a clock that has nothing pending. */
const NOTHING_DUE: Schedule = { due: new Float64Array([Infinity]), begin(): void {}, fire(): void {} };

/** Polls a world's timers and fixed steps, and tells the loop how long it may sleep. */
export class TimeDriver {
  readonly clock: Clock;
  /** The clock's words. */
  private readonly time: Float64Array;
  private readonly budget: number;
  /** @internal */
  isPolling: boolean = false;

  /** @internal */
  constructor(clock: Clock, budget: number) {
    this.clock = clock;
    this.time = clock.words;
    this.budget = budget;
  }

  /** The earliest deadline of any timer or step, or Infinity if there is none. */
  get nextDeadline(): number {
    return this.earliest().due[0];
  }

  /**
   * What the poll function of `world.run` should return: the milliseconds until something is due. Read it last.
   * The loop is woken if an earlier timer is scheduled afterwards, or the clock is advanced to a deadline.
   */
  get sleepMs(): number {
    this.planSleep();
    return this.time[Time.Scratch];
  }

  /**
   * Fires what is due, up to the budget, and returns how many. On an event clock a poll stops at one instant, so
   * that the rest of a frame can run at that time: poll until it returns 0, then handle the event. Hot path.
   */
  poll(world: BaseWorld): number {
    const { clock, time } = this;
    if (world !== clock.world || world === undefined) throw notItsWorld('time driver', clock.world);
    if (this.isPolling) throw reentry('time driver');
    time[Time.WakeAt] = -Infinity;
    if (clock.mode === 'real') {
      clock.readHost();
      time[Time.Horizon] = time[Time.Now];
      if (!clock.isStarted) clock.begin();
    }
    const first = this.earliest();
    if (first.due[0] <= time[Time.Horizon]) return this.fireFrom(first, world);
    if (time[Time.Now] < time[Time.Horizon]) time[Time.Now] = time[Time.Horizon];
    return 0;
  }

  private fireFrom(first: Schedule, world: BaseWorld): number {
    const { time, budget } = this;
    // Only an event clock can be short of the deadline, and of the horizon.
    if (time[Time.Now] < first.due[0]) time[Time.Now] = first.due[0];
    const until = time[Time.Now];
    let fired = 0;
    this.isPolling = true;
    try {
      for (let next = first; fired < budget && next.due[0] <= until; next = this.earliest()) {
        world.nextSequence();
        fired++;
        next.fire(world);
      }
    } finally {
      this.isPolling = false;
    }
    return fired;
  }

  private earliest(): Schedule {
    const { schedules } = this.clock;
    if (schedules.length === 0) return NOTHING_DUE;
    let earliest = schedules[0];
    for (let index = 1; index < schedules.length; index++) {
      if (schedules[index].due[0] < earliest.due[0]) earliest = schedules[index];
    }
    return earliest;
  }

  private planSleep(): void {
    const { clock, time } = this;
    const deadline = this.earliest().due[0];
    time[Time.WakeAt] = deadline;
    if (clock.mode === 'real') {
      clock.readHost();
      // The caller may now block for that long, and the host would never know.
      clock.isStale = true;
      time[Time.Scratch] = Math.max(deadline - time[Time.Now], 0);
    } else {
      time[Time.Scratch] = deadline <= time[Time.Horizon] ? 0 : Infinity;
    }
  }
}
