/**
 * The saved form of one component, and its restoring. Cold path.
 *
 * Invariant: what is transient stays with the *survivors*, the entities that exist both before and after a restore.
 * Only the transient values that do not stay are shown to hooks, since nothing else is lost for good.
 */
import { InputError, show } from '../../../core/errors.ts';
import { Handles } from '../../../core/memory/handles.ts';
import { isTransient } from '../../../core/world/saving.ts';
import { type Entity, slotOf } from '../entity-table.ts';
import { ColumnStorage } from '../storage/column-storage.ts';
import type { ObjectStorage } from '../storage/object-storage.ts';
import { RelationStorage } from '../storage/relation-storage.ts';
import type { Storage } from '../storage/storage.ts';
import { fitFields, type PackedFields, packFields, unpackFields } from './packed-fields.ts';
import { countSlots, listSlots, restoreSlots, saveSlots } from './slot-sets.ts';

/** A component has `fields` or `objects`. A transient object is restored as `undefined`. */
export interface SavedComponent {
  readonly members: Int32Array;
  readonly fields?: PackedFields;
  readonly objects?: readonly unknown[];
  /** For a relation: the slots of each target's sources in turn. */
  readonly order?: Int32Array;
}

/** The steps that restore one storage. Each is taken for all storages before the next. */
export interface Plan {
  /** Calls the remove hooks of what will be lost. */
  warn(): void;
  empty(): void;
  /** Follows the restoring of the entities. */
  refill(): void;
}

/** Shares memory with the storage. */
export function saveComponent(storage: Storage): SavedComponent {
  const members = saveSlots(storage.members);
  if (!(storage instanceof ColumnStorage))
    return { members, objects: Array.from(listSlots(members), (slot) => objectAt(storage, slot)) };
  const fields = packFields(storage, storage.slab.bytes, members);
  return storage instanceof RelationStorage
    ? { members, fields, order: orderOf(storage) }
    : { members, fields };
}

/** Refuses what does not fit. `entries` are the saved handles. */
export function prepareComponent(
  storage: Storage,
  saved: SavedComponent | undefined,
  entries: Int32Array,
): Plan {
  if (isTransient(storage.component)) return planTransient(storage, entries);
  const { members, fields, objects = [], order = [] } = saved ?? { members: new Int32Array() };
  const count = countSlots(members);
  if (storage.sparse !== undefined && count > storage.sparse.capacity) {
    throw new InputError(
      'RESTORE_REFUSED',
      `The component ${show(storage.component.name)} needs ${count} rows. Raise the capacity given to registerWithStorage().`,
    );
  }
  if (saved !== undefined && storage instanceof ColumnStorage !== (fields !== undefined))
    throw needsMigration(storage, 'it was of another kind');
  if (!(storage instanceof ColumnStorage)) return planObjects(storage, listSlots(members), objects, entries);

  const fitted = fitFields(fields ?? {}, storage.component, count);
  if (typeof fitted === 'string') throw needsMigration(storage, fitted);
  if (
    storage instanceof RelationStorage &&
    count > 0 &&
    !fitted.target?.values.every((target) => isLive(entries, target))
  )
    throw needsMigration(storage, 'it is a relation, and not each of its sources has a living target');
  return {
    warn(): void {},
    // Everything goes and comes, which a query sees unless its history is restored too.
    empty: () => storage.detachAll(storage.members),
    refill(): void {
      attachAll(storage, members);
      unpackFields(storage, storage.slab.bytes, members, fitted);
      if (storage instanceof RelationStorage) enlistAll(storage, order);
    },
  };
}

function planTransient(storage: Storage, entries: Int32Array): Plan {
  const forEachLost = (action: (slot: number) => void): void => {
    for (const slot of listSlots(storage.members.words)) {
      const target = storage instanceof RelationStorage ? storage.targetSlot(slot) : slot;
      if (!survives(storage, entries, slot) || !survives(storage, entries, target)) action(slot);
    }
  };
  return {
    warn: () => storage.hooks && forEachLost((slot) => storage.hooks?.leave(slot)),
    empty: () => forEachLost((slot) => storage.detach(slot)),
    refill(): void {},
  };
}

function planObjects(
  storage: Storage,
  slots: Int32Array,
  saved: readonly unknown[],
  entries: Int32Array,
): Plan {
  const staying = new Set<number>();
  const objects = Array.from(slots, (slot, index) => {
    if (saved[index] !== undefined || !survives(storage, entries, slot) || !storage.members.has(slot))
      return saved[index];
    staying.add(slot);
    return isTransient(objectAt(storage, slot)) ? objectAt(storage, slot) : undefined;
  });
  return {
    warn(): void {
      if (storage.hooks === undefined) return;
      for (const slot of listSlots(storage.members.words))
        if (!staying.has(slot) && isTransient(objectAt(storage, slot))) storage.hooks.leave(slot);
    },
    empty: () => storage.detachAll(storage.members),
    refill(): void {
      for (const [index, slot] of slots.entries())
        if (objects[index] !== undefined) storage.store(slot, objects[index]);
    },
  };
}

function objectAt(storage: Storage, slot: number): unknown {
  return (storage as ObjectStorage).objects[storage.rowAt(slot)];
}

function isLive(entries: Int32Array, entity: number): boolean {
  return entity !== Handles.None && entries[slotOf(entity as Entity)] === entity;
}

function survives({ table }: Storage, entries: Int32Array, slot: number): boolean {
  return slotOf(entries[slot] as Entity) === slot && entries[slot] === table.handles.entries[slot];
}

/** `storage` must be empty. */
function attachAll(storage: Storage, members: Int32Array): void {
  if (storage.sparse === undefined) {
    restoreSlots(storage.members, members);
    storage.size = countSlots(members);
  } else for (const slot of listSlots(members)) storage.attach(slot);
}

function orderOf(relation: RelationStorage): Int32Array {
  const order = new Int32Array(relation.size);
  let count = 0;
  for (const target of listSlots(relation.targets.words)) {
    for (
      let source = relation.firstSource(target);
      source !== Handles.None;
      source = relation.nextSource(source)
    )
      order[count++] = source;
  }
  return order;
}

/** A migration may have added sources to those of `order`, or dropped some. */
function enlistAll(relation: RelationStorage, order: Iterable<number>): void {
  for (const slots of [order, listSlots(relation.members.words)]) {
    for (const slot of slots)
      if (relation.members.has(slot) && relation.targetSlot(slot) === Handles.None) relation.enlist(slot);
  }
}

function needsMigration({ component }: Storage, misfit: string): InputError {
  return new InputError(
    'NEEDS_MIGRATION',
    `The component ${show(component.name)} cannot be loaded: ${misfit}. Give "Ecs" a migration in the option migrate.`,
  );
}
