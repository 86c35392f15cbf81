/** What handlers, reactors and systems have in common: a name, params and a plain function. Holds no state. */
import { show, UsageError } from '../errors.ts';
import { checkName } from './keys.ts';
import { type Access, Param } from './params.ts';

/** The kind of a unit. */
export type Role = 'handler' | 'context handler' | 'reactor' | 'system' | 'step';

/** A unit's function, with its types erased. */
export type Body = (...args: unknown[]) => unknown;

/** What a function without a return statement returns. */
// biome-ignore lint/suspicious/noConfusingVoidType: used in return types, where `undefined` would refuse such a function
export type Nothing = void;

/** Any result but a promise, so that an `async` function does not compile. */
export type Synchronous =
  Nothing | null | boolean | number | bigint | string | symbol | (object & { then?: never });

let unitsDefined: number = 0;

/** The definition of a handler, a reactor or a system. */
export abstract class Unit<R extends Role = Role> {
  readonly role: R;
  readonly name: string;
  /** @internal */
  readonly params: readonly Param[];
  /** @internal */
  readonly body: Body;
  /** @internal Its place in the order of definition. */
  readonly serial: number = unitsDefined++;

  /** @internal */
  constructor(role: R, name: string, params: readonly Param[], body: unknown) {
    this.role = role;
    this.name = checkName(name, role);
    this.params = checkParams(this, params);
    this.body = checkBody(this, body);
  }

  /** @internal Whether each use of it needs a binding of its own. */
  get hasPrivateState(): boolean {
    return this.params.some((param: Param): boolean => param.behaviour.isPrivate);
  }

  /** @internal */
  get accesses(): Access[] {
    return this.params.flatMap((param: Param): readonly Access[] => param.behaviour.accesses);
  }
}

/** Names a unit in an error: `system "halt"`. */
export function label({ role, name }: Pick<Unit, 'role' | 'name'>): string {
  return `${role} ${show(name)}`;
}

/** Whether calling `fn` would only start its work: it is `async`, a generator, or both. */
export function isDeferred(fn: object): boolean {
  return /^(Async|Generator|AsyncGenerator)Function$/.test(String(Reflect.get(fn, Symbol.toStringTag)));
}

/** Throws if `result`, which a unit returned, shows that the unit has not finished. */
export function refusePromise(result: object | null): void {
  if (result instanceof Promise) {
    throw new UsageError('ASYNC_UNIT', `It returned a promise. ${STAY_SYNCHRONOUS}`);
  }
}

/** The remedy for anything asynchronous in a frame. */
export const STAY_SYNCHRONOUS: string =
  'A frame is synchronous: start slow work without returning it, and bring its result back as an event.';

function checkParams(unit: Unit, params: readonly Param[]): readonly Param[] {
  if (!Array.isArray(params)) {
    throw new UsageError('BAD_PARAM', `The ${label(unit)} needs an array of params, not ${show(params)}.`);
  }
  const wrong = params.findIndex((param: unknown): boolean => !(param instanceof Param));
  if (wrong !== -1) {
    throw new UsageError(
      'BAD_PARAM',
      `Param ${wrong + 1} of the ${label(unit)} is ${show(params[wrong])}. Wrap a resource in read() or write().`,
    );
  }
  return [...params];
}

function checkBody(unit: Unit, body: unknown): Body {
  if (typeof body !== 'function') {
    throw new UsageError(
      'BAD_UNIT',
      `The ${label(unit)} needs a function after its params, not ${show(body)}.`,
    );
  }
  if (isDeferred(body)) {
    throw new UsageError('ASYNC_UNIT', `The ${label(unit)} is async or a generator. ${STAY_SYNCHRONOUS}`);
  }
  return body as Body;
}
