/**
 * Timers: deadlines that each carry an integer to one handler. All of their state is in typed arrays.
 *
 * Invariant: a timer is removed, or moved to its next deadline, before its handler runs. So it fires once for each
 * deadline whatever the handler does, be it to schedule, to cancel or to throw.
 */
import type { Handler } from '../dispatch/handler.ts';
import { show, UsageError } from '../errors.ts';
import { f64, i32 } from '../memory/fields.ts';
import { withRoom } from '../memory/grow.ts';
import { type Handle, Handles, HandleTable } from '../memory/handles.ts';
import { defineStruct } from '../memory/struct.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { Cadence, Precision, passTick, setDeadline } from './cadence.ts';
import { type Clock, Time } from './clock.ts';
import { DeadlineHeap } from './deadline-heap.ts';

/** The handle of a timer. It fits an `i32` field, and 0 is never one. */
export type Timer = Handle<'Timer'>;

/** What a timer's handler gets. The same object is refilled for every timer. */
export interface TimerEvent {
  /** Already stale if the timer was a one-shot. */
  readonly timer: Timer;
  /** The integer that it was scheduled with. */
  readonly data: number;
  /** When it was due. */
  readonly deadline: number;
  /** How many ticks of a periodic timer are left out after this one, because the clock is too far ahead. */
  readonly dropped: number;
}

type Refillable = { -readonly [Field in keyof TimerEvent]: TimerEvent[Field] };

const Fired = /* @__PURE__ */ defineStruct({ timer: i32, data: i32, deadline: f64, dropped: f64 });

/** What a one-shot timer has in place of a period. */
const enum Once {
  AfterDelay = 0,
  /** Stays where it is when an event clock starts. */
  AtTime = -1,
}

/** A set of timers with one handler, as a resource: `write(Timers)`. `TimerInstaller` registers it. */
export class Timers {
  /** @internal */
  readonly handles: HandleTable<Timer>;
  /** @internal */
  readonly heap: DeadlineHeap = new DeadlineHeap();
  /** @internal By slot. */
  cadences: Float64Array = new Float64Array(0);
  /** @internal By slot. */
  data: Int32Array = new Int32Array(0);
  /** @internal Set when the world is built. */
  handler: Handler<TimerEvent> | undefined = undefined;
  private readonly clock: Clock;
  /** The clock's words. */
  private readonly time: Float64Array;
  private readonly maxCatchUp: number;
  private readonly event: Refillable = Fired.create() as Refillable;

  /** @internal */
  constructor(clock: Clock, capacity: number, maxCatchUp: number) {
    this.handles = new HandleTable('timer', capacity);
    this.clock = clock;
    this.time = clock.words;
    this.maxCatchUp = maxCatchUp;
    this.grow();
  }

  /** The number of pending timers. */
  get size(): number {
    return this.heap.size;
  }

  /** The earliest deadline, or Infinity if no timer is pending. */
  get nextDeadline(): number {
    return this.heap.keys[0];
  }

  /** Fires once, `delay` milliseconds from now. A negative delay counts as 0. Hot path. */
  after(delay: number, data?: number): Timer {
    this.time[Time.Scratch] = delay;
    return this.addAfter(data);
  }

  /** Fires once at `deadline`, or at the next poll if that has passed. Hot path. */
  at(deadline: number, data?: number): Timer {
    this.time[Time.Scratch] = deadline;
    return this.addAt(data);
  }

  /** Fires at now + n * `period` for n = 1, 2, ... until it is cancelled. Hot path. */
  every(period: number, data?: number): Timer {
    this.time[Time.Scratch] = period;
    return this.addEvery(data);
  }

  /**
   * Moves a timer's deadline to `delay` milliseconds from now; a periodic one counts its periods from there.
   * Returns false, and does nothing, if the timer is not pending. Hot path.
   */
  restart(timer: Timer, delay: number): boolean {
    this.time[Time.Scratch] = delay;
    return this.move(timer);
  }

  /** Returns whether the timer was pending. It never fires afterwards, even if it is already due. Hot path. */
  cancel(timer: Timer): boolean {
    if (!this.handles.isLive(timer)) return false;
    this.heap.remove(timer & Handles.SlotMask);
    this.handles.release(timer);
    return true;
  }

  /** Whether the timer has yet to fire, or to fire again. */
  isPending(timer: Timer): boolean {
    return this.handles.isLive(timer);
  }

  /** @internal */
  get due(): Float64Array {
    return this.heap.keys;
  }

  /** @internal Delays that were given before an event clock's first event count from that event. */
  begin(): void {
    if (this.clock.mode !== 'event') return;
    const { cadences, heap } = this;
    for (const slot of heap.slots.subarray(0, heap.size)) {
      const at = slot * Cadence.Words;
      if (cadences[at + Cadence.Period] === Once.AtTime) continue;
      cadences[at + Cadence.Origin] += this.time[Time.Now];
      setDeadline(cadences, at);
    }
    heap.rebuild(cadences);
  }

