/** The saved form of a `ResourceMap`: its values by the name of their key, and by id. Cold path. */
import { InputError, show, UsageError } from '../../../core/errors.ts';
import {
  inRestoreOrder,
  isKeeper,
  isLeadingStep,
  isSaveable,
  isTransient,
  leadingStep,
  ownSavedName,
  REHOME,
} from '../../../core/world/saving.ts';
import { ownArrays, replacer } from '../saving/own-arrays.ts';
import type { Cell } from './borrow.ts';
import { type DynamicId, dynamicId, type MapKey } from './ids.ts';

interface SavedResource {
  readonly name: string;
  readonly id: number | string;
  /** Whether `state` is what a `Saveable` said of itself, and not the value. */
  readonly savesItself: boolean;
  readonly state: unknown;
}

/** What a snapshot holds of a `ResourceMap`. */
export interface SavedMap {
  /** One element. As a typed array it also shows which memory is the snapshot's. */
  readonly version: Uint8Array;
  readonly resources: readonly SavedResource[];
}

/** What saving needs of a map. */
export interface Contents {
  /** Every key that the map has met. */
  readonly keys: ReadonlySet<MapKey>;
  readonly cells: ReadonlyMap<MapKey, ReadonlyMap<number | string, Cell>>;
  defaultOf(key: MapKey): unknown;
  removeById(id: DynamicId): unknown;
  insertById(id: DynamicId, value: unknown): void;
}

const VERSION: number = 1;

/** Sorted, so that the order of insertion leaves no trace. */
export function saveMap(contents: Contents): SavedMap {
  keysByName(contents.keys);
  const resources = savedCells(contents).map(([{ key, id }, { value }]: [DynamicId, Cell]): SavedResource => {
    const savesItself = isSaveable(value);
    return { name: nameOf(key), id, savesItself, state: savesItself ? value.saveState() : value };
  });
  const orderOf = ({ name, id }: SavedResource): string => JSON.stringify([name, id]);
  resources.sort((a: SavedResource, b: SavedResource): number => (orderOf(a) < orderOf(b) ? -1 : 1));
  return { version: Uint8Array.of(VERSION), resources };
}

/** Refuses what does not fit, and returns the function that restores the rest. */
export function prepareMap(contents: Contents, { version, resources }: SavedMap): () => void {
  if (version[0] !== VERSION) refuse(`The map was saved in format ${version[0]}. Use a later slabrt.`);
  ownArrays(resources, version.buffer);
  const keys = keysByName(contents.keys);
  const present = savedCells(contents);
  for (const [, cell] of present) cell.checkFree(true, 'restore');

  const refills: (() => void)[] = [];
  const inserts = resources.map(({ name, id, savesItself, state }: SavedResource): (() => void) => {
    const key =
      keys.get(name) ??
      refuse(`It has never met the key ${show(name)}. Pass that to new ResourceMap([...keys]).`);
    const cell = contents.cells.get(key)?.get(id);
    cell?.checkFree(true, 'restore');
    const value = savesItself ? (cell?.value ?? contents.defaultOf(key)) : state;
    if (savesItself ? !isSaveable(value) : typeof key === 'function' && !(Object(value) instanceof key)) {
      refuse(
        `The resource ${show(name)} cannot be made again. Make it Saveable, and give it a default with setDefault().`,
      );
    }
    const refill = savesItself && isSaveable(value) ? value.prepareRestore(state) : undefined;
    if (savesItself && typeof refill !== 'function') {
      throw new UsageError(
        'BAD_SAVEABLE',
        `prepareRestore() of the resource ${show(name)} returned ${show(refill)}. It must change nothing, and return the function that does.`,
      );
    }
    if (refill !== undefined) refills.push(refill);
    return (): void => contents.insertById(dynamicId(key, id), value);
  });
  const restore = (): void => {
    for (const [id] of present) contents.removeById(id);
    for (const step of [...inRestoreOrder(refills), ...inserts]) step();
  };
  return refills.some(isLeadingStep) ? leadingStep(restore) : restore;
}

/** Makes its values share again what they shared with plain data elsewhere in the world. */
export function rehomeMap(contents: Contents, homes: ReadonlyMap<object, object>): void {
  const rehome = replacer((saved: object): object | undefined => homes.get(saved));
  for (const [, cell] of savedCells(contents)) {
    if (isKeeper(cell.value)) cell.value[REHOME](homes);
    else if (!isSaveable(cell.value)) cell.value = rehome(cell.value);
  }
}

/** All but the transient. */
function savedCells({ cells }: Contents): [DynamicId, Cell][] {
  const saved: [DynamicId, Cell][] = [];
  for (const [key, byId] of cells) {
    for (const [id, cell] of byId)
      if (!isTransient(key) && !isTransient(cell.value)) saved.push([dynamicId(key, id), cell]);
  }
  return saved;
}

function keysByName(keys: ReadonlySet<MapKey>): Map<string, MapKey> {
  const byName = new Map<string, MapKey>();
  for (const key of keys) {
    if (isTransient(key)) continue;
    const name = nameOf(key);
    if (byName.has(name)) {
      throw new UsageError(
        'DUPLICATE_NAME',
        `Two keys of a ResourceMap are named ${show(name)}, and snapshots find them by name. Rename one.`,
      );
    }
    byName.set(name, key);
  }
  return byName;
}

function nameOf(key: MapKey): string {
  return ownSavedName(key) ?? key.name;
}

function refuse(message: string): never {
  throw new InputError('RESTORE_REFUSED', message);
}
