/**
 * Timers: deadlines that each carry an integer to one handler. All of their state is in typed arrays.
 *
 * Invariant: a timer is removed, or moved to its next deadline, before its handler runs. So it fires once for each
 * deadline whatever the handler does, be it to schedule, to cancel or to throw.
 */

import type { Handler } from '../dispatch/handler.ts';
import { show, UsageError } from '../errors.ts';
import { printAs } from '../inspect.ts';
import { f64, i32 } from '../memory/fields.ts';
import { withRoom } from '../memory/grow.ts';
import { type Handle, Handles, HandleTable } from '../memory/handles.ts';
import { defineStruct } from '../memory/struct.ts';
import type { Mutable } from '../memory/view.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { Cadence, Precision, passTick } from './cadence.ts';
import { type Clock, Time } from './clock.ts';
import { DeadlineQueue } from './deadline-queue.ts';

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

const Fired = /* @__PURE__ */ defineStruct({ timer: i32, data: i32, deadline: f64, dropped: f64 });

/** The ways to place a timer, each named for its method. A pending timer is of one of the first three kinds. */
const enum Kind {
  After = 0,
  At = 1,
  Every = 2,
  Restart = 3,
}

const METHODS: readonly string[] = ['after', 'at', 'every', 'restart'];

/** A set of timers with one handler, as a resource: `write(Timers)`. `TimerInstaller` registers it. */
export class Timers {
  /** @internal */
  readonly handles: HandleTable<Timer>;
  /** @internal */
  readonly queue: DeadlineQueue = new DeadlineQueue();
  /** @internal By slot. */
  kinds: Uint8Array = new Uint8Array(0);
  /** @internal By slot. Only periodic timers touch theirs. */
  cadences: Float64Array = new Float64Array(0);
  /** @internal By slot. */
  data: Int32Array = new Int32Array(0);
  /** @internal Set when the world is built. */
  handler: Handler<TimerEvent> | undefined = undefined;
  private readonly clock: Clock;
  /** The clock's words. */
  private readonly time: Float64Array;
  private readonly maxCatchUp: number;
  /**
   * The time given to the call in progress. V8 overwrites a field that began as a double in place, and storing to
   * one keeps the callers within the 27 bytes of bytecode that it inlines whatever its budget.
   */
  private requested: number = Number.NaN;
  private readonly event: Mutable<TimerEvent> = Fired.create() as Mutable<TimerEvent>;

  /** @internal */
  constructor(clock: Clock, capacity: number, maxCatchUp: number) {
    this.handles = new HandleTable('timer', capacity);
    this.clock = clock;
    this.time = clock.words;
    this.maxCatchUp = maxCatchUp;
    this.grow();
    printAs('Timers', Timers.prototype, ({ size, nextDeadline }: Timers): object => ({ size, nextDeadline }));
  }

  /** The number of pending timers. */
  get size(): number {
    return this.queue.size;
  }

  /** The earliest deadline, or Infinity if no timer is pending. */
  get nextDeadline(): number {
    return this.queue.heap.keys[0];
  }

  /** Fires once, `delay` milliseconds from now. A negative delay counts as 0. Hot path. */
  after(delay: number, data?: number): Timer {
    this.requested = delay;
    return this.place(Kind.After, data);
  }

  /** Fires once at `deadline`, or at the next poll if that has passed. Hot path. */
  at(deadline: number, data?: number): Timer {
    this.requested = deadline;
    return this.place(Kind.At, data);
  }

  /** Fires at now + n * `period` for n = 1, 2, ... until it is cancelled. Hot path. */
  every(period: number, data?: number): Timer {
    this.requested = period;
    return this.place(Kind.Every, data);
  }

  /**
   * Moves a timer's deadline to `delay` milliseconds from now; a periodic one counts its periods from there.
   * Returns false, and does nothing, if the timer is not pending. Hot path.
   */
  restart(timer: Timer, delay: number): boolean {
    this.requested = delay;
    return this.place(Kind.Restart, timer) !== Handles.None;
  }

  /** Returns whether the timer was pending. It never fires afterwards, even if it is already due. Hot path. */
  cancel(timer: Timer): boolean {
    if (!this.handles.isLive(timer)) return false;
    this.queue.remove(timer & Handles.SlotMask);
    this.handles.release(timer);
    return true;
  }

  /** Whether the timer has yet to fire, or to fire again. */
  isPending(timer: Timer): boolean {
    return this.handles.isLive(timer);
  }