  /** @internal Hot path. */
  fire(world: BaseWorld): void {
    const { heap, cadences, event } = this;
    const slot = heap.slots[0];
    const timer = this.handles.entries[slot] as Timer;
    event.timer = timer;
    event.data = this.data[slot];
    event.deadline = heap.keys[0];
    if (cadences[slot * Cadence.Words + Cadence.Period] > 0) {
      passTick(cadences, slot * Cadence.Words, this.time, this.maxCatchUp);
      event.dropped = this.time[Time.Scratch];
      heap.update(slot, cadences);
    } else {
      event.dropped = 0;
      heap.remove(slot);
      this.handles.release(timer);
    }
    this.handler?.run(world, event);
  }

  private addAfter(data: number = 0): Timer {
    this.checkTime('after');
    const timer = this.allocate(data);
    const at = (timer & Handles.SlotMask) * Cadence.Words;
    this.cadences[at + Cadence.Period] = Once.AfterDelay;
    this.delay(at);
    return this.enqueue(timer);
  }

  private addAt(data: number = 0): Timer {
    this.checkTime('at');
    const timer = this.allocate(data);
    const at = (timer & Handles.SlotMask) * Cadence.Words;
    this.cadences[at + Cadence.Period] = Once.AtTime;
    this.cadences[at + Cadence.Deadline] = this.time[Time.Scratch];
    return this.enqueue(timer);
  }

  private addEvery(data: number = 0): Timer {
    const period = this.time[Time.Scratch];
    if (!(period >= Precision.ShortestPeriodMs && period < Infinity)) this.refusePeriod();
    const timer = this.allocate(data);
    const { cadences } = this;
    const at = (timer & Handles.SlotMask) * Cadence.Words;
    this.clock.refresh();
    cadences[at + Cadence.Origin] = this.time[Time.Now];
    cadences[at + Cadence.Period] = period;
    cadences[at + Cadence.Tick] = 1;
    setDeadline(cadences, at);
    return this.enqueue(timer);
  }

  private move(timer: Timer): boolean {
    this.checkTime('restart');
    if (!this.handles.isLive(timer)) return false;
    const { cadences } = this;
    const slot = timer & Handles.SlotMask;
    const at = slot * Cadence.Words;
    if (cadences[at + Cadence.Period] === Once.AtTime) cadences[at + Cadence.Period] = Once.AfterDelay;
    this.delay(at);
    this.heap.update(slot, cadences);
    this.wakeIfSooner();
    return true;
  }

  /** Makes the cadence at `at` start after the delay in `Time.Scratch`. */
  private delay(at: number): void {
    const { cadences, time } = this;
    this.clock.refresh();
    const deadline = time[Time.Now] + Math.max(time[Time.Scratch], 0);
    cadences[at + Cadence.Origin] = deadline;
    cadences[at + Cadence.Tick] = 0;
    cadences[at + Cadence.Deadline] = deadline;
  }

  private allocate(data: number): Timer {
    if (typeof data !== 'number' || (data | 0) !== data) refuseData(data);
    const timer = this.handles.allocate();
    const slot = timer & Handles.SlotMask;
    if (slot >= this.data.length) this.grow();
    this.data[slot] = data;
    return timer;
  }

  private enqueue(timer: Timer): Timer {
    this.heap.insert(timer & Handles.SlotMask, this.cadences);
    this.wakeIfSooner();
    return timer;
  }

  private wakeIfSooner(): void {
    if (this.heap.keys[0] < this.time[Time.WakeAt]) this.clock.wake();
  }

  /** Cold path. */
  private grow(): void {
    this.data = withRoom(this.data, this.handles.entries.length);
    this.cadences = withRoom(this.cadences, this.data.length * Cadence.Words);
    this.heap.reserve(this.data.length);
  }

  private checkTime(method: string): void {
    if (!Number.isFinite(this.time[Time.Scratch])) refuseTime(method, this.time[Time.Scratch]);
  }

  private refusePeriod(): never {
    throw new UsageError(
      'BAD_PERIOD',
      `every() takes a finite period of ${Precision.ShortestPeriodMs} ms or more, not ${this.time[Time.Scratch]}.`,
    );
  }
}

function refuseTime(method: string, time: number): never {
  throw new UsageError('BAD_TIME', `${method}() takes a finite number of milliseconds, not ${time}.`);
}

function refuseData(data: unknown): never {
  throw new UsageError(
    'BAD_TIMER_DATA',
    `A timer carries a signed 32-bit integer, not ${show(data)}. Pass a handle, or an index into your own data.`,
  );
}
