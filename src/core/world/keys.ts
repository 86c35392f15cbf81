/** The keys by which resources are registered and found. A key holds no state, and serves any number of worlds. */
import { show, UsageError } from '../errors.ts';
import type { Schema } from '../memory/fields.ts';
import { Struct } from '../memory/struct.ts';
import type { ReadonlyView, View } from '../memory/view.ts';
import { BOOLEAN, checkOptions } from './options.ts';

declare const holds: unique symbol;

/** Options of `defineResource` and `defineObject`. */
export interface ResourceOptions {
  /** Record, for `world.changedAt`, the sequence at which the resource was last handed out for writing. */
  readonly trackChanges?: boolean;
}

/** What the two kinds of defined key have in common. */
export abstract class NamedKey {
  readonly name: string;
  readonly trackChanges: boolean;

  /** @internal */
  constructor(name: string, options: ResourceOptions = {}) {
    this.name = checkName(name, 'resource');
    checkOptions(`resource named ${show(name)}`, options, { trackChanges: BOOLEAN });
    this.trackChanges = options.trackChanges === true;
  }
}

/** The key of a resource whose fields live in the slab. */
export class SlabResource<S extends Schema = Schema> extends NamedKey {
  readonly schema: S;
  /** @internal */
  readonly struct: Pick<Struct, 'layout' | 'byteLength' | 'viewAt'>;

  /** @internal */
  constructor(name: string, fields: S | Struct<S>, options: ResourceOptions | undefined) {
    super(name, options);
    const struct = fields instanceof Struct ? fields : new Struct(fields, `the resource ${show(name)}`);
    this.struct = struct;
    this.schema = struct.schema;
  }
}

/** The key of a resource that cannot be flat, such as a socket or a map. */
export class ObjectResource<T = unknown> extends NamedKey {
  declare readonly [holds]: T;
}

/** A class, as the key of one of its instances. Its constructor may be private. */
// biome-ignore lint/complexity/noBannedTypes: no narrower type admits a class with a private constructor
export type ResourceClass<T = unknown> = Function & { readonly prototype: T };

/** Anything that names a resource. */
export type ResourceKey = SlabResource | ObjectResource | ResourceClass;

/** What a key gives for writing. */
export type MutableResource<Key> = Key extends SlabResource
  ? View<Key>
  : Key extends ObjectResource<infer T>
    ? T
    : Key extends { readonly prototype: infer T }
      ? T
      : never;

/** What a key gives for reading. */
export type ReadonlyResource<Key> = Key extends SlabResource
  ? ReadonlyView<Key>
  : Frozen<MutableResource<Key>>;

type Frozen<T> =
  T extends Map<infer K, infer V>
    ? ReadonlyMap<K, V>
    : T extends Set<infer V>
      ? ReadonlySet<V>
      : T extends (...args: never) => unknown
        ? T
        : Readonly<T>;

/** A resource's byte offset in its world's slab. */
export type ResourceId<Key extends ResourceKey = ResourceKey> = number & { readonly [holds]: Key };

/** Defines a resource that lives in the slab, from fields or from a struct. */
export function defineResource<S extends Schema>(
  name: string,
  fields: S | Struct<S>,
  options?: ResourceOptions,
): SlabResource<S> {
  return new SlabResource(name, fields, options);
}

/** Defines the key of an object resource, for a value that has no class of its own to be keyed by. */
export function defineObject<T>(name: string, options?: ResourceOptions): ObjectResource<T> {
  return new ObjectResource(name, options);
}

/** Refuses what is not a key. `caller` names the function that got it. */
export function checkKey(key: unknown, caller: string): void {
  if (key instanceof NamedKey || typeof key === 'function') return;
  throw new UsageError(
    'BAD_KEY',
    `${caller}() takes a class, or a key from defineResource() or defineObject(), not ${show(key)}.`,
  );
}

/** Refuses what cannot be the name of a `noun`. */
export function checkName(name: unknown, noun: string): string {
  if (typeof name === 'string' && name !== '') return name;
  throw new UsageError(
    'BAD_NAME',
    `A ${noun} takes its name first, as a non-empty string, not ${show(name)}.`,
  );
}
