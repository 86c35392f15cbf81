/** The resource that holds a world's entities and components, and the plugin that installs it. */
import { show, UsageError } from '../../core/errors.ts';
import { printAs } from '../../core/inspect.ts';
import type { BaseBuilder } from '../../core/world/base-builder.ts';
import { checkOptions, type Rule } from '../../core/world/options.ts';
import { REHOME, type Saveable, transient } from '../../core/world/saving.ts';
import { type AnyComponent, checkComponent } from './component.ts';
import { Entities } from './entities.ts';
import { EntityBuilder } from './entity-builder.ts';
import { type Entity, EntityTable, WrongGenerationError } from './entity-table.ts';
import { BoundQuery, type ManualQuery } from './queries/query.ts';
import { checkTerms, type QueryTerms } from './queries/terms.ts';
import type { Tracker } from './queries/tracker.ts';
import { prepareEcs, rehomeEcs, type SavedEcs, saveEcs } from './saving/saved-ecs.ts';
import type { Storage } from './storage/storage.ts';
import { Storages, sparseCapacityOf } from './storage/storages.ts';
import type { ReadStorage, StorageOptions, WriteStorage } from './storage/types.ts';

/** Options of `ecsPlugin` and `new Ecs`. */
export interface EcsOptions {
  /** How many entities can exist at once, up to 2,000,000. Default: 10,000. */
  readonly capacity?: number | undefined;
  /** Components to register from the start. */
  readonly components?: readonly AnyComponent[] | undefined;
}

const DEFAULT_CAPACITY: number = 10_000;

const RULES: Readonly<Record<keyof EcsOptions, Rule>> = {
  capacity: ['a number', (value: unknown): boolean => typeof value === 'number'],
  components: ['an array', Array.isArray],
};

/** @internal What `ecsPlugin` gave each builder, for plugins that build on it. */
export const installedEcs: WeakMap<object, Ecs> = new WeakMap();

/** Entities and their components. Its methods act at once; those of `entities` wait for `maintain`. */
export class Ecs implements Saveable<SavedEcs> {
  static readonly savedName: string = 'Ecs';
  /** Iterates the entities, and defers creation and deletion. */
  readonly entities: Entities;
  /** @internal */
  readonly table: EntityTable;
  /** @internal */
  readonly storages: Storages;
  /** The core does not say when a unit is gone, so the history of its queries ends with their collection. */
  private readonly reaper: FinalizationRegistry<Tracker> = new FinalizationRegistry(
    (tracker: Tracker): void => tracker.stop(),
  );

  /** Entities without a `World`, such as a client's replica. In a world, `ecsPlugin` makes it. */
  constructor(options: EcsOptions = {}) {
    const { capacity = DEFAULT_CAPACITY, components = [] } = checkOptions('new Ecs', options, RULES);
    this.table = new EntityTable(capacity);
    this.storages = new Storages(this.table);
    this.entities = new Entities(this.storages);
    for (const component of components) this.register(component);
  }

  /** How many entities can exist at once. */
  get capacity(): number {
    return this.table.capacity;
  }

  /** How many entities are alive. */
  get size(): number {
    return this.table.aliveCount;
  }

  /** The registered components, in the order of registration. */
  get components(): AnyComponent[] {
    return this.storages.all.map((storage: Storage): AnyComponent => storage.component);
  }

  /** Gives a component a dense storage, unless it has a storage already. */
  register(component: AnyComponent): this {
    checkComponent(component, 'register()');
    this.storages.ensure(component);
    return this;
  }

  /** Gives a component a storage of the chosen kind. It may follow `build()`, but not the storage's first use. */
  registerWithStorage(component: AnyComponent, options: StorageOptions): this {
    checkComponent(component, 'registerWithStorage()');
    const sparseCapacity = sparseCapacityOf(options, this.table);
    this.storages.ensure(component, sparseCapacity).reshape(sparseCapacity);
    return this;
  }

  /** Whether the component has a storage. */
  isRegistered(component: AnyComponent): boolean {
    return this.storages.byComponent.has(component);
  }

  /** The storage of a registered component, to read. Every call gives the same object. */
  readStorage<C extends AnyComponent>(component: C): ReadStorage<C> {
    return this.storages.find(component, 'readStorage()') as unknown as ReadStorage<C>;
  }

  /** The storage of a registered component, to write. Every call gives the same object. */
  writeStorage<C extends AnyComponent>(component: C): WriteStorage<C> {
    return this.storages.find(component, 'writeStorage()') as unknown as WriteStorage<C>;
  }

