/**
 * The saved form of entities and their components. Cold path.
 *
 * Invariants: components and fields go by name, so the order of registration does not matter. Columns are refilled
 * in place. Queries are in slot order, so equal members give an equal order of iteration.
 */
import { InputError, show } from '../../../core/errors.ts';
import { Handles } from '../../../core/memory/handles.ts';
import { restoreHandles, type SavedHandles, saveHandles } from '../../../core/world/saved-handles.ts';
import { isTransient, leadingStep } from '../../../core/world/saving.ts';
import type { Entity, EntityTable } from '../entity-table.ts';
import { ColumnStorage } from '../storage/column-storage.ts';
import { ObjectStorage } from '../storage/object-storage.ts';
import type { Storage } from '../storage/storage.ts';
import type { Storages } from '../storage/storages.ts';
import { ownArrays, replacer } from './own-arrays.ts';
import { findMisfit, type PackedFields, packFields, unpackFields } from './packed-fields.ts';
import { countSlots, listSlots, restoreSlots, saveSlots } from './slot-sets.ts';

const VERSION: number = 1;

/** A component has `fields` or `objects`. A transient object is restored as `undefined`. */
interface SavedComponent {
  readonly members: Int32Array;
  readonly fields?: PackedFields;
  readonly objects?: readonly unknown[];
}

/** What a snapshot holds of an `Ecs`. */
export interface SavedEcs {
  readonly version: number;
  readonly handles: SavedHandles;
  readonly alive: Int32Array;
  readonly unborn: Int32Array;
  readonly doomed: Int32Array;
  /** Those that some entity has. */
  readonly components: Readonly<Record<string, SavedComponent>>;
}

/** Shares memory with the entities, as `saveState` may. */
export function saveEcs({ table, all }: Storages): SavedEcs {
  const used = all.filter(({ size, component }: Storage): boolean => size > 0 && !isTransient(component));
  return {
    version: VERSION,
    handles: saveHandles(table.handles),
    alive: saveSlots(table.alive),
    unborn: saveSlots(table.unborn),
    doomed: saveSlots(table.doomed),
    components: Object.fromEntries(used.map(saveComponent)),
  };
}

/** Refuses what does not fit, and returns the function that restores the rest. */
export function prepareEcs(storages: Storages, saved: SavedEcs): () => void {
  checkTable(storages.table, saved);
  const borrowed = saved.handles.entries.buffer;
  // One walk for all, so that what two components shared is shared again.
  ownArrays(
    Object.values(saved.components).map(({ objects }: SavedComponent): unknown => objects),
    borrowed,
  );
  const components = new Map(Object.entries(saved.components));
  for (const name of components.keys()) {
    if (!storages.byName.has(name))
      refuse(`The component ${show(name)} is not registered. Register it first.`);
  }
  const { entries } = saved.handles;
  const refills = storages.all
    .filter(({ component }: Storage): boolean => !isTransient(component))
    .map((storage: Storage): (() => void) =>
      prepareComponent(storage, components.get(storage.component.name), entries),
    );
  return leadingStep((): void => {
    for (const storage of storages.all) detachReplaced(storage, entries);
    restoreTable(storages.table, saved);
    for (const refill of refills) refill();
  });
}

/** Makes object components share again what they shared with plain data elsewhere in the world. */
export function rehomeEcs({ all }: Storages, homes: ReadonlyMap<object, object>): void {
  if (homes.size === 0) return;
  const rehome = replacer((saved: object): object | undefined => homes.get(saved));
  for (const storage of all) {
    if (!(storage instanceof ObjectStorage) || isTransient(storage.component)) continue;
    for (const slot of listSlots(storage.members.words))
      storage.put(slot, rehome(storage.objects[storage.rowAt(slot)]));
  }
}

function saveComponent(storage: Storage): [string, SavedComponent] {
  const members = saveSlots(storage.members);
  const objectAt = (slot: number): unknown => (storage as ObjectStorage).objects[storage.rowAt(slot)];
  return [
    storage.component.name,
    storage instanceof ColumnStorage
      ? { members, fields: packFields(storage, storage.slab.bytes.buffer, members) }
      : { members, objects: Array.from(listSlots(members), objectAt) },
  ];
}

