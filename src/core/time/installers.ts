/** The installers of the clock, of timers and of fixed steps. They hold no state, so each serves many builders. Cold path. */
import { type Bindable, checkHandler, type Handler, type HandlerOf } from '../dispatch/handler.ts';
import { show, UsageError } from '../errors.ts';
import type { BaseBuilder } from '../world/base-builder.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { ObjectResource, type ResourceClass } from '../world/keys.ts';
import { checkOptions, type Rule, wholeNumber } from '../world/options.ts';
import { Clock, type ClockMode, type Schedule } from './clock.ts';
import { TimeDriver } from './driver.ts';
import { FixedStep, type StepEvent } from './fixed-step.ts';
import { type TimerEvent, Timers } from './timers.ts';

/** Options of a `TimeInstaller`. */
export interface TimeOptions {
  /** Default: 'real'. */
  readonly clock?: ClockMode | undefined;
  /** The time at first. Default: the host's for a real clock, 0 for a manual one, its first event's for an event clock. */
  readonly start?: number | undefined;
  /** The most timers and steps that one poll fires. Default: 1,024. */
  readonly budget?: number | undefined;
}

/** Options of a `TimerInstaller`. */
export interface TimerOptions {
  /** The resource to register them as, for a world with several sets. Default: the class `Timers`. */
  readonly key?: ObjectResource<Timers> | undefined;
  /** How many pending timers to make room for at once. A hint. Default: 64. */
  readonly capacity?: number | undefined;
  /** The most ticks that a late periodic timer makes up in a row; the rest are dropped. Default: 8. */
  readonly maxCatchUp?: number | undefined;
}

/** Options of a `FixedStepInstaller`. */
export interface FixedStepOptions {
  /** The resource to register it as, for a world with several rates. Default: the class `FixedStep`. */
  readonly key?: ObjectResource<FixedStep> | undefined;
  /** Steps a second. Default: 60. */
  readonly hz?: number | undefined;
  /** The most steps that run in a row to catch up; the rest are dropped. Default: 8. */
  readonly maxCatchUp?: number | undefined;
}

type Builder = Pick<BaseBuilder, 'contains' | 'register' | 'onBuild'>;

const enum Default {
  Budget = 1024,
  Capacity = 64,
  MaxCatchUp = 8,
  Hz = 60,
}

const KEY: Rule = ['a key from defineObject()', (key: unknown): boolean => key instanceof ObjectResource];
const MODE: Rule = [
  "'real', 'manual' or 'event'",
  (mode: unknown): boolean => mode === 'real' || mode === 'manual' || mode === 'event',
];
const RATE: Rule = [
  'a number from 0.000001 to 1,000,000',
  (hz: unknown): boolean => typeof hz === 'number' && hz >= 1e-6 && hz <= 1e6,
];

const clocks: WeakMap<Builder, Clock> = new WeakMap();

/** Gives a world its `Clock`, and makes the one driver that polls all its timers and fixed steps. */
export class TimeInstaller {
  private readonly options: TimeOptions;

  constructor(options: TimeOptions = {}) {
    this.options = checkOptions('TimeInstaller', options, {
      clock: MODE,
      start: ['a finite number of milliseconds', Number.isFinite],
      budget: wholeNumber(1),
    });
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): TimeDriver {
    const { clock: mode = 'real', start, budget = Default.Budget } = this.options;
    const clock = new Clock(mode, start);
    builder.register(Clock, clock);
    clocks.set(builder, clock);
    const driver = new TimeDriver(clock, budget);
    builder.onBuild((world) => {
      clock.world = world;
      world.registry.pollers.push(driver);
    });
    return driver;
  }
}

/** Adds a set of timers that all call `handler`. Install it after a `TimeInstaller`, whose driver polls it. */
export class TimerInstaller {
  private readonly handler: Bindable<TimerEvent>;
  private readonly options: TimerOptions;

  constructor(handler: HandlerOf<TimerEvent>, options: TimerOptions = {}) {
    this.handler = checkHandler('TimerInstaller', handler);
    this.options = checkOptions('TimerInstaller', options, {
      key: KEY,
      capacity: wholeNumber(0),
      maxCatchUp: wholeNumber(1),
    });
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): Timers {
    const { key = Timers, capacity = Default.Capacity, maxCatchUp = Default.MaxCatchUp } = this.options;
    const timers = new Timers(clockOf(builder), capacity, maxCatchUp);
    attach(builder, key, timers, this.handler);
    return timers;
  }
}

/** Calls `handler` at a fixed rate. Install it after a `TimeInstaller`, whose driver polls it. */
export class FixedStepInstaller {
  private readonly handler: Bindable<StepEvent>;
  private readonly options: FixedStepOptions;

  constructor(handler: HandlerOf<StepEvent>, options: FixedStepOptions = {}) {
    this.handler = checkHandler('FixedStepInstaller', handler);
    this.options = checkOptions('FixedStepInstaller', options, {
      key: KEY,
      hz: RATE,
      maxCatchUp: wholeNumber(1),
    });
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): FixedStep {
    const { key = FixedStep, hz = Default.Hz, maxCatchUp = Default.MaxCatchUp } = this.options;
    const step = new FixedStep(clockOf(builder), 1000 / hz, maxCatchUp);
    attach(builder, key, step, this.handler);
    return step;
  }
}

function attach<Event>(
  builder: Builder,
  key: ObjectResource | ResourceClass,
  schedule: Schedule & { handler: Handler<Event> | undefined },
  handler: Bindable<Event>,
): void {
  if (builder.contains(key)) {
    throw new UsageError(
      'DUPLICATE_RESOURCE',
      `The resource ${show(key.name)} is already registered. Give this one its own with { key: defineObject(name) }.`,
    );
  }
  builder.register(key, schedule);
  clockOf(builder).schedules.push(schedule);
  builder.onBuild((world: BaseWorld): void => {
    schedule.handler = handler.intoHandler(world.registry);
  });
}

function clockOf(builder: Builder): Clock {
  const clock = clocks.get(builder);
  if (clock !== undefined) return clock;
  throw new UsageError(
    'NO_CLOCK',
    'Timers and fixed steps need a clock. Call builder.installDriver(new TimeInstaller()) first.',
  );
}
