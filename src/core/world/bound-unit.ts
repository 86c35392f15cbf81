/**
 * A unit with its params resolved in one world, and the two ways to call it.
 *
 * Invariant: `call` and the code from `emitCall` do the same, so the two dispatch paths agree.
 */
import { type Code, join, js } from '../codegen/code.ts';
import type { Linker } from '../codegen/linker.ts';
import { show, UsageError } from '../errors.ts';
import type { ResourceKey } from './keys.ts';
import { type Local, localsOf } from './locals.ts';
import { observers } from './observer.ts';
import { type Argument, findMissing } from './params.ts';
import { Registry } from './registry.ts';
import { type Body, label, type Role, refusePromise, type Unit } from './unit.ts';

/** Stand among a unit's arguments for what it is given anew at each run. */
const INPUT: unique symbol = Symbol('input');
const EXTRA: unique symbol = Symbol('extra');

/** Where each role takes these around its params. */
const ARGUMENTS_OF: Record<Role, (params: unknown[]) => unknown[]> = {
  system: (params: unknown[]): unknown[] => params,
  handler: (params: unknown[]): unknown[] => [...params, INPUT],
  reactor: (params: unknown[]): unknown[] => [INPUT, ...params],
  'context handler': (params: unknown[]): unknown[] => [EXTRA, ...params, INPUT],
  step: (params: unknown[]): unknown[] => [...params, INPUT, EXTRA],
};

/** Binding checks a unit's accesses, so that calling it checks nothing. */
export class BoundUnit {
  readonly unit: Unit;
  readonly registry: Registry;
  /** Its private state, with that of its steps. */
  readonly locals: readonly Local[];
  private readonly body: Body;
  private readonly args: unknown[];
  /** The places of these in `args`, or -1. */
  private readonly inputAt: number;
  private readonly extraAt: number;
  private readonly preparations: readonly (() => void)[];

  /** Cold path. */
  constructor(unit: Unit, registry: Registry) {
    checkRegistry(unit, registry);
    checkAccesses(unit, registry);
    const { resolved, locals } = localsOf(registry).resolve(unit, registry);
    this.locals = locals;
    this.unit = unit;
    this.registry = registry;
    this.body = observers.get(registry)?.wrapUnit(unit) ?? unit.body;
    this.args = ARGUMENTS_OF[unit.role](resolved.map((argument: Argument): unknown => argument.value));
    this.inputAt = this.args.indexOf(INPUT);
    this.extraAt = this.args.indexOf(EXTRA);
    this.preparations = resolved.flatMap(
      (argument: Argument): (() => void)[] | (() => void) => argument.prepare ?? [],
    );
  }

  /** Hot path, portable. Runs the unit and returns its result. */
  call(input?: unknown, extra?: unknown): unknown {
    const { args, inputAt, extraAt, preparations } = this;
    for (let index = 0; index < preparations.length; index++) preparations[index]();
    if (inputAt >= 0) args[inputAt] = input;
    if (extraAt >= 0) args[extraAt] = extra;
    const result = apply(this.body, args);
    // Or a removed reactor's context would stay reachable.
    if (inputAt >= 0) args[inputAt] = undefined;
    if (extraAt >= 0) args[extraAt] = undefined;
    if (typeof result === 'object') refusePromise(result);
    return result;
  }

  /** Statements that run the unit and leave its result in the variable `result`. */
  emitCall(linker: Linker, input: Code = js`undefined`, extra: Code = js`undefined`): Code {
    const args = this.args.map((value: unknown, index: number): Code => {
      if (index === this.inputAt) return input;
      return index === this.extraAt ? extra : linker.constant(value);
    });
    // A unit with a query loops. Node 24's middle tier would inline it, over its better code, unless it is bound.
    const body = this.preparations.length > 0 ? this.body.bind(undefined) : this.body;
    return js`
      ${this.preparations.map((prepare: () => void): Code => js`${linker.constant(prepare)}();`)}
      result = ${linker.constant(body)}(${join(args, js`, `)});
      if (typeof result === 'object') ${linker.constant(refusePromise)}(result);`;
  }

  /** Cold path. Passes what the unit threw to the world's `onError`, or throws it on. */
  fail(cause: unknown): void {
    this.registry.fail(this.unit, cause);
  }
}

/** The error for running `subject` on a world that it was not bound to. */
export function wrongWorld(subject: string): UsageError {
  return new UsageError(
    'WRONG_WORLD',
    `The ${subject} was given another world than its own, or none. Pass the world that it was made for, or make one for each world.`,
  );
}

/** The error for starting `subject` from within itself. */
export function reentry(subject: string): UsageError {
  return new UsageError(
    'REENTRANT_DISPATCH',
    `The ${subject} is already running and cannot be entered again. Leave the work to the next frame.`,
  );
}

/** The error for running the driver `subject` before its world exists. */
export function notBuilt(subject: string): UsageError {
  return new UsageError('NOT_BUILT', `The ${subject} has no world yet. Call builder.build() first.`);
}

/** The error for running the driver `subject` on what is not `own`, its world if it has one yet. */
export function notItsWorld(subject: string, own: object | undefined): UsageError {
  return own === undefined ? notBuilt(subject) : wrongWorld(subject);
}

// A spread call costs several times a plain one, so the usual counts are written out.
function apply(body: Body, args: readonly unknown[]): unknown {
  switch (args.length) {
    case 1:
      return body(args[0]);
    case 2:
      return body(args[0], args[1]);
    case 3:
      return body(args[0], args[1], args[2]);
    case 4:
      return body(args[0], args[1], args[2], args[3]);
    default:
      return body(...args);
  }
}

/** Refuses to bind `unit` to anything but a registry. */
export function checkRegistry(unit: Unit, registry: unknown): void {
  if (registry instanceof Registry) return;
  throw new UsageError(
    'BAD_REGISTRY',
    `Bind the ${label(unit)} to world.registry, not to ${show(registry)}.`,
  );
}

function checkAccesses(unit: Unit, registry: Registry): void {
  const { accesses } = unit;
  const missing = findMissing(accesses, registry);
  if (missing !== undefined) {
    throw new UsageError(
      'MISSING_RESOURCE',
      `The ${label(unit)} needs the resource ${show(missing.key.name)}, which is not registered. ` +
        'Install the plugin or driver that provides it, pass it to builder.register(), or wrap the param in optional().',
    );
  }
  const isWritten = new Map<ResourceKey, boolean>();
  for (const { key, writes } of accesses) {
    if (isWritten.has(key) && (writes || isWritten.get(key))) {
      throw new UsageError(
        'CONFLICTING_ACCESS',
        `The ${label(unit)} names the resource ${show(key.name)} twice, and writes it. Keep one write() only.`,
      );
    }
    isWritten.set(key, writes);
  }
}