  /** A query for use outside units, empty until its first `refresh()`. Cold path: make it once, and keep it. */
  query<const Terms extends QueryTerms>(terms: Terms): ManualQuery<Terms> {
    return new BoundQuery(checkTerms(terms), this.storages, this.reaper) as unknown as ManualQuery<Terms>;
  }

  /** Makes an entity without components. Hot path. */
  spawn(): Entity {
    return this.table.create();
  }

  /** Starts an entity: `createEntity().with(Position, { x: 1 }).build()`. */
  createEntity(): EntityBuilder {
    return new EntityBuilder(this.storages, (): Entity => this.spawn());
  }

  /** Makes an entity each time that it is advanced, `count` times or without end. */
  createIter(count: number = Number.POSITIVE_INFINITY): Generator<Entity, void> {
    if (count !== Number.POSITIVE_INFINITY && !(Number.isInteger(count) && count >= 0)) {
      throw new UsageError('BAD_VALUE', `createIter() takes a whole number of entities, not ${show(count)}.`);
    }
    return spawnEach(this, count);
  }

  /** Whether the entity is alive. What is deferred counts from `maintain` on. Hot path. */
  isAlive(entity: Entity): boolean {
    return this.table.isAlive(entity);
  }

  /** Deletes an entity and its components. A stale handle throws `WRONG_GENERATION`. Hot path. */
  deleteEntity(entity: Entity): void {
    const slot = this.table.checkedSlot(entity);
    const { all } = this.storages;
    for (let index = 0; index < all.length; index++) {
      if (all[index].members.has(slot)) all[index].detach(slot);
    }
    this.table.release(entity);
  }

  /** Deletes in order, up to the first stale handle, whose place is the `index` of the error. */
  deleteEntities(entities: Iterable<Entity>): void {
    if (typeof entities?.[Symbol.iterator] !== 'function') {
      throw new UsageError('BAD_VALUE', `deleteEntities() takes a list of entities, not ${show(entities)}.`);
    }
    let index = 0;
    for (const entity of entities) {
      if (!Number.isInteger(entity) || !this.table.handles.isLive(entity))
        throw new WrongGenerationError(entity, index);
      this.deleteEntity(entity);
      index++;
    }
  }

  /** Deletes every entity, also those that wait for `maintain`. Components stay registered. */
  deleteAll(): void {
    const { alive, unborn, doomed } = this.table;
    doomed.addAll(alive);
    doomed.addAll(unborn);
    this.maintain();
  }

  /** Carries out the deletions and creations deferred through `entities`. Call it once a frame. Hot path. */
  maintain(): void {
    const { table } = this;
    const { all } = this.storages;
    for (let index = 0; index < all.length; index++) all[index].detachAll(table.doomed);
    table.releaseDoomed();
    if (table.unbornCount === 0) return;
    for (let index = 0; index < all.length; index++) {
      // Queries watch only the storages that they name.
      const { size, members } = all[index];
      if (size !== 0 && members.meets(table.unborn)) members.touch();
    }
    table.admitUnborn();
  }

  /** For snapshots. */
  saveState(): SavedEcs {
    return saveEcs(this.storages);
  }

  /** For snapshots. */
  prepareRestore(state: SavedEcs): () => void {
    return prepareEcs(this.storages, state);
  }

  /** @internal */
  [REHOME](homes: ReadonlyMap<object, object>): void {
    rehomeEcs(this.storages, homes);
  }
}

printAs('Ecs', Ecs.prototype, ({ size, capacity, storages }: Ecs): object => ({
  size,
  capacity,
  components: new Map(
    storages.all.map(({ component, size }: Storage): [string, number] => [component.name, size]),
  ),
}));

/** Adds the resources `Ecs` and `Entities`: `builder.installPlugin(ecsPlugin({ capacity: 100_000 }))`. */
export function ecsPlugin(options: EcsOptions = {}): (builder: Pick<BaseBuilder, 'register'>) => void {
  checkOptions('new Ecs', options, RULES);
  return (builder: Pick<BaseBuilder, 'register'>): void => {
    const ecs = new Ecs(options);
    builder.register(Ecs, ecs);
    installedEcs.set(builder, ecs);
    // Its state is saved with the Ecs.
    builder.register(Entities, transient(ecs.entities));
  };
}

function* spawnEach(ecs: Ecs, count: number): Generator<Entity, void> {
  for (let made = 0; made < count; made++) yield ecs.spawn();
}
