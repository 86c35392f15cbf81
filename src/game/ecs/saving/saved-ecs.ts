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
import { isBeyondVersion1 } from '../../../state/snapshot/types.ts';
import type { EntityTable } from '../entity-table.ts';
import { ObjectStorage } from '../storage/object-storage.ts';
import type { Storages } from '../storage/storages.ts';
import { ownArrays, replacer } from './own-arrays.ts';
import { prepareComponent, type SavedComponent, saveComponent } from './saved-component.ts';
import { countSlots, listSlots, restoreSlots, saveSlots } from './slot-sets.ts';

/** Version 2 adds relations and types of field. It is written only where there are such, so that other states keep their bytes. */
const VERSIONS: readonly number[] = [1, 2];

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
  const components = all
    .filter(({ size, component }) => size > 0 && !isTransient(component))
    .map((storage): [string, SavedComponent] => [storage.component.name, saveComponent(storage)]);
  const isVersion2 = components.some(
    ([, { order, fields = {} }]) =>
      order !== undefined || Object.values(fields).some(({ type }) => isBeyondVersion1(type)),
  );
  return {
    version: isVersion2 ? 2 : 1,
    handles: saveHandles(table.handles),
    alive: saveSlots(table.alive),
    unborn: saveSlots(table.unborn),
    doomed: saveSlots(table.doomed),
    components: Object.fromEntries(components),
  };
}

/** Refuses what does not fit, and returns the function that restores the rest. */
export function prepareEcs(storages: Storages, saved: SavedEcs): () => void {
  const { table, all, hooks } = storages;
  hooks.checkIdle('restore a snapshot');
  checkTable(table, saved);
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
  const plans = all.map((storage) =>
    prepareComponent(storage, components.get(storage.component.name), entries),
  );
  return leadingStep(() => {
    hooks.hold();
    for (const { warn } of plans) warn();
    // This step must not throw.
    hooks.releaseQuietly();
    for (const { empty } of plans) empty();
    restoreTable(table, saved);
    for (const { refill } of plans) refill();
  });
}

/** Makes object components share again what they shared with plain data elsewhere in the world. */
export function rehomeEcs({ all }: Storages, homes: ReadonlyMap<object, object>): void {
  if (homes.size === 0) return;
  const rehome = replacer((saved: object): object | undefined => homes.get(saved));
  for (const storage of all) {
    if (!(storage instanceof ObjectStorage) || isTransient(storage.component)) continue;
    for (const slot of listSlots(storage.members.words))
      storage.store(slot, rehome(storage.objects[storage.rowAt(slot)]));
  }
}

function checkTable({ capacity, slotCount }: EntityTable, { version, handles }: SavedEcs): void {
  if (!VERSIONS.includes(version))
    refuse(`The entities were saved in format ${show(version)}. Use a later slabrt.`);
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
