/**
 * The fixed step: a handler that runs at a steady rate, for simulations.
 *
 * Invariants: every step has the same `dt`. A step is counted before its handler runs, so none runs twice.
 */

import type { Handler } from '../dispatch/handler.ts';
import { printAs } from '../inspect.ts';
import { f64 } from '../memory/fields.ts';
import { defineStruct } from '../memory/struct.ts';
import type { Mutable } from '../memory/view.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { Cadence, passTick, setDeadline } from './cadence.ts';
import { type Clock, Time } from './clock.ts';

/** What a fixed step's handler gets. The same object is refilled for every step. */
export interface StepEvent {
  /** Counts the steps that run, from 1. */
  readonly step: number;
  /** The length of every step, in milliseconds. */
  readonly dt: number;
  /** When it was due. */
  readonly deadline: number;
  /** How many steps are left out after this one, because the clock is too far ahead. */
  readonly dropped: number;
}

const Stepped = /* @__PURE__ */ defineStruct({ step: f64, dt: f64, deadline: f64, dropped: f64 });

/** The words that follow the cadence's four. */
const enum Step {
  Run = 4,
  Dropped = 5,
  Alpha = 6,
  Words = 7,
}

/** The state of a fixed step, as a resource: `read(FixedStep)`. `FixedStepInstaller` registers it. */
export class FixedStep {
  /** @internal */
  readonly words: Float64Array = new Float64Array(Step.Words);
  /** @internal */
  readonly due: Float64Array = this.words.subarray(Cadence.Deadline);
  /** @internal Set when the world is built. */
  handler: Handler<StepEvent> | undefined = undefined;
  private readonly clock: Clock;
  private readonly maxCatchUp: number;
  private readonly event: Mutable<StepEvent> = Stepped.create();

  /** @internal */
  constructor(clock: Clock, period: number, maxCatchUp: number) {
    this.clock = clock;
    this.maxCatchUp = maxCatchUp;
    this.words[Cadence.Period] = period;
    this.begin();
    printAs(
      'FixedStep',
      FixedStep.prototype,
      ({ dt, stepCount, droppedCount, nextDeadline }: FixedStep): object => ({
        dt,
        stepCount,
        droppedCount,
        nextDeadline,
      }),
    );
  }

  /** The length of every step, in milliseconds. */
  get dt(): number {
    return this.words[Cadence.Period];
  }

  /** How many steps have run. */
  get stepCount(): number {
    return this.words[Step.Run];
  }

  /** How many steps have been left out. */
  get droppedCount(): number {
    return this.words[Step.Dropped];
  }

  /** When the next step is due. */
  get nextDeadline(): number {
    return this.words[Cadence.Deadline];
  }

  /** How far the clock is from the last step to the next, from 0 to 1: the weight with which to interpolate. */
  get alpha(): number {
    this.measureAlpha();
    return this.words[Step.Alpha];
  }

  /** @internal */
  begin(): void {
    this.words[Cadence.Origin] = this.clock.words[Time.Now];
    this.words[Cadence.Tick] = 1;
    setDeadline(this.words, 0);
  }

  /** @internal Hot path. */
  fire(world: BaseWorld): void {
    const { words, event } = this;
    const time = this.clock.words;
    event.step = ++words[Step.Run];
    event.dt = words[Cadence.Period];
    event.deadline = words[Cadence.Deadline];
    passTick(words, 0, time, this.maxCatchUp);
    event.dropped = time[Time.Scratch];
    words[Step.Dropped] += time[Time.Scratch];
    this.handler?.run(world, event);
  }

  private measureAlpha(): void {
    const { words, clock } = this;
    clock.refresh();
    const left = (words[Cadence.Deadline] - clock.words[Time.Now]) / words[Cadence.Period];
    words[Step.Alpha] = clock.isStarted ? Math.min(Math.max(1 - left, 0), 1) : 0;
  }
}
