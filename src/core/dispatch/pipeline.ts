/** Pipelines: typed chains of steps, each with its own params. A pipeline holds no state and never changes. */
import { show, UsageError } from '../errors.ts';
import type { Schema } from '../memory/fields.ts';
import type { Struct } from '../memory/struct.ts';
import type { View } from '../memory/view.ts';
import { checkName } from '../world/keys.ts';
import { type Argument, type ArgumentsOf, local, Param } from '../world/params.ts';
import type { Registry } from '../world/registry.ts';
import type { Nothing, Synchronous } from '../world/unit.ts';
import { HandlerDefinition } from './handler.ts';
import {
  type Chain,
  createCompiledChain,
  createPortableChain,
  type Step,
  type Steps,
  StepUnit,
  unitsOf,
} from './steps.ts';

declare const carries: unique symbol;

type StepFunction<Params extends readonly Param[], Value, Input, Result> = (
  ...args: [...ArgumentsOf<Params>, value: Value, input: Input]
) => Result;

/** Adds the steps of one arm to the empty pipeline that it is given. */
type Arm<Input, Value, Result> = (arm: Pipeline<Input, Value>) => Pipeline<Input, Result>;

type NamedArms<Input, Value> = Readonly<Record<string, Arm<Input, Value, unknown>>>;

type ResultsOf<Arms> = {
  readonly [Key in keyof Arms]: Arms[Key] extends (arm: never) => { readonly [carries]: infer Result }
    ? Result
    : never;
};

/** Anything but a promise. */
type Settled<Result> = Result & (Result extends PromiseLike<unknown> ? never : unknown);

/** A longer pipeline takes the portable path: V8 would not optimise it as one function. */
const MAX_COMPILED_STEPS = 2048;

/**
 * Takes an `Input` and has so far made a `Value` of it. Each method returns a longer pipeline. A step's function
 * takes its params, then the current value, then the pipeline's input.
 */
export class Pipeline<Input, Value = Input> {
  declare readonly [carries]: Value;
  readonly name: string;
  private readonly steps: Steps;

  /** @internal */
  constructor(name: string, steps: Steps) {
    this.name = name;
    this.steps = steps;
  }

  /** Replaces the value with what `fn` returns. */
  map<const Params extends readonly Param[], Result>(
    name: string,
    params: Params,
    fn: StepFunction<Params, Value, Input, Settled<Result>>,
  ): Pipeline<Input, Result> {
    return this.with({ kind: 'map', unit: this.unit(name, params, fn) });
  }

  /** Goes on only if `fn` returns true. */
  guard<const Params extends readonly Param[]>(
    name: string,
    params: Params,
    fn: StepFunction<Params, Value, Input, boolean>,
  ): Pipeline<Input, Value> {
    return this.with({ kind: 'guard', unit: this.unit(name, params, fn) });
  }

  /** Calls `fn` for its effects, and keeps the value. */
  tap<const Params extends readonly Param[]>(
    name: string,
    params: Params,
    fn: StepFunction<Params, Value, Input, Synchronous>,
  ): Pipeline<Input, Value> {
    return this.with({ kind: 'tap', unit: this.unit(name, params, fn) });
  }

  /**
   * Like `map`, with state that `fn` takes after its params and changes in place: a view of `struct`. When `fn`
   * returns `undefined`, the pipeline stops.
   */
  scan<const Params extends readonly Param[], S extends Schema, Result>(
    name: string,
    params: Params,
    struct: Struct<S>,
    fn: StepFunction<[...Params, Param<View<Struct<S>>>], Value, Input, Settled<Result>>,
  ): Pipeline<Input, Exclude<Result, Nothing>>;
  /** The same, with whatever `create` returns as the state. */
  scan<const Params extends readonly Param[], State, Result>(
    name: string,
    params: Params,
    create: () => State,
    fn: StepFunction<[...Params, Param<State>], Value, Input, Settled<Result>>,
  ): Pipeline<Input, Exclude<Result, Nothing>>;
  scan(name: string, params: readonly Param[], state: unknown, fn: unknown): Pipeline<Input, unknown> {
    const checked = this.unit(name, params, fn).params;
    return this.with({ kind: 'scan', unit: this.unit(name, [...checked, local(state as Struct)], fn) });
  }

