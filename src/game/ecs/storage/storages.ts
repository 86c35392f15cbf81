/**
 * The storages of one world, by component and by name.
 *
 * Invariants: a name stands for one component, and a component keeps its `Storage` object for good.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { type AnyComponent, Component, checkComponent } from '../component.ts';
import { Deleter } from '../deleter.ts';
import type { EntityTable } from '../entity-table.ts';
import { Hooks } from '../hooks.ts';
import { Kit } from '../kit.ts';
import type { Prefab } from '../prefab.ts';
import { checkRelation, Relation } from '../relation.ts';
import type { ColumnMemory } from './column-memory.ts';
import { ColumnStorage } from './column-storage.ts';
import { ObjectStorage } from './object-storage.ts';
import { RelationStorage } from './relation-storage.ts';
import type { Home, Storage } from './storage.ts';
import type { StorageOptions } from './types.ts';

/** Makes and finds them. */
export class Storages implements Home {
  readonly table: EntityTable;
  readonly memory: ColumnMemory | undefined;
  readonly hooks: Hooks = new Hooks();
  readonly deleter: Deleter;
  /** In the order of registration. */
  readonly all: Storage[] = [];
  readonly byComponent: Map<AnyComponent, Storage> = new Map();
  readonly byName: Map<string, Storage> = new Map();
  readonly relations: RelationStorage[] = [];
  private readonly kits: WeakMap<Prefab, Kit> = new WeakMap();

  constructor(table: EntityTable, memory: ColumnMemory | undefined) {
    this.table = table;
    this.memory = memory;
    this.deleter = new Deleter(this);
  }

  /** The storage of a registered component. `taker` names the caller, for errors. */
  find(component: AnyComponent, taker: string): Storage {
    const storage = this.byComponent.get(component);
    if (storage !== undefined) return storage;
    checkComponent(component, taker);
    throw new UsageError(
      'UNREGISTERED_COMPONENT',
      `The component ${show(component.name)} is not registered. Pass it to ecs.register() first.`,
    );
  }

  /** `find`, for a relation. */
  findRelation(relation: Relation, taker: string): RelationStorage {
    const { relations } = this;
    // There are few, and a scan of a few beats a Map.
    for (let index = 0; index < relations.length; index++)
      if (relations[index].component === relation) return relations[index];
    checkRelation(relation, taker);
    return this.find(relation, taker) as RelationStorage;
  }

  /** What makes the entities of a prefab here. */
  kitOf(prefab: Prefab): Kit {
    let kit = this.kits.get(prefab);
    if (kit === undefined) {
      kit = new Kit(this).load(prefab);
      this.kits.set(prefab, kit);
    }
    return kit;
  }

  /** Cold path. The storage of a component, which is made if there is none. */
  ensure(component: AnyComponent, sparseCapacity?: number): Storage {
    const known = this.byComponent.get(component);
    if (known !== undefined) return known;
    if (this.byName.has(component.name)) {
      throw new UsageError(
        'DUPLICATE_COMPONENT',
        `Another component is already registered as ${show(component.name)}. Share one definition, or rename one.`,
      );
    }
    const storage = this.create(component, sparseCapacity);
    if (storage instanceof RelationStorage) this.relations.push(storage);
    this.all.push(storage);
    this.byComponent.set(component, storage);
    this.byName.set(component.name, storage);
    return storage;
  }

  /** Brings the unborn to life. Queries watch only the sets that they name, so those are touched. */
  admitUnborn(): void {
    const { all, relations, table } = this;
    for (let index = 0; index < all.length; index++) {
      const { size, members } = all[index];
      if (size !== 0 && members.meets(table.unborn)) members.touch();
    }
    for (let index = 0; index < relations.length; index++) {
      const { targets } = relations[index];
      if (targets.meets(table.unborn)) targets.touch();
    }
    table.admitUnborn();
  }

  private create(component: AnyComponent, sparseCapacity: number | undefined): Storage {
    if (component instanceof Relation) return new RelationStorage(component, this, sparseCapacity);
    if (component instanceof Component) return new ColumnStorage(component, this, sparseCapacity);
    return new ObjectStorage(component, this, sparseCapacity);
  }
}

/** The capacity of a sparse storage, or `undefined` for a dense one. */
export function sparseCapacityOf(options: StorageOptions, { capacity }: EntityTable): number | undefined {
  if (options?.kind === 'dense') return undefined;
  if (options?.kind === 'sparse' && Number.isInteger(options.capacity) && options.capacity >= 1) {
    return Math.min(options.capacity, capacity);
  }
  throw new UsageError(
    'BAD_STORAGE',
    "registerWithStorage() takes { kind: 'dense' }, or { kind: 'sparse', capacity } with a whole capacity of 1 or more.",
  );
}
