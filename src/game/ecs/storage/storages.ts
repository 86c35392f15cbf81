/**
 * The storages of one world, by component and by name.
 *
 * Invariants: a name stands for one component, and a component keeps its `Storage` object for good.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { type AnyComponent, Component, checkComponent } from '../component.ts';
import type { EntityTable } from '../entity-table.ts';
import { ColumnStorage } from './column-storage.ts';
import { ObjectStorage } from './object-storage.ts';
import type { Storage } from './storage.ts';
import type { StorageOptions } from './types.ts';

/** Makes and finds them. */
export class Storages {
  readonly table: EntityTable;
  /** In the order of registration. */
  readonly all: Storage[] = [];
  readonly byComponent: Map<AnyComponent, Storage> = new Map();
  readonly byName: Map<string, Storage> = new Map();

  constructor(table: EntityTable) {
    this.table = table;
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
    const storage =
      component instanceof Component
        ? new ColumnStorage(component, this.table, sparseCapacity)
        : new ObjectStorage(component, this.table, sparseCapacity);
    this.all.push(storage);
    this.byComponent.set(component, storage);
    this.byName.set(component.name, storage);
    return storage;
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
