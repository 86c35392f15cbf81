/** The resource that holds a world's entities and components, and the plugin that installs it. */
import { show, UsageError } from '../../core/errors.ts';
import { printAs } from '../../core/inspect.ts';
import type { BaseBuilder } from '../../core/world/base-builder.ts';
import { BOOLEAN, checkOptions, type Rule } from '../../core/world/options.ts';
import { REHOME, type Saveable, transient } from '../../core/world/saving.ts';
import { type AnyComponent, checkComponent } from './component.ts';
import { Entities } from './entities.ts';
import { EntityBuilder } from './entity-builder.ts';
import { type Entity, EntityTable, slotOf, WrongGenerationError } from './entity-table.ts';
import type { EntityList } from './kit.ts';
import type { Prefab } from './prefab.ts';
import { BoundQuery, type ManualQuery } from './queries/query.ts';
import { checkTerms, type QueryTerms } from './queries/terms.ts';
import type { Relation } from './relation.ts';
import { prepareEcs, rehomeEcs, type SavedEcs, saveEcs } from './saving/saved-ecs.ts';
import { ColumnMemory } from './storage/column-memory.ts';
import type { Storage } from './storage/storage.ts';
import { Storages, sparseCapacityOf } from './storage/storages.ts';
import type {
  ReadRelation,
  ReadStorage,
  StorageOptions,
  ValueOf,
  WriteRelation,
  WriteStorage,
} from './storage/types.ts';

/** Options of `ecsPlugin` and `new Ecs`. */
export interface EcsOptions {
  /** How many entities can exist at once, up to 2,000,000. Default: 10,000. */
  readonly capacity?: number | undefined;
  /** Components to register from the start. */
  readonly components?: readonly AnyComponent[] | undefined;
  /** Put the columns in memory that kernels and workers can reach. Default: false. */
  readonly shared?: boolean | undefined;
}

const DEFAULT_CAPACITY: number = 10_000;

const RULES: Readonly<Record<keyof EcsOptions, Rule>> = {
  capacity: ['a number', (value: unknown): boolean => typeof value === 'number'],
  components: ['an array', Array.isArray],
  shared: BOOLEAN,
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

  /** Entities without a `World`, such as a client's replica. In a world, `ecsPlugin` makes it. */
  constructor(options: EcsOptions = {}) {
    const { capacity = DEFAULT_CAPACITY, components = [], shared } = checkOptions('new Ecs', options, RULES);
    this.table = new EntityTable(capacity);
    this.storages = new Storages(this.table, shared ? new ColumnMemory() : undefined);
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

  /** The storage of a registered relation, to read. */
  readStorage(relation: Relation): ReadRelation;
  /** The storage of a registered component, to read. Every call gives the same object. */
  readStorage<C extends AnyComponent>(component: C): ReadStorage<C>;
  readStorage(component: AnyComponent): unknown {
    return this.storages.find(component, 'readStorage()');
  }

  /** The storage of a registered relation, to change. */
  writeStorage(relation: Relation): WriteRelation;
  /** The storage of a registered component, to write. Every call gives the same object. */
  writeStorage<C extends AnyComponent>(component: C): WriteStorage<C>;
  writeStorage(component: AnyComponent): unknown {
    return this.storages.find(component, 'writeStorage()');
  }

  /** A query for use outside units, empty until its first `refresh()`. Cold path: make it once, and keep it. */
  query<const Terms extends QueryTerms>(terms: Terms): ManualQuery<Terms> {
    return new BoundQuery(checkTerms(terms), this.storages) as unknown as ManualQuery<Terms>;
  }

  /** Makes an entity with the components of a prefab, or with none. Hot path. */
  spawn(prefab?: Prefab): Entity {
    return prefab === undefined ? this.table.create() : this.storages.kitOf(prefab).make(this.table);
  }

  /** `spawn(prefab)`, `count` times or not at all. The handles go into `into`, from its start. Hot path. */
  spawnMany(prefab: Prefab, count: number, into?: EntityList): void {
    this.storages.kitOf(prefab).makeMany(count, into, false);
  }

  /** Starts an entity, from a prefab or from nothing: `createEntity().with(Position, { x: 1 }).build()`. */
  createEntity(prefab?: Prefab): EntityBuilder {
    return new EntityBuilder(this.storages, () => this.spawn(), prefab);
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

  /** Deletes an entity, its components and what cascades from it. A stale handle throws `WRONG_GENERATION`. Hot path. */
  deleteEntity(entity: Entity): void {
    this.storages.deleter.delete(this.table.checkedSlot(entity));
  }

  /**
   * Deletes in order, up to the first stale handle, whose place is the `index` of the error. One that has fallen with
   * an earlier one is passed over.
   */
  deleteEntities(entities: Iterable<Entity>): void {
    if (typeof entities?.[Symbol.iterator] !== 'function') {
      throw new UsageError('BAD_VALUE', `deleteEntities() takes a list of entities, not ${show(entities)}.`);
    }
    const fallen = new Set<number>();
    let index = 0;
    for (const entity of entities) {
      if (Number.isInteger(entity) && this.table.handles.isLive(entity))
        this.storages.deleter.delete(slotOf(entity), fallen);
      else if (!fallen.delete(entity)) throw new WrongGenerationError(entity, index);
      index++;
    }
  }

  /** Deletes every entity, also those that wait for `maintain`. Components stay registered. */
  deleteAll(): void {
    const { alive, unborn, doomed } = this.table;
    this.storages.hooks.checkIdle('delete at once');
    doomed.addAll(alive);
    doomed.addAll(unborn);
    this.maintain();
  }

  /** Carries out the deletions and creations deferred through `entities`. Call it once a frame. Hot path. */
  maintain(): void {
    const { hooks, deleter } = this.storages;
    hooks.checkIdle('call maintain()');
    hooks.hold();
    deleter.deleteDoomed();
    if (this.table.unbornCount !== 0) this.storages.admitUnborn();
    hooks.release();
  }

  /** Gives `source` this target, in place of any that it has. Hot path. */
  relate(source: Entity, relation: Relation, target: Entity): void {
    this.storages.findRelation(relation, 'relate()').relate(source, target);
  }

  /** Takes the relation from `source`, and tells whether it had it. Hot path. */
  unrelate(source: Entity, relation: Relation): boolean {
    return this.storages.findRelation(relation, 'unrelate()').remove(source);
  }

  /** `undefined` if it has none, or the handle is stale. Hot path. */
  targetOf(source: Entity, relation: Relation): Entity | undefined {
    return this.storages.findRelation(relation, 'targetOf()').targetOf(source);
  }

  /** Those that have this target, in the order in which they were related. None for a stale handle. */
  sourcesOf(target: Entity, relation: Relation): Iterable<Entity> {
    return this.storages.findRelation(relation, 'sourcesOf()').sourcesOf(target);
  }

  /** Has `hook` called once an entity has gained the component. Returns the function that ends this. */
  onAdd<C extends AnyComponent>(
    component: C,
    hook: (entity: Entity, value: ValueOf<C>) => unknown,
  ): () => void {
    checkComponent(component, 'onAdd()');
    return this.storages.hooks.add(this.storages.ensure(component), 'onAdd', hook);
  }

  /** Has `hook` called with each value that is about to leave an entity. Returns the function that ends this. */
  onRemove<C extends AnyComponent>(
    component: C,
    hook: (entity: Entity, value: ValueOf<C>) => unknown,
  ): () => void {
    checkComponent(component, 'onRemove()');
    return this.storages.hooks.add(this.storages.ensure(component), 'onRemove', hook);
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
