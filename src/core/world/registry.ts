/**
 * The resources of one world, by key and by id. Cold path: units look their params up here once.
 *
 * Invariant: nothing is added after the world is built.
 */
import { DispatchError, show, UsageError } from '../errors.ts';
import { checkKey, type ResourceId, type ResourceKey } from './keys.ts';

/** How a world runs its units: as generated code, or in plain loops. */
export type DispatchMode = 'compiled' | 'portable';

/** One resource of a world. */
export interface Entry {
  readonly key: ResourceKey;
  readonly id: ResourceId;
  readonly value: unknown;
  /** Whether the world provides it unasked. */
  readonly builtIn: boolean;
  /** Records that it is handed out for writing; absent unless it tracks changes. */
  readonly stamp: (() => void) | undefined;
}

/** How units bound to a registry are run. */
export interface DispatchSettings {
  readonly mode: DispatchMode;
  /** The world's option. A host may forbid `new Function` and still allow WebAssembly. */
  readonly codegen?: boolean;
  readonly onError: ((error: DispatchError) => void) | undefined;
}

/** The flags by which drivers refuse to be entered twice. Reading those puts nothing on their hot paths. */
export interface Poller {
  readonly isRunning?: boolean;
  readonly isPolling?: boolean;
}

/** An error that `onError` throws back passes through outer units without being reported again. */
const reported: WeakSet<DispatchError> = new WeakSet();

/** What units are bound to. Inside a unit it is the param `read(Registry)`. */
export class Registry {
  /** The number of resources registered through the builder. The built-in ones are not counted. */
  readonly size: number;
  /** @internal Only to compare with. */
  readonly world: object;
  /** @internal */
  readonly settings: DispatchSettings;
  /** @internal In the order of their ids. */
  readonly entries: Map<ResourceKey, Entry> = new Map();
  /** @internal */
  readonly entriesById: Map<number, Entry> = new Map();
  /** @internal Drivers add themselves, so that a snapshot can tell whether one is running. */
  readonly pollers: Poller[] = [];

  /** @internal */
  constructor(world: object, settings: DispatchSettings, size: number) {
    this.world = world;
    this.settings = settings;
    this.size = size;
  }

  /** Whether `size` is 0. */
  get isEmpty(): boolean {
    return this.size === 0;
  }

  /** The resource's id. Throws if it is not registered. */
  id<Key extends ResourceKey>(key: Key): ResourceId<Key> {
    return this.entry(key, 'id').id as ResourceId<Key>;
  }

  /** The resource's id, if it is registered. */
  tryId<Key extends ResourceKey>(key: Key): ResourceId<Key> | undefined {
    return this.entries.get(key)?.id as ResourceId<Key> | undefined;
  }

  /** Whether the resource is registered or built in. */
  contains(key: ResourceKey): boolean {
    return this.entries.has(key);
  }

  /** @internal */
  add(entry: Entry): void {
    this.entries.set(entry.key, entry);
    this.entriesById.set(entry.id, entry);
  }

  /** @internal `caller` names the public method, for the error. */
  entry(key: ResourceKey, caller: string): Entry {
    const entry = this.entries.get(key);
    if (entry !== undefined) return entry;
    checkKey(key, caller);
    throw new UsageError(
      'MISSING_RESOURCE',
      `The resource ${show(key.name)} is not registered. Pass it to builder.register() before build().`,
    );
  }

  /** @internal */
  entryAt(id: ResourceId): Entry {
    const entry = this.entriesById.get(id);
    if (entry !== undefined) return entry;
    throw new UsageError(
      'BAD_RESOURCE_ID',
      `No resource of this world has the id ${show(id)}. Use world.id(key).`,
    );
  }

  /** @internal Passes what a unit threw to `onError`, or throws it on. */
  fail(unit: { readonly role: string; readonly name: string }, cause: unknown): void {
    // One that is already wrapped names the innermost unit, which is the one to look at.
    const error = cause instanceof DispatchError ? cause : new DispatchError(unit.role, unit.name, cause);
    const { onError } = this.settings;
    if (onError === undefined || reported.has(error)) throw error;
    reported.add(error);
    onError(error);
  }
}
