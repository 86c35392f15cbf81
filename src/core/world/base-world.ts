/**
 * A world without its reactors: resources, the sequence and the loop. `World` adds the rest.
 *
 * Invariant: the slab is allocated once, and the set of resources is fixed, when the constructor returns.
 */

import { show, UsageError } from '../errors.ts';
import { applyPatches } from '../memory/initial-values.ts';
import { WORD_BYTES } from '../memory/layout.ts';
import { BoundUnit } from './bound-unit.ts';
import { describeResource, type ResourceDescription, registeredIn } from './description.ts';
import {
  type MutableResource,
  type ReadonlyResource,
  type ResourceId,
  type ResourceKey,
  SlabResource,
} from './keys.ts';
import { localsOf } from './locals.ts';
import { Loop, type Poll } from './loop.ts';
import { type Placement, type SlabPlan, stampWordOf, tracksChanges } from './plan.ts';
import { type DispatchMode, type DispatchSettings, type Entry, Registry } from './registry.ts';
import { Sequence } from './sequence.ts';
import { Shutdown, type ShutdownHandle } from './shutdown.ts';
import { Unit } from './unit.ts';

/** All that a builder has gathered. */
export interface Blueprint {
  readonly plan: SlabPlan;
  readonly shared: boolean;
  readonly settings: DispatchSettings;
}

type EventlessHandler = Unit<'handler'> & {
  intoHandler(registry: Registry): { readonly run: (world: BaseWorld, event: undefined) => void };
};

/** Room at the slab's end for the ids of built-in resources. */
const BUILT_IN_BYTES: number = 8 * WORD_BYTES;

/** The part of a `World` that handlers, schedulers and drivers need. */
export abstract class BaseWorld {
  /** What units are bound to: `onQuote.intoHandler(world.registry)`. */
  readonly registry: Registry;
  /** @internal */
  readonly slab: ArrayBufferLike;
  private readonly sequence: Sequence;
  /** @internal */
  readonly loop: Loop = new Loop();
  private nextBuiltInId: number;

  /** @internal */
  constructor({ plan, shared, settings }: Blueprint) {
    const byteLength = plan.byteLength + BUILT_IN_BYTES;
    this.slab = shared ? new SharedArrayBuffer(byteLength) : new ArrayBuffer(byteLength);
    this.sequence = new Sequence(this.slab);
    this.registry = new Registry(this, settings, plan.placements.size);
    for (const placement of plan.placements.values()) this.registry.add(this.realise(placement));
    this.nextBuiltInId = plan.byteLength;
    this.provide(Registry, this.registry);
    this.provide(Sequence, this.sequence);
    this.provide(Shutdown, this.loop.shutdown);
  }

  /** `'compiled'`, or `'portable'` with `codegen: false` and where the host forbids `new Function`. */
  get dispatchMode(): DispatchMode {
    return this.registry.settings.mode;
  }

  /** The number of resources registered through the builder. The built-in ones are not counted. */
  get size(): number {
    return this.registry.size;
  }

  /** Whether `size` is 0. */
  get isEmpty(): boolean {
    return this.registry.isEmpty;
  }

  /** The resource's id. Throws if it is not registered. */
  id<Key extends ResourceKey>(key: Key): ResourceId<Key> {
    return this.registry.id(key);
  }

  /** The resource's id, if it is registered. */
  tryId<Key extends ResourceKey>(key: Key): ResourceId<Key> | undefined {
    return this.registry.tryId(key);
  }

  /** Whether the resource is registered or built in. */
  contains(key: ResourceKey): boolean {
    return this.registry.contains(key);
  }

  /** A resource, to read. Every call gives the same object, so keep it rather than look it up in a hot loop. */
  resource<Key extends ResourceKey>(key: Key): ReadonlyResource<Key> {
    return this.registry.entry(key, 'resource').value as ReadonlyResource<Key>;
  }

  /** A resource, to write. */
  resourceMut<Key extends ResourceKey>(key: Key): MutableResource<Key> {
    return handOut(this.registry.entry(key, 'resourceMut')) as MutableResource<Key>;
  }

