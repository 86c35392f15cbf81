/** Pipelines: typed chains of steps, each with its own params. A pipeline holds no state and never changes. */
import { show, UsageError } from '../errors.ts';
import { checkName } from '../world/keys.ts';
import { type Argument, type ArgumentsOf, Param } from '../world/params.ts';
import type { Registry } from '../world/registry.ts';
import type { Synchronous } from '../world/unit.ts';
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
    fn: StepFunction<Params, Value, Input, Result & (Result extends PromiseLike<unknown> ? never : unknown)>,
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
    return new Param({
      // Steps run one after another, so each is checked for conflicts alone, as it is bound.
      accesses: [],
      isPrivate: unitsOf(this.steps).some((unit: StepUnit): boolean => unit.hasPrivateState),
      resolve: (registry: Registry): Argument => {
        const create = registry.settings.mode === 'compiled' ? createCompiledChain : createPortableChain;
        return { value: create(this.steps, registry) };
      },
    });
  }

  private with<Next>(step: Step): Pipeline<Input, Next> {
    return new Pipeline(this.name, [...this.steps, step]);
  }

  private unit(name: string, params: readonly Param[], fn: unknown): StepUnit {
    return new StepUnit('step', `${this.name}/${checkName(name, 'step')}`, params, fn);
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