  /** Takes one of two arms, as `fn` decides, and goes on with the value that the arm ends with. */
  branch<const Params extends readonly Param[], IfTrue, IfFalse>(
    name: string,
    params: Params,
    fn: StepFunction<Params, Value, Input, boolean>,
    ifTrue: Arm<Input, Value, IfTrue>,
    ifFalse: Arm<Input, Value, IfFalse>,
  ): Pipeline<Input, IfTrue | IfFalse> {
    const arms = [this.stepsOf(ifTrue), this.stepsOf(ifFalse)] as const;
    return this.with({ kind: 'branch', unit: this.unit(name, params, fn), arms });
  }

  /** Gives the value to each arm in turn, and keeps it. A guard in an arm stops that arm only. */
  fanOut(...arms: Arm<Input, Value, unknown>[]): Pipeline<Input, Value> {
    return this.with({
      kind: 'fanOut',
      arms: arms.map((arm: Arm<Input, Value, unknown>): Steps => this.stepsOf(arm)),
    });
  }

  /**
   * Takes the arm whose key `fn` returns, and goes on with the value that the arm ends with. Any other key takes
   * `otherwise`. Without that, it is an error of this step.
   */
  select<const Params extends readonly Param[], Arms extends NamedArms<Input, Value>, Otherwise = never>(
    name: string,
    params: Params,
    fn: StepFunction<Params, Value, Input, string | number>,
    arms: Arms,
    otherwise?: Arm<Input, Value, Otherwise>,
  ): Pipeline<Input, ResultsOf<Arms>[keyof Arms] | Otherwise> {
    const { keys, arms: keyed } = this.namedSteps(arms);
    if (otherwise !== undefined) keyed.push(this.stepsOf(otherwise));
    return this.with({ kind: 'select', unit: this.unit(name, params, fn), keys, arms: keyed });
  }

  /**
   * Gives the value to each arm in turn, and goes on with a record of the values that they end with, by key. The
   * record is the same object every time. If an arm stops, the rest still run, and then the pipeline stops.
   */
  merge<Arms extends NamedArms<Input, Value>>(arms: Arms): Pipeline<Input, ResultsOf<Arms>> {
    return this.with({ kind: 'merge', ...this.namedSteps(arms) });
  }

  /** The pipeline as a handler whose event is its input. */
  toHandler(): HandlerDefinition<Input> {
    return new HandlerDefinition(
      'handler',
      this.name,
      [this.toParam()],
      (chain: Chain, input: unknown): void => chain(input),
    );
  }

  /** @internal The whole pipeline as one param, which makes it the body of an ordinary unit. */
  toParam(): Param<Chain> {
    const units = unitsOf(this.steps);
    return new Param({
      // Steps run one after another, so each is checked for conflicts alone, as it is bound.
      accesses: [],
      isPrivate: units.some((unit) => unit.hasPrivateState),
      resolve: (registry: Registry): Argument => {
        const isCompiled = registry.settings.mode === 'compiled' && units.length <= MAX_COMPILED_STEPS;
        return { value: (isCompiled ? createCompiledChain : createPortableChain)(this.steps, registry) };
      },
    });
  }

  private with<Next>(step: Step): Pipeline<Input, Next> {
    return new Pipeline(this.name, [...this.steps, step]);
  }

  private unit(name: string, params: readonly Param[], fn: unknown): StepUnit {
    return new StepUnit('step', `${this.name}/${checkName(name, 'step')}`, params, fn);
  }

  private namedSteps(named: NamedArms<Input, Value>): { keys: string[]; arms: Steps[] } {
    if (typeof named !== 'object' || named === null) {
      throw new UsageError(
        'BAD_UNIT',
        `The pipeline ${show(this.name)} needs an object of arms by key, not ${show(named)}.`,
      );
    }
    return { keys: Object.keys(named), arms: Object.values(named).map((arm) => this.stepsOf(arm)) };
  }

  private stepsOf(arm: Arm<Input, Value, unknown>): Steps {
    const built: unknown = typeof arm === 'function' ? arm(new Pipeline(this.name, [])) : undefined;
    if (built instanceof Pipeline) return built.steps;
    throw new UsageError(
      'BAD_UNIT',
      `An arm of the pipeline ${show(this.name)} must be a function that returns its steps: (arm) => arm.tap(...).`,
    );
  }
}

/** Starts a pipeline: `definePipeline<View<typeof Quote>>('quotes').guard(...).tap(...)`. */
export function definePipeline<Input>(name: string): Pipeline<Input> {
  return new Pipeline(checkName(name, 'pipeline'), []);
}