/** Whether the entity that the saved handles, `entries`, have in `slot` exists now, with this component. */
function survives(storage: Storage, entries: Int32Array, slot: number): boolean {
  return (
    storage.has((entries[slot] ?? Handles.None) as Entity) && (entries[slot] & Handles.SlotMask) === slot
  );
}

/** A transient component stays with the survivors. Any other goes and comes, which a query sees unless its history is restored. */
function detachReplaced(storage: Storage, entries: Int32Array): void {
  if (!isTransient(storage.component)) storage.detachAll(storage.members);
  else
    for (const slot of listSlots(storage.members.words))
      if (!survives(storage, entries, slot)) storage.detach(slot);
}

/** A transient object stays with its entity, if that survives. */
function prepareComponent(
  storage: Storage,
  saved: SavedComponent | undefined,
  entries: Int32Array,
): () => void {
  const members = saved?.members ?? new Int32Array();
  if (saved !== undefined) checkFit(storage, saved, countSlots(members));

  if (storage instanceof ColumnStorage) {
    const { buffer } = storage.slab.bytes;
    return (): void => {
      attachAll(storage, members);
      unpackFields(storage, buffer, members, saved?.fields ?? {});
    };
  }
  const slots = listSlots(members);
  const objects = Array.from(slots, (slot: number, index: number): unknown => {
    const object = saved?.objects?.[index];
    if (object !== undefined || !survives(storage, entries, slot)) return object;
    const current = storage.get(entries[slot] as Entity);
    return isTransient(current) ? current : undefined;
  });
  return (): void => {
    for (const [index, slot] of slots.entries())
      if (objects[index] !== undefined) storage.put(slot, objects[index]);
  };
}

/** `storage` must be empty. */
function attachAll(storage: Storage, members: Int32Array): void {
  if (storage.sparse === undefined) {
    restoreSlots(storage.members, members);
    storage.size = countSlots(members);
  } else for (const slot of listSlots(members)) storage.attach(slot);
}

function checkFit(storage: Storage, { fields }: SavedComponent, count: number): void {
  const subject = `The component ${show(storage.component.name)}`;
  if (storage.sparse !== undefined && count > storage.sparse.capacity) {
    refuse(`${subject} needs ${count} rows. Raise the capacity given to registerWithStorage().`);
  }
  const hasFields = storage instanceof ColumnStorage;
  const misfit =
    hasFields && fields !== undefined
      ? findMisfit(fields, storage.component, count)
      : hasFields !== (fields !== undefined) && 'it was of another kind';
  if (misfit) {
    throw new InputError(
      'NEEDS_MIGRATION',
      `${subject} cannot be loaded: ${misfit}. Give "Ecs" a migration in the option migrate.`,
    );
  }
}

function checkTable({ capacity, slotCount }: EntityTable, { version, handles }: SavedEcs): void {
  if (version !== VERSION) refuse(`The entities were saved in format ${show(version)}. Use a later slabrt.`);
  if (handles.size > capacity || handles.entries.length > slotCount) {
    const needed = Math.max(handles.size, handles.entries.length - Handles.Quarantine - 1);
    refuse(`The entities need more room. Raise the option capacity of ecsPlugin() to ${needed}.`);
  }
}

function restoreTable(table: EntityTable, saved: SavedEcs): void {
  const usedBefore = saveHandles(table.handles).entries.length;
  restoreHandles(table.handles, saved.handles);
  table.handles.entries.fill(Handles.GenerationStep, saved.handles.entries.length, usedBefore);
  restoreSlots(table.alive, saved.alive);
  restoreSlots(table.unborn, saved.unborn);
  restoreSlots(table.doomed, saved.doomed);
  table.unbornCount = countSlots(saved.unborn);
}

function refuse(message: string): never {
  throw new InputError('RESTORE_REFUSED', message);
}
