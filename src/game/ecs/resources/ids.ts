/** How a `ResourceMap` names its resources: by key, or by a key and an id chosen at run time. */
import { show, UsageError } from '../../../core/errors.ts';
import { ObjectResource, type ResourceClass } from '../../../core/world/keys.ts';

/** A class, or a key from `defineObject`. */
export type MapKey = ObjectResource | ResourceClass;

/** Names one of many resources of a type. Two with the same key and id name the same resource. */
export class DynamicId<Key extends MapKey = MapKey> {
  readonly key: Key;
  readonly id: number | string;

  /** @internal */
  constructor(key: Key, id: number | string) {
    this.key = key;
    this.id = id;
  }

  /** @internal Names the resource in errors. */
  get label(): string {
    return this.id === 0 ? show(this.key.name) : `${show(this.key.name)} with the id ${show(this.id)}`;
  }
}

/** Names the resource of this key and id. The key alone stands for the id 0. */
export function dynamicId<Key extends MapKey>(key: Key, id: number | string = 0): DynamicId<Key> {
  if (!(key instanceof ObjectResource) && typeof key !== 'function') {
    throw new UsageError(
      'BAD_KEY',
      `A ResourceMap is keyed by a class or by a key from defineObject(), not by ${show(key)}. ` +
        'A dynamic id goes to the methods that end in ById.',
    );
  }
  if (typeof id !== 'string' && !Number.isSafeInteger(id)) {
    throw new UsageError('BAD_KEY', `A dynamic id is a whole number or a string, not ${show(id)}.`);
  }
  return new DynamicId(key, id);
}

/** Refuses what is not a dynamic id. */
export function checkId(id: unknown): void {
  if (id instanceof DynamicId) return;
  throw new UsageError('BAD_KEY', `The methods that end in ById take a dynamicId(key, id), not ${show(id)}.`);
}