  /** The resource with this id, to read. */
  get<Key extends ResourceKey>(id: ResourceId<Key>): ReadonlyResource<Key> {
    return this.registry.entryAt(id).value as ReadonlyResource<Key>;
  }

  /** The resource with this id, to write. */
  getMut<Key extends ResourceKey>(id: ResourceId<Key>): MutableResource<Key> {
    return handOut(this.registry.entryAt(id)) as MutableResource<Key>;
  }

  /** The raw bytes of a slab resource, not a copy. Writes to them are not seen by `changedAt`. */
  bytes(id: ResourceId): Uint8Array {
    const { key } = this.registry.entryAt(id);
    if (key instanceof SlabResource) return new Uint8Array(this.slab, id, key.struct.byteLength);
    throw new UsageError(
      'NOT_IN_SLAB',
      `The resource ${show(key.name)} is an object and has no bytes. Use get(id).`,
    );
  }

  /** The sequence at which the resource was last handed out for writing; 0 if it never was. */
  changedAt(key: ResourceKey): number {
    const { id, stamp } = this.registry.entry(key, 'changedAt');
    if (stamp !== undefined) return this.sequence.stampAt(stampWordOf(id));
    throw new UsageError(
      'NOT_TRACKED',
      `The resource ${show(key.name)} does not track changes. Define it with { trackChanges: true }.`,
    );
  }

  /** The layout of the slab: each registered resource with its fields, in the order of their ids. */
  describe(): ResourceDescription[] {
    return registeredIn(this.registry).map(describeResource);
  }

  /** The number of the event being handled; 0 before the first. */
  get currentSequence(): number {
    return this.sequence.current;
  }

  /** Starts the next event and returns its number. A driver calls this before each handler. Hot path. */
  nextSequence(): number {
    return this.sequence.next();
  }

  /** Continues counting from `sequence`, for recovery and replay. */
  setSequence(sequence: number): void {
    this.sequence.set(sequence);
  }

  /** Runs a system, or a handler that takes no event, once and now. Its result is ignored. */
  runStartup(unit: Unit<'system'> | EventlessHandler): void {
    if (!(unit instanceof Unit) || (unit.role !== 'system' && unit.role !== 'handler')) {
      throw new UsageError('BAD_UNIT', `runStartup() takes a system or a handler, not ${show(unit)}.`);
    }
    const bound = new BoundUnit(unit, this.registry);
    localsOf(this.registry).forget(bound.locals);
    try {
      bound.call();
    } catch (cause) {
      bound.fail(cause);
    }
  }

  /** The handle on the flag that ends `run` and `runSync`. */
  shutdownHandle(): ShutdownHandle {
    return this.loop.shutdown;
  }

  /** Calls `poll` until shutdown, yielding to the host at least once a millisecond. Rejects if `poll` throws. */
  run(poll: Poll<this>): Promise<void> {
    return this.loop.run(this, poll);
  }

  /** Calls `poll` until shutdown, and neither yields nor sleeps. For worker threads. */
  runSync(poll: Poll<this>): void {
    this.loop.runSync(this, poll);
  }

  /** Ends the sleep of `run`, so that it polls again. */
  wake(): void {
    this.loop.wake();
  }

  /** @internal Adds a built-in resource. For constructors only. */
  protected provide(key: ResourceKey, value: unknown): void {
    this.registry.add({ key, id: this.nextBuiltInId as ResourceId, value, builtIn: true, stamp: undefined });
    this.nextBuiltInId += WORD_BYTES;
  }

  private realise({ key, id, object, patches }: Placement): Entry {
    applyPatches(patches, this.slab, id);
    const value = key instanceof SlabResource ? key.struct.viewAt(this.slab, id) : object;
    const stamp = tracksChanges(key) ? this.sequence.stamper(stampWordOf(id)) : undefined;
    return { key, id, value, builtIn: false, stamp };
  }
}

function handOut({ value, stamp }: Entry): unknown {
  stamp?.();
  return value;
}