  /** @internal */
  get due(): Float64Array {
    return this.queue.heap.keys;
  }

  /** @internal Delays that were given before an event clock's first event count from that event. */
  begin(): void {
    if (this.clock.mode !== 'event') return;
    const { cadences, kinds } = this;
    const start = this.time[Time.Now];
    this.queue.retime((slot: number, deadline: number): number => {
      if (kinds[slot] === Kind.Every) cadences[slot * Cadence.Words + Cadence.Origin] += start;
      return kinds[slot] === Kind.At ? deadline : start + deadline;
    });
  }

  /** @internal Hot path. */
  fire(world: BaseWorld): void {
    const { queue, cadences, event } = this;
    const slot = queue.first;
    const timer = this.handles.entries[slot] as Timer;
    event.timer = timer;
    event.data = this.data[slot];
    event.deadline = queue.heap.keys[0];
    queue.remove(slot);
    if (this.kinds[slot] === Kind.Every) {
      const at = slot * Cadence.Words;
      cadences[at + Cadence.Deadline] = event.deadline;
      passTick(cadences, at, this.time, this.maxCatchUp);
      event.dropped = this.time[Time.Scratch];
      queue.insert(slot, cadences, at + Cadence.Deadline);
    } else {
      event.dropped = 0;
      this.handles.release(timer);
    }
    this.handler?.run(world, event);
  }

  /**
   * Places a timer by the time in `requested`. `subject` is the data of a new timer, or the timer to restart.
   * One method, and longer than the 460 bytes of bytecode that V8 will inline: inlined, it would make its callers
   * too big to be inlined themselves, and their fractional arguments would be boxed.
   */
  private place(kind: Kind, subject: number | undefined): Timer {
    const { time, handles, queue } = this;
    const ms = this.requested;
    if (kind === Kind.Every && !(ms >= Precision.ShortestPeriodMs && ms < Infinity)) refusePeriod(ms);
    if (!Number.isFinite(ms)) refuseTime(METHODS[kind], ms);

    let timer = subject as Timer;
    if (kind === Kind.Restart) {
      if (!handles.isLive(timer)) return Handles.None as number as Timer;
      const slot = timer & Handles.SlotMask;
      queue.remove(slot);
      if (this.kinds[slot] === Kind.At) this.kinds[slot] = Kind.After;
    } else {
      const data = subject === undefined ? 0 : subject;
      if (typeof data !== 'number' || (data | 0) !== data) refuseData(data);
      timer = handles.allocate();
      const slot = timer & Handles.SlotMask;
      if (slot >= this.data.length) this.grow();
      this.data[slot] = data;
      this.kinds[slot] = kind;
    }

    const slot = timer & Handles.SlotMask;
    if (kind === Kind.At) {
      time[Time.Scratch] = ms;
    } else {
      this.clock.refresh();
      time[Time.Scratch] = ms > 0 ? time[Time.Now] + ms : time[Time.Now];
    }
    if (this.kinds[slot] === Kind.Every) {
      const { cadences } = this;
      const at = slot * Cadence.Words;
      const isNew = kind === Kind.Every;
      if (isNew) cadences[at + Cadence.Period] = ms;
      cadences[at + Cadence.Origin] = time[isNew ? Time.Now : Time.Scratch];
      cadences[at + Cadence.Tick] = isNew ? 1 : 0;
    }
    queue.insert(slot, time, Time.Scratch);
    if (time[Time.Scratch] < time[Time.WakeAt]) this.clock.wake();
    return timer;
  }

  /** @internal Cold path. */
  grow(): void {
    this.data = withRoom(this.data, this.handles.entries.length);
    this.kinds = withRoom(this.kinds, this.data.length);
    this.cadences = withRoom(this.cadences, this.data.length * Cadence.Words);
    this.queue.reserve(this.data.length);
  }
}

function refusePeriod(period: number): never {
  throw new UsageError(
    'BAD_PERIOD',
    `every() takes a finite period of ${Precision.ShortestPeriodMs} ms or more, not ${show(period)}.`,
  );
}

function refuseTime(method: string, time: number): never {
  throw new UsageError('BAD_TIME', `${method}() takes a finite number of milliseconds, not ${show(time)}.`);
}

function refuseData(data: unknown): never {
  throw new UsageError(
    'BAD_TIMER_DATA',
    `A timer carries a signed 32-bit integer, not ${show(data)}. Pass a handle, or an index into your own data.`,
  );
}
