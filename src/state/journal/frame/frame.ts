/**
 * One object that owns the frame, so that the same program runs live, on a recording and in recovery.
 *
 * Invariant: all that changes the world is a step, so whatever drives the frame, a journal can repeat it.
 */
import { checkHandler, type Handler, type HandlerOf } from '../../../core/dispatch/handler.ts';
import { SchedulerInstaller } from '../../../core/dispatch/scheduler-installer.ts';
import { show, UsageError } from '../../../core/errors.ts';
import type { Schema } from '../../../core/memory/fields.ts';
import { defineStruct, Struct } from '../../../core/memory/struct.ts';
import type { ReadonlyView } from '../../../core/memory/view.ts';
import type { Clock } from '../../../core/time/clock.ts';
import { TimeInstaller } from '../../../core/time/installers.ts';
import { checkName } from '../../../core/world/keys.ts';
import { checkOptions } from '../../../core/world/options.ts';
import type { World, WorldBuilder } from '../../../core/world/world.ts';
import type { Journal, Recovery } from '../journal.ts';
import { realityOf } from '../replaying.ts';
import { Bursts } from './bursts.ts';
import { Effect } from './effect.ts';
import { Input } from './input.ts';
import { type FrameJournalOptions, openJournal, type ReplayOptions, replayJournal } from './journaling.ts';
import { type EffectHandling, Performer } from './performer.ts';
import { Player, type Recording } from './play.ts';
import { hostTime, type Step, type Steps } from './steps.ts';

/** Options of a `FrameInstaller`. */
export interface FrameOptions {
  /** Whether the clock follows the host's, or `advanceTo`. A recording brings its own time. Default: 'real'. */
  readonly clock?: 'real' | 'event' | undefined;
  /** They run in this order at the end of each frame, after the reactors. */
  readonly schedules?: readonly SchedulerInstaller[] | undefined;
}

/** A driver whose handlers submit to the frame's inputs, such as a socket of `slabrt/io`. */
interface Source {
  poll(world: World): unknown;
}

const Stop = defineStruct({});

/** Gives a world its `Clock` and its schedules, and makes the `Frame` that runs them. Install timers after it. */
export class FrameInstaller {
  private readonly options: FrameOptions;

  constructor(options: FrameOptions = {}) {
    this.options = checkOptions('FrameInstaller', options, {
      clock: ["'real' or 'event'", (mode) => mode === 'real' || mode === 'event'],
      schedules: [
        'an array of SchedulerInstallers',
        (list) => Array.isArray(list) && list.every((item) => item instanceof SchedulerInstaller),
      ],
    });
  }

  /** Called by `builder.installDriver`. */
  install(builder: WorldBuilder): Frame {
    return new Frame(builder, this.options);
  }
}

/** Add inputs and effects, build the world, `open` a journal if you like, and then `run` or `play`. */
export class Frame {
  readonly clock: Clock;
  private readonly builder: WorldBuilder;
  private readonly bursts: Bursts;
  private readonly steps: Steps;
  private readonly inputs: Map<string, Input> = new Map();
  /** Ends a run in the journal, which settles what its last frame asked for, and the sequence. */
  private readonly stop: Step<object>;

  /** @internal */
  constructor(builder: WorldBuilder, { clock = 'real', schedules = [] }: FrameOptions) {
    const time = builder.installDriver(new TimeInstaller({ clock: 'event' }));
    const bursts = new Bursts(time, clock === 'real');
    const { steps } = bursts;
    this.clock = time.clock;
    this.builder = builder;
    this.bursts = bursts;
    this.steps = steps;
    this.stop = steps.addFrame('frame.stop', Stop, () => {});
    for (const schedule of schedules) steps.schedulers.push(builder.installDriver(schedule));
    steps.refusal = () =>
      new UsageError('NOT_BUILT', 'The frame has no world yet. Call builder.build() first.');
    builder.onBuild((world) => {
      steps.world = world;
      steps.refusal = undefined;
      realityOf(world.registry).outlets.add(bursts);
    });
  }

  /** The journal that `open` opened, for its counts, its note, and a snapshot at a time of your choice. */
  get journal(): Journal | undefined {
    return this.bursts.keeping?.journal;
  }

