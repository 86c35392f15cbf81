/**
 * The steps of a frame: every way in which its world changes, each a kind of record.
 *
 * Invariants: a step is recorded before it runs, and depends on nothing but its record. Every burst of steps starts
 * with one that sets the clock, so a replay fires the same timers at the same places.
 */
import type { Handler } from '../../../core/dispatch/handler.ts';
import type { SystemScheduler } from '../../../core/dispatch/scheduler.ts';
import { show, UsageError } from '../../../core/errors.ts';
import { f64 } from '../../../core/memory/fields.ts';
import { defineStruct, type Struct } from '../../../core/memory/struct.ts';
import type { View } from '../../../core/memory/view.ts';
import { Time } from '../../../core/time/clock.ts';
import type { TimeDriver } from '../../../core/time/driver.ts';
import type { World } from '../../../core/world/world.ts';
import type { Channel, EventPayload } from '../log/channel.ts';
import { TIME_CHANNEL } from '../reader.ts';
import { Backlog, type Kind } from './backlog.ts';

/** One kind of record. */
export interface Step<Event = never> {
  readonly name: string;
  readonly struct: Struct;
  readonly apply: (event: Event, payload: EventPayload) => void;
  /** Set once a journal is open. */
  channel: Channel | undefined;
}

/** A kind of effect, with the step that records its asks. */
export interface RecordedKind extends Kind {
  readonly asked: Step;
}

const Moment = defineStruct({ time: f64 });

/** Records steps and runs them. */
export class Steps {
  readonly byName: Map<string, Step> = new Map();
  readonly kinds: RecordedKind[] = [];
  readonly backlog: Backlog = new Backlog(this.kinds);
  readonly schedulers: SystemScheduler[] = [];
  readonly time: TimeDriver;
  /** Whether the clock follows the host's, rather than `advanceTo`. */
  isOnHostTime: boolean;
  /** Whether a step has thrown, and so may have been applied by half. */
  hasThrown: boolean = false;
  /** Whether a burst has begun, with its time recorded. */
  isInBurst: boolean = false;
  /** Why no step can be taken now, if so. */
  refusal: (() => Error) | undefined;
  world!: World;
  /** Where `advance` is bound, in a view so that it is not boxed. */
  private readonly target: View<typeof Moment> = Moment.create();
  private readonly moment: View<typeof Moment> = Moment.create();
  private readonly timeStep: Step<View<typeof Moment>>;
  private readonly onBurst: () => void;

  /** `onBurst` is called as a burst begins. */
  constructor(time: TimeDriver, isOnHostTime: boolean, onBurst: () => void) {
    this.time = time;
    this.isOnHostTime = isOnHostTime;
    this.onBurst = onBurst;
    this.timeStep = this.addFrame(TIME_CHANNEL, Moment, (moment: View<typeof Moment>) => {
      const { clock } = time;
      clock.advanceTo(moment.time);
      // A late timer sees the time at which it fires, as on a real clock.
      clock.words[Time.Now] = clock.words[Time.Horizon];
      if (time.nextDeadline <= clock.words[Time.Now] && time.poll(this.world) > 0) this.react();
    });
  }

  /** Adds a kind of record that runs no unit. */
  add<Event>(name: string, struct: object, apply: Step<Event>['apply']): Step<Event> {
    if (this.byName.has(name))
      throw new UsageError('DUPLICATE_NAME', `The frame already has a channel ${show(name)}. Rename one.`);
    const step = { name, struct: struct as Struct, apply, channel: undefined };
    this.byName.set(name, step);
    return step;
  }

  /** Adds a kind of record whose units may ask for effects. */
  addFrame<Event>(name: string, struct: object, run: Step<Event>['apply']): Step<Event> {
    const { backlog } = this;
    return this.add<Event>(name, struct, (event, payload) => {
      backlog.checkMatched();
      backlog.isInFrame = true;
      try {
        run(event, payload);
      } catch (error) {
        this.hasThrown = true;
        throw error;
      } finally {
        backlog.isInFrame = false;
      }
    });
  }

  /** Hot path. The whole frame of one event. */
  handle<Event>(handler: Handler<Event> | undefined, event: Event): void {
    const { world } = this;
    world.nextSequence();
    handler?.run(world, event);
    this.react();
  }

  /** Hot path. Records a step and runs it, at the time of its burst. */
  take<Event>(step: Step<Event>, event: Event, payload: EventPayload): void {
    this.checkReady();
    try {
      this.enter();
    } finally {
      // A timer that throws as the burst begins must not cost the event.
      this.run(step, event, payload);
    }
  }

  /** Hot path. Begins a burst, unless one has begun. */
  enter(): void {
    this.checkReady();
    if (this.isInBurst) return;
    const { clock } = this.time;
    this.moment.time = this.isOnHostTime ? Math.max(hostTime(), clock.now) : clock.now;
    if (this.isOnHostTime || clock.isStarted) this.setClock();
    else this.beginBurst();
  }

  /** Hot path. Sets the target of `advance`. */
  aimAt(time: number): void {
    if (!Number.isFinite(time)) refuseTime(time);
    this.target.time = time;
  }

  /**
   * Hot path. Moves the clock to the next deadline on the way to `target`, and returns true, or else to `target`.
   * Either way what is due then fires.
   */
  advance(): boolean {
    this.checkReady();
    const { time, moment, target } = this;
    const { clock } = time;
    const isTimer = clock.isStarted && time.nextDeadline <= Math.max(target.time, clock.now);
    if (!isTimer && clock.isStarted && target.time <= clock.now) return false;
    moment.time = isTimer ? Math.max(time.nextDeadline, clock.now) : target.time;
    this.setClock();
    return isTimer;
  }

  /** Hot path. What a full disk has kept from being recorded is tried again by the next call. */
  recordAsks(): void {
    const { backlog } = this;
    for (; backlog.recorded < backlog.count; backlog.recorded++) {
      const { kind, ask } = backlog.tickets[backlog.recorded];
      this.kinds[kind].asked.channel?.record(ask as never, undefined);
    }
  }

  checkReady(): void {
    if (this.refusal !== undefined) throw this.refusal();
    if (this.backlog.isInFrame) refuseNested();
  }

  private setClock(): void {
    this.beginBurst();
    this.run(this.timeStep, this.moment, undefined);
  }

  private beginBurst(): void {
    this.isInBurst = true;
    this.onBurst();
  }

  private run<Event>(step: Step<Event>, event: Event, payload: EventPayload): void {
    const { channel } = step;
    this.recordAsks();
    try {
      if (channel === undefined) step.apply(event, payload);
      else channel.submit(event as never, payload);
    } finally {
      this.recordAsks();
    }
  }

  private react(): void {
    const { world, schedulers } = this;
    world.dispatchReactors();
    for (let index = 0; index < schedulers.length; index++) schedulers[index].run(world);
  }
}

/** Milliseconds since 1970, which never step back within a process. */
export function hostTime(): number {
  return performance.timeOrigin + performance.now();
}

function refuseTime(time: unknown): never {
  throw new UsageError('BAD_TIME', `A time is a finite number of milliseconds, not ${show(time)}.`);
}

function refuseNested(): never {
  throw new UsageError(
    'MID_DISPATCH',
    'Cannot enter a frame from inside one: a replay would cause the inner event twice. Submit only what comes from outside.',
  );
}
