/** Params: what a unit asks of the world. Each is resolved once, when its unit is bound. Cold path. */
import { show, UsageError } from '../errors.ts';
import type { Schema } from '../memory/fields.ts';
import type { InitialValues } from '../memory/initial-values.ts';
import { Struct } from '../memory/struct.ts';
import type { View } from '../memory/view.ts';
import { checkKey, type MutableResource, type ReadonlyResource, type ResourceKey } from './keys.ts';
import type { Registry } from './registry.ts';

declare const gives: unique symbol;
declare const names: unique symbol;

/** A param's claim on one resource. */
export interface Access {
  readonly key: ResourceKey;
  readonly writes: boolean;
  readonly optional: boolean;
}

/** Something that a param reads or writes, as a diagram shows it. */
export interface Use {
  readonly name: string;
  readonly writes: boolean;
  /** The resource that holds it, if the param does not claim that. Whoever writes the resource may write this. */
  readonly partOf?: ResourceKey;
}

/** A param, resolved. */
export interface Argument {
  readonly value: unknown;
  /** Called before each run of the unit. Hot path. */
  readonly prepare?: (() => void) | undefined;
  /** State private to this resolution, for snapshots: plain data, a view or a `Saveable`. `create` makes it anew. */
  readonly state?: { readonly value: unknown; create(): unknown } | undefined;
}

interface ParamBehaviour {
  readonly accesses: readonly Access[];
  /** What to show in place of `accesses`. */
  readonly uses?: readonly Use[] | undefined;
  /** Whether each resolution has state of its own, so that reactors of one kind cannot share it. */
  readonly isPrivate: boolean;
  /** Called only when every access that is not optional can be met. */
  resolve(registry: Registry): Argument;
}

/** A request that gives a unit an argument of type `T`. `Source` tells a kernel which resource that is. */
export class Param<T = unknown, Source = unknown> {
  declare readonly [gives]: T;
  declare readonly [names]?: Source;
  /** @internal */
  readonly behaviour: ParamBehaviour;

  /** @internal */
  constructor(behaviour: ParamBehaviour) {
    this.behaviour = behaviour;
  }
}

/** The arguments that a list of params gives. */
export type ArgumentsOf<Params extends readonly Param[]> = {
  -readonly [Index in keyof Params]: Params[Index] extends Param<infer T> ? T : never;
};

/** A resource, to read. Writing a field through it does not compile. */
export function read<Key extends ResourceKey>(key: Key): Param<ReadonlyResource<Key>, { read: Key }> {
  checkKey(key, 'read');
  return resourceParam(key, false);
}

/** A resource, to read and write. */
export function write<Key extends ResourceKey>(key: Key): Param<MutableResource<Key>, { write: Key }> {
  checkKey(key, 'write');
  return resourceParam(key, true);
}

/** Gives `undefined` in a world that lacks the resource: `optional(read(Config))`. */
export function optional<T>(param: Param<T>): Param<T | undefined> {
  if (!(param instanceof Param)) {
    throw new UsageError('BAD_PARAM', `optional() takes a param such as read(key), not ${show(param)}.`);
  }
  const { accesses, uses, isPrivate, resolve } = param.behaviour;
  return new Param({
    accesses: accesses.map((access: Access): Access => ({ ...access, optional: true })),
    uses,
    isPrivate,
    resolve: (registry: Registry): Argument => {
      const lacksHolder = uses?.some(({ partOf }) => partOf !== undefined && !registry.contains(partOf));
      return lacksHolder || findMissing(accesses, registry) !== undefined
        ? { value: undefined }
        : resolve(registry);
    },
  });
}

/** State private to one bound unit, kept between its runs: a view of `struct`. */
export function local<S extends Schema>(struct: Struct<S>, values?: InitialValues<S>): Param<View<Struct<S>>>;
/** State private to one bound unit, kept between its runs: whatever `create` returns. */
export function local<T>(create: () => T): Param<T>;
export function local(source: Struct | (() => unknown), values?: InitialValues<Schema>): Param {
  if (!(source instanceof Struct) && typeof source !== 'function') {
    throw new UsageError(
      'BAD_PARAM',
      `local() takes a struct, or a function that makes the state, not ${show(source)}.`,
    );
  }
  const create = (): unknown => (source instanceof Struct ? source.create(values) : source());
  return new Param({
    accesses: [],
    isPrivate: true,
    resolve(): Argument {
      const value = create();
      return { value, state: { value, create } };
    },
  });
}

/** The first of `accesses` that needs a resource which `registry` lacks. */
export function findMissing(accesses: readonly Access[], registry: Registry): Access | undefined {
  return accesses.find((access: Access): boolean => !access.optional && !registry.contains(access.key));
}

function resourceParam<T, Source>(key: ResourceKey, writes: boolean): Param<T, Source> {
  return new Param({
    accesses: [{ key, writes, optional: false }],
    isPrivate: false,
    resolve(registry: Registry): Argument {
      const { value, stamp } = registry.entry(key, writes ? 'write' : 'read');
      return { value, prepare: writes ? stamp : undefined };
    },
  });
}
