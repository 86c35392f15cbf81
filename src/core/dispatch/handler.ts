/** Handlers: the units that a driver calls with an event. */
import { js, OUT_OF_LINE } from '../codegen/code.ts';
import { Linker } from '../codegen/linker.ts';
import { show, UsageError, withArticle } from '../errors.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { BoundUnit, reentry, wrongWorld } from '../world/bound-unit.ts';
import type { Rule } from '../world/options.ts';
import type { ArgumentsOf, Param } from '../world/params.ts';
import type { Registry } from '../world/registry.ts';
import { label, type Nothing, type Synchronous, Unit } from '../world/unit.ts';

/** A handler that is bound to one world. */
export interface Handler<Event = void> {
  readonly name: string;
  /** Handles one event. It leaves the sequence alone: advancing that is the driver's job. Hot path. */
  readonly run: (world: BaseWorld, event: Event) => void;
}

/** What a driver's installer takes: a handler definition, or anything else that binds to a handler. */
export interface Bindable<Event> {
  intoHandler(registry: Registry): Handler<Event>;
}

/** A handler from `defineHandler` that takes this event, or none. */
export type HandlerOf<Event> = Bindable<Event> | Bindable<void>;

/** The rule for an option that takes a handler. */
export const BINDABLE: Rule = [
  'a handler from defineHandler()',
  (value: unknown): boolean => typeof (value as Bindable<void> | null)?.intoHandler === 'function',
];

/** Refuses what the installer named `owner` could not bind. Cold path. */
export function checkHandler<Event>(owner: string, handler: HandlerOf<Event>): Bindable<Event> {
  const [takes, accepts] = BINDABLE;
  if (accepts(handler)) return handler as Bindable<Event>;
  throw new UsageError('BAD_UNIT', `${withArticle(owner)} takes ${takes}, not ${show(handler)}.`);
}

/** A handler that is not yet bound to a world. */
export class HandlerDefinition<Event = void> extends Unit<'handler'> {
  /** Resolves the params in one world. Cold path: bind once, and keep the result. */
  intoHandler(registry: Registry): Handler<Event> {
    const bound = new BoundUnit(this, registry);
    return {
      name: this.name,
      run: registry.settings.mode === 'compiled' ? compile(bound) : guardCall(bound, bound, undefined),
    };
  }
}

/** The type of the argument of `Fn` that follows as many as `Before` lists, or `void` if it takes none there. */
export type ArgumentAt<
  Fn extends (...args: never) => unknown,
  Before extends readonly unknown[],
> = `${Before['length']}` extends keyof Parameters<Fn>
  ? [Parameters<Fn>[Before['length']]] extends [never]
    ? unknown
    : Parameters<Fn>[Before['length']]
  : Nothing;

/** Defines a handler. Its function takes the params first and the event last. */
export function defineHandler<
  const Params extends readonly Param[],
  Fn extends (...args: [...ArgumentsOf<Params>, unknown]) => Synchronous,
>(name: string, params: Params, fn: Fn): HandlerDefinition<ArgumentAt<Fn, Params>>;
/** Defines a handler whose event has the type that its function declares for it. */
export function defineHandler<
  const Params extends readonly Param[],
  Fn extends (...args: [...ArgumentsOf<Params>, never]) => Synchronous,
>(name: string, params: Params, fn: Fn): HandlerDefinition<ArgumentAt<Fn, Params>>;
export function defineHandler(name: string, params: readonly Param[], fn: unknown): HandlerDefinition<never> {
  return new HandlerDefinition('handler', name, params, fn);
}

type Run = Handler<unknown>['run'];

/** Runs a handler's function. */
export interface Call {
  call(event: unknown, context: unknown): unknown;
}

/** Surrounds `target` with a handler's checks and error handling. `compile` generates the same. */
export function guardCall(bound: BoundUnit, target: Call, context: unknown): Run {
  let isRunning = false;
  return (world: BaseWorld, event: unknown): void => {
    if (isRunning || world !== bound.registry.world) refuse(bound, world);
    isRunning = true;
    try {
      target.call(event, context);
    } catch (cause) {
      bound.fail(cause);
    } finally {
      isRunning = false;
    }
  };
}

/**
 * Left to itself, V8 spends a caller's budget on inlining these wrappers and has none left for the units inside,
 * which then run without constant params at up to twice the cost. So each handler is one call, inlined within.
 */
function compile(bound: BoundUnit): Run {
  const linker = new Linker();
  const self = linker.constant(bound);
  return linker.link(js`
    var isRunning = false;
    return function handler(world, event) {
      if (isRunning || world !== ${linker.constant(bound.registry.world)}) {
        ${linker.constant(refuse)}(${self}, world);
        ${OUT_OF_LINE}
      }
      isRunning = true;
      try {
        let result;
        ${bound.emitCall(linker, js`event`)}
      } catch (cause) {
        ${self}.fail(cause);
      } finally {
        isRunning = false;
      }
    };`);
}

function refuse({ unit, registry }: BoundUnit, world: BaseWorld): never {
  throw world === registry.world ? reentry(label(unit)) : wrongWorld(label(unit));
}
