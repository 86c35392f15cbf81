/**
 * The public `World` and its builder. They extend the bases beside them with reactors, which build on those
 * bases: this is the one file here that imports `reactors/`.
 */
import { UsageError } from '../errors.ts';
import { printAs } from '../inspect.ts';
import { ReactorNotify } from '../reactors/notify.ts';
import type { DataSource, Reactor, ReactorDefinition, Token } from '../reactors/reactor.ts';
import type { ReactorRegistration } from '../reactors/registration.ts';
import { DeferredRemovals } from '../reactors/removals.ts';
import { SourceRegistry } from '../reactors/source-registry.ts';
import { BaseBuilder, type WorldOptions } from './base-builder.ts';
import { BaseWorld, type Blueprint } from './base-world.ts';
import { wrongWorld } from './bound-unit.ts';
import { registeredIn } from './description.ts';
import { type Entry, Registry } from './registry.ts';
import { Sequence } from './sequence.ts';
import { Shutdown } from './shutdown.ts';

/** A function that registers resources and installs drivers. */
export type Plugin = (builder: WorldBuilder) => void;

/** Makes a driver: an object that its owner polls, and that turns outside events into handler calls. */
export interface Installer<Driver> {
  /** Registers what the driver needs. Units are bound later, in `builder.onBuild`. */
  install(builder: WorldBuilder): Driver;
}

/** A fixed set of resources in one slab, with the sequence, the reactors and the loop. */
export class World extends BaseWorld {
  private readonly notify: ReactorNotify;

  /** @internal */
  constructor(blueprint: Blueprint, notify: ReactorNotify) {
    super(blueprint);
    this.notify = notify;
    notify.engine.registry = this.registry;
    if (!this.contains(ReactorNotify)) this.provide(ReactorNotify, notify);
    this.provide(DeferredRemovals, notify.removals);
    this.provide(SourceRegistry, new SourceRegistry(notify.sources));
  }

  /** Starts a new world. */
  static builder(options?: WorldOptions): WorldBuilder {
    return new WorldBuilder(options);
  }

  /** The number of reactors. */
  get reactorCount(): number {
    return this.notify.reactorCount;
  }

  /** Adds a data source. */
  registerSource(): DataSource {
    return this.notify.registerSource();
  }

  /** Adds a reactor of the kind `definition`, with the context that `createContext` makes for its token. */
  spawnReactor<Context>(
    createContext: (token: Token) => NoInfer<Context>,
    definition: ReactorDefinition<Context>,
  ): ReactorRegistration {
    return this.notify.register(createContext, definition, this.registry);
  }

  /** Adds a built reactor. */
  spawnBuiltReactor(reactor: Reactor<World>): ReactorRegistration {
    return this.notify.registerBuilt(reactor);
  }

  /** Runs each woken reactor once, then carries out deferred removals. Returns whether any ran. Hot path. */
  dispatchReactors(): boolean {
    return this.notify.dispatch(this);
  }
}

printAs(
  'World',
  World.prototype,
  ({ dispatchMode, currentSequence, reactorCount, registry }: World): object => {
    const named = registeredIn(registry).map(({ key, value }: Entry): [string, unknown] => [key.name, value]);
    const byName = Object.fromEntries(named);
    // Two resources may have one name.
    const resources = Object.keys(byName).length === named.length ? byName : named;
    return { dispatchMode, currentSequence, reactorCount, resources };
  },
);

/** Gathers the resources, plugins and drivers of one world. */
export class WorldBuilder extends BaseBuilder<World> {
  private lastAttempt: World | undefined = undefined;

  /** The same as `World.builder(options)`. */
  constructor(options: WorldOptions = {}) {
    super(options, [Registry, Sequence, Shutdown, DeferredRemovals, SourceRegistry]);
  }

  /** @internal */
  protected createWorld(blueprint: Blueprint): World {
    const given = blueprint.plan.placements.get(ReactorNotify)?.object;
    if (given !== undefined && !(given instanceof ReactorNotify)) {
      throw new UsageError(
        'BAD_VALUE',
        'Register ReactorNotify with an instance: new ReactorNotify(sources, reactors).',
      );
    }
    // After a failed build, one that got no reactors is as good as new.
    const isReusable = given?.engine.registry === this.lastAttempt?.registry && given?.isUnused === true;
    if (given?.engine.registry !== undefined && !isReusable) throw wrongWorld('registered ReactorNotify');
    this.lastAttempt = new World(blueprint, given ?? new ReactorNotify());
    return this.lastAttempt;
  }
}