  /** Adds a kind of event from outside, with the handler that starts its frame. Call it before `build`. */
  input<S extends Schema>(
    name: string,
    struct: Struct<S>,
    handler: HandlerOf<ReadonlyView<Struct<S>>>,
  ): Input<S> {
    checkName(name, 'input');
    if (!(struct instanceof Struct))
      throw new UsageError('BAD_CHANNEL', `The input ${show(name)} needs a struct from defineStruct().`);
    const bindable = checkHandler('input', handler);
    let input: Input<S> | undefined;
    this.builder.onBuild(({ registry }) => {
      if (input !== undefined) input.handler = bindable.intoHandler(registry) as Handler<object>;
    });
    input = new Input(name, struct, this.steps);
    this.inputs.set(name, input as unknown as Input);
    return input;
  }

  /** Registers an effect's queue, and says how it is done. Call it before `build`. */
  effect<Request extends Schema, Result extends Schema>(
    effect: Effect<Request, Result>,
    handling: EffectHandling<NoInfer<Effect<Request, Result>>>,
  ): this {
    if (!(effect instanceof Effect))
      throw new UsageError('BAD_KEY', `effect() takes an effect from defineEffect(), not ${show(effect)}.`);
    let performer: Performer | undefined;
    this.builder.onBuild(({ registry }) => performer?.bind(registry));
    performer = new Performer(
      effect as unknown as Effect,
      handling as unknown as EffectHandling<Effect>,
      this.steps,
      this.bursts,
    );
    this.builder.register(effect as unknown as Effect, performer.queue);
    this.steps.kinds.push(performer);
    this.bursts.performers.push(performer);
    return this;
  }

  /** Recovers from the journal in `folder`, records into it from now on, and takes up the effects that were left open. */
  open(folder: string, options: FrameJournalOptions = {}): Promise<Recovery> {
    return openJournal(this.bursts, folder, options);
  }

  /**
   * Repeats all that the journal in `folder` has kept, which it only reads, and closes the frame. It performs nothing,
   * and throws at the first effect that differs. Returns how many records it applied.
   */
  replay(folder: string, options: ReplayOptions = {}): number {
    return replayJournal(this.bursts, folder, options);
  }

  /** Polls the sources and fires timers until `Shutdown`. */
  run(...sources: Source[]): Promise<void> {
    const { bursts } = this;
    return bursts.drive(() => {
      this.steps.checkReady();
      return this.steps.world.run((world) => {
        bursts.checkFailure();
        for (let index = 0; index < sources.length; index++) sources[index].poll(world);
        return this.poll();
      });
    });
  }

  /**
   * Plays a recording by its own time, until its end or `Shutdown`. Each effect gets its answer, or its timeout, before
   * the next event. A journal's records of the clock and of effects are passed over.
   */
  play(recording: Recording): Promise<void> {
    return this.bursts.drive(() => new Player(this.bursts, this.inputs).play(recording));
  }

  /** Moves an event clock on to `time`, and gives each timer on the way a frame at its deadline. Hot path. */
  advanceTo(time: number): void {
    if (this.steps.isOnHostTime) refuseRealClock();
    this.steps.aimAt(time);
    while (this.steps.advance());
  }

  /** For a loop of your own: fires what is due and ends the burst. Returns how many milliseconds it may sleep. Hot path. */
  poll(): number {
    const { steps, bursts } = this;
    const { time } = steps;
    bursts.end();
    const isReal = steps.isOnHostTime;
    const isDue = time.nextDeadline < Infinity && time.nextDeadline <= (isReal ? hostTime() : time.clock.now);
    if (isDue && (isReal || time.clock.isStarted)) {
      steps.enter();
      bursts.end();
    }
    // Reading it has the loop woken if an earlier timer is set.
    const { sleepMs, nextDeadline } = time;
    return isReal && nextDeadline < Infinity ? Math.max(0, nextDeadline - hostTime()) : sleepMs;
  }

  /** Ends the burst now, rather than when the present callback ends: writes it, and performs its effects. Hot path. */
  flush(): void {
    this.bursts.flush();
  }

  /** Waits until every effect has had its answer, or its timeout. */
  settle(): Promise<void> {
    return this.bursts.drive(() => this.bursts.settle());
  }

  /** Ends the last burst, takes a snapshot and closes the journal. Effects that are open stay so, for the next run. */
  close(): void {
    const { bursts, steps } = this;
    const { keeping } = bursts;
    try {
      if (steps.refusal !== undefined) return;
      bursts.flush();
      if (keeping === undefined || !bursts.maySave) return;
      this.stop.channel?.submit(Stop.create());
      keeping.journal.snapshot();
    } finally {
      bursts.shut();
      keeping?.journal.close();
    }
  }
}

function refuseRealClock(): never {
  throw new UsageError(
    'REAL_CLOCK',
    "advanceTo() cannot move a real clock. Install the frame with { clock: 'event' }.",
  );
}
