/**
 * Gathers resources, plugins and drivers for one world. Cold path.
 *
 * Invariant: a refused registration or a failed `build()` leaves the builder as it was, to mend and try again.
 */
import { canCompile } from '../codegen/linker.ts';
import { type DispatchError, show, UsageError } from '../errors.ts';
import type { Schema } from '../memory/fields.ts';
import type { InitialValues } from '../memory/initial-values.ts';
import { sharedMemoryUnavailable } from '../memory/shared.ts';
import type { BaseWorld, Blueprint } from './base-world.ts';
import type {
  MutableResource,
  ObjectResource,
  ResourceClass,
  ResourceId,
  ResourceKey,
  SlabResource,
} from './keys.ts';
import { observers, type UnitObserver } from './observer.ts';
import { BOOLEAN, checkOptions, FUNCTION } from './options.ts';
import { SlabPlan } from './plan.ts';
import { isDeferred } from './unit.ts';

/** Options of `World.builder`. */
export interface WorldOptions {
  /** Put the slab in a SharedArrayBuffer. Default: false. */
  readonly shared?: boolean | undefined;
  /** Generate code for dispatch where the host allows it. With false, `Function` is never touched. Default: true. */
  readonly codegen?: boolean | undefined;
  /** Receives what units throw, and the pass goes on. Without it the pass stops and the error is thrown. */
  readonly onError?: ((error: DispatchError) => void) | undefined;
}

/** The part of a `WorldBuilder` that does not depend on reactors. */
export abstract class BaseBuilder<W extends BaseWorld = BaseWorld> {
  /** @internal */
  observer: UnitObserver | undefined = undefined;
  private readonly options: WorldOptions;
  private readonly builtIns: readonly ResourceKey[];
  private readonly plan: SlabPlan = new SlabPlan();
  private readonly buildHooks: ((world: BaseWorld) => void)[] = [];
  private isBuilt: boolean = false;

  /** @internal `builtIns` are the keys that the world provides itself. */
  constructor(options: WorldOptions, builtIns: readonly ResourceKey[]) {
    checkOptions('world', options, { shared: BOOLEAN, codegen: BOOLEAN, onError: FUNCTION });
    if (options.shared && typeof SharedArrayBuffer === 'undefined')
      throw sharedMemoryUnavailable('shared: true');
    this.options = { ...options };
    this.builtIns = builtIns;
  }

  /** Adds a slab resource. Fields without a value start at zero. */
  register<S extends Schema>(
    key: SlabResource<S>,
    values?: InitialValues<NoInfer<S>>,
  ): ResourceId<SlabResource<S>>;
  /** Adds an object resource, keyed by its class or by a key from `defineObject`. */
  register<Key extends ObjectResource | ResourceClass>(
    key: Key,
    value: MutableResource<Key>,
  ): ResourceId<Key>;
  register(key: ResourceKey, value?: unknown): ResourceId {
    this.checkOpen(`register the resource ${show(key?.name)}`);
    if (this.builtIns.includes(key)) {
      throw new UsageError(
        'DUPLICATE_RESOURCE',
        `The resource ${show(key.name)} is built into every world. Use it without registering it.`,
      );
    }
    return this.plan.place(key, value);
  }

  /** Registers a slab resource unless it is there, for plugins that share one. Returns its id either way. */
  ensure<S extends Schema>(
    key: SlabResource<S>,
    values?: InitialValues<NoInfer<S>>,
  ): ResourceId<SlabResource<S>>;
  /** The same for an object resource. */
  ensure<Key extends ObjectResource | ResourceClass>(key: Key, value: MutableResource<Key>): ResourceId<Key>;
  ensure(key: ResourceKey, value?: unknown): ResourceId {
    return this.plan.placements.get(key)?.id ?? this.register(key as ObjectResource, value);
  }

  /** Whether the resource is registered so far, or is one that cannot be registered because it is built in. */
  contains(key: ResourceKey): boolean {
    return this.plan.placements.has(key) || this.builtIns.includes(key);
  }

  /** Calls `plugin` with this builder. */
  installPlugin(plugin: (builder: this) => unknown): this {
    this.checkOpen('install a plugin');
    checkCallback(plugin, 'installPlugin');
    plugin(this);
    return this;
  }

  /** Lets `installer` register what it needs, and returns the driver that it makes. */
  installDriver<Driver, Self extends BaseBuilder<W> = this>(
    this: Self,
    installer: { install: (builder: Self) => Driver },
  ): Driver {
    this.checkOpen('install a driver');
    if (typeof installer?.install !== 'function' || isDeferred(installer.install)) {
      throw new UsageError(
        'BAD_INSTALLER',
        `installDriver() takes an object with a synchronous install(builder) method, not ${show(installer)}.`,
      );
    }
    return installer.install(this);
  }

  /**
   * Has `build()` call `hook` with the new world, in the order of these calls. Drivers bind their units here.
   * If a hook throws, that world is dropped, and the next `build()` calls every hook again.
   */
  onBuild(hook: (world: W) => unknown): this {
    this.checkOpen('add a build hook');
    checkCallback(hook, 'onBuild');
    this.buildHooks.push(hook as (world: BaseWorld) => void);
    return this;
  }

  /** Allocates the slab, binds the drivers and freezes the set of resources. */
  build(): W {
    this.checkOpen('build again');
    const { shared = false, codegen = true, onError } = this.options;
    const mode = codegen && canCompile() ? 'compiled' : 'portable';
    const world = this.createWorld({
      plan: this.plan,
      shared,
      settings: { mode, codegen, onError },
    });
    if (this.observer !== undefined) observers.set(world.registry, this.observer);
    this.isBuilt = true;
    try {
      for (const hook of this.buildHooks) hook(world);
    } catch (error) {
      this.isBuilt = false;
      throw error;
    }
    return world;
  }

  /** @internal */
  protected abstract createWorld(blueprint: Blueprint): W;

  private checkOpen(action: string): void {
    if (!this.isBuilt) return;
    throw new UsageError(
      'ALREADY_BUILT',
      `Cannot ${action}: the world is built and frozen. Do it before build(), or start a new World.builder().`,
    );
  }
}

function checkCallback(callback: unknown, caller: string): void {
  if (typeof callback === 'function' && !isDeferred(callback)) return;
  const found = typeof callback === 'function' ? 'an async one' : show(callback);
  throw new UsageError('BAD_PLUGIN', `${caller}() takes a synchronous function, not ${found}.`);
}
