/**
 * An open container, for resources that come and go after the world is frozen. Cold path: borrows allocate.
 *
 * Invariant: a borrowed resource is neither replaced, removed nor handed out in conflict with its borrows.
 */
import { show, UsageError } from '../../../core/errors.ts';
import type { MutableResource, ReadonlyResource } from '../../../core/world/keys.ts';
import type { ArgumentsOf, Param } from '../../../core/world/params.ts';
import { REHOME, type Saveable } from '../../../core/world/saving.ts';
import { type Borrow, type BorrowMut, Cell, within } from './borrow.ts';
import { checkId, type DynamicId, dynamicId, type MapKey } from './ids.ts';
import { type Contents, prepareMap, rehomeMap, type SavedMap, saveMap } from './saved-map.ts';
import { accessesOf, borrowParams, isStorage, type MapAccess } from './system-data.ts';

/** The place of one resource, filled or not. Both methods borrow the resource for writing. */
export interface ResourceEntry<T> {
  /** Inserts `value` if the resource is missing. */
  orInsert(value: T): BorrowMut<T>;
  /** Inserts what `create` returns if the resource is missing. */
  orInsertWith(create: () => T): BorrowMut<T>;
}

/** Resources by key, each with many readers or one writer. Use it alone, or register it in a world. */
export class ResourceMap implements Saveable<SavedMap> {
  static readonly savedName: string = 'ResourceMap';
  private readonly keys: Set<MapKey> = new Set();
  private readonly cells: Map<MapKey, Map<number | string, Cell>> = new Map();
  private readonly defaults: Map<MapKey, () => unknown> = new Map();

  /** `keys` are those that a snapshot may bring before the map has met them, as in a fresh process. */
  constructor(keys: readonly MapKey[] = []) {
    if (!Array.isArray(keys))
      throw new UsageError('BAD_KEY', `A ResourceMap takes a list of keys, not ${show(keys)}.`);
    for (const key of keys) this.keys.add(dynamicId(key).key);
  }

  /** The number of resources. */
  get size(): number {
    let size = 0;
    for (const cells of this.cells.values()) size += cells.size;
    return size;
  }

  /** Whether `size` is 0. */
  get isEmpty(): boolean {
    return this.cells.size === 0;
  }

  /** Adds a resource, or replaces one that is not borrowed. */
  insert<Key extends MapKey>(key: Key, value: MutableResource<Key>): void {
    this.insertById(dynamicId(key), value);
  }

  /** Takes out a resource that is not borrowed, and returns it if it was there. */
  remove<Key extends MapKey>(key: Key): MutableResource<Key> | undefined {
    return this.removeById(dynamicId(key));
  }

  /** Whether the resource is there. */
  hasValue(key: MapKey): boolean {
    return this.hasValueById(dynamicId(key));
  }

  /** The place of a resource, to fill if it is empty. */
  entry<Key extends MapKey>(key: Key): ResourceEntry<MutableResource<Key>> {
    const id = dynamicId(key);
    const orInsertWith = (create: () => MutableResource<Key>): BorrowMut<MutableResource<Key>> => {
      checkFactory(create, 'orInsertWith');
      if (!this.hasValueById(id)) this.insertById(id, create());
      return this.fetchMutById(id);
    };
    return {
      orInsertWith,
      orInsert: (value: MutableResource<Key>): BorrowMut<MutableResource<Key>> =>
        orInsertWith((): MutableResource<Key> => value),
    };
  }

  /** Borrows a resource to read. Throws if it is missing or has a writer. */
  fetch<Key extends MapKey>(key: Key): Borrow<ReadonlyResource<Key>>;
  /** Borrows a resource to read while `scope` runs, and returns its result. */
  fetch<Key extends MapKey, Result>(key: Key, scope: (value: ReadonlyResource<Key>) => Result): Result;
  fetch<Key extends MapKey>(key: Key, scope?: (value: ReadonlyResource<Key>) => unknown): unknown {
    return scoped(this.fetchById(dynamicId(key)), scope);
  }

  /** Borrows a resource to write. Throws if it is missing or borrowed. */
  fetchMut<Key extends MapKey>(key: Key): BorrowMut<MutableResource<Key>>;
  /** Borrows a resource to write while `scope` runs, and returns its result. */
  fetchMut<Key extends MapKey, Result>(key: Key, scope: (value: MutableResource<Key>) => Result): Result;
  fetchMut<Key extends MapKey>(key: Key, scope?: (value: MutableResource<Key>) => unknown): unknown {
    return scoped(this.fetchMutById(dynamicId(key)), scope);
  }

  /** Like `fetch`, but gives `undefined` for a missing resource. A conflict still throws. */
  tryFetch<Key extends MapKey>(key: Key): Borrow<ReadonlyResource<Key>> | undefined;
  /** The same, while `scope` runs. */
  tryFetch<Key extends MapKey, Result>(
    key: Key,
    scope: (value: ReadonlyResource<Key>) => Result,
  ): Result | undefined;
  tryFetch<Key extends MapKey>(key: Key, scope?: (value: ReadonlyResource<Key>) => unknown): unknown {
    return scoped(this.tryFetchById(dynamicId(key)), scope);
  }

  /** Like `fetchMut`, but gives `undefined` for a missing resource. A conflict still throws. */
  tryFetchMut<Key extends MapKey>(key: Key): BorrowMut<MutableResource<Key>> | undefined;
  /** The same, while `scope` runs. */
  tryFetchMut<Key extends MapKey, Result>(
    key: Key,
    scope: (value: MutableResource<Key>) => Result,
  ): Result | undefined;
  tryFetchMut<Key extends MapKey>(key: Key, scope?: (value: MutableResource<Key>) => unknown): unknown {
    return scoped(this.tryFetchMutById(dynamicId(key)), scope);
  }

  /** The resource itself, with no borrow to end. Throws if it is borrowed. */
  getMut<Key extends MapKey>(key: Key): MutableResource<Key> | undefined {
    return this.getMutById(dynamicId(key));
  }

  /** `insert`, by dynamic id. */
  insertById<Key extends MapKey>(id: DynamicId<Key>, value: MutableResource<Key>): void {
    this.cellOf(id)?.checkFree(true, 'replace');
    const { key } = id;
    const cell = new Cell(id, value);
    this.keys.add(key);
    this.cells.set(key, (this.cells.get(key) ?? new Map()).set(id.id, cell));
  }

  /** `remove`, by dynamic id. */
  removeById<Key extends MapKey>(id: DynamicId<Key>): MutableResource<Key> | undefined {
    const cell = this.cellOf(id);
    cell?.checkFree(true, 'remove');
    const cells = this.cells.get(id.key);
    if (cells?.delete(id.id) && cells.size === 0) this.cells.delete(id.key);
    return cell?.value as MutableResource<Key> | undefined;
  }

  /** `hasValue`, by dynamic id. */
  hasValueById(id: DynamicId): boolean {
    return this.cellOf(id) !== undefined;
  }

  /** `fetch`, by dynamic id. */
  fetchById<Key extends MapKey>(id: DynamicId<Key>): Borrow<ReadonlyResource<Key>>;
  /** The same, while `scope` runs. */
  fetchById<Key extends MapKey, Result>(
    id: DynamicId<Key>,
    scope: (value: ReadonlyResource<Key>) => Result,
  ): Result;
  fetchById<Key extends MapKey>(
    id: DynamicId<Key>,
    scope?: (value: ReadonlyResource<Key>) => unknown,
  ): unknown {
    return scoped(this.tryFetchById(id) ?? refuseMissing(id), scope);
  }

  /** `fetchMut`, by dynamic id. */
  fetchMutById<Key extends MapKey>(id: DynamicId<Key>): BorrowMut<MutableResource<Key>>;
  /** The same, while `scope` runs. */
  fetchMutById<Key extends MapKey, Result>(
    id: DynamicId<Key>,
    scope: (value: MutableResource<Key>) => Result,
  ): Result;
  fetchMutById<Key extends MapKey>(
    id: DynamicId<Key>,
    scope?: (value: MutableResource<Key>) => unknown,
  ): unknown {
    return scoped(this.tryFetchMutById(id) ?? refuseMissing(id), scope);
  }

  /** `tryFetch`, by dynamic id. */
  tryFetchById<Key extends MapKey>(id: DynamicId<Key>): Borrow<ReadonlyResource<Key>> | undefined;
  /** The same, while `scope` runs. */
  tryFetchById<Key extends MapKey, Result>(
    id: DynamicId<Key>,
    scope: (value: ReadonlyResource<Key>) => Result,
  ): Result | undefined;
  tryFetchById<Key extends MapKey>(
    id: DynamicId<Key>,
    scope?: (value: ReadonlyResource<Key>) => unknown,
  ): unknown {
    return scoped(this.cellOf(id)?.borrow<ReadonlyResource<Key>>(false), scope);
  }

  /** `tryFetchMut`, by dynamic id. */
  tryFetchMutById<Key extends MapKey>(id: DynamicId<Key>): BorrowMut<MutableResource<Key>> | undefined;
  /** The same, while `scope` runs. */
  tryFetchMutById<Key extends MapKey, Result>(
    id: DynamicId<Key>,
    scope: (value: MutableResource<Key>) => Result,
  ): Result | undefined;
  tryFetchMutById<Key extends MapKey>(
    id: DynamicId<Key>,
    scope?: (value: MutableResource<Key>) => unknown,
  ): unknown {
    return scoped(this.cellOf(id)?.borrow<MutableResource<Key>>(true), scope);
  }

  /** `getMut`, by dynamic id. */
  getMutById<Key extends MapKey>(id: DynamicId<Key>): MutableResource<Key> | undefined {
    const cell = this.cellOf(id);
    cell?.checkFree(true, 'write');
    return cell?.value as MutableResource<Key> | undefined;
  }

  /** Says how `setup` makes a resource. A class whose constructor needs no argument has a default without this. */
  setDefault<Key extends MapKey>(key: Key, create: () => MutableResource<Key>): this {
    checkFactory(create, 'setDefault');
    this.keys.add(dynamicId(key).key);
    this.defaults.set(key, create);
    return this;
  }

  /** Inserts the default of each missing resource that `params` need, if it has one, and registers their storages. */
  setup(params: readonly Param[]): void {
    for (const { key, optional, isExpected } of this.accessesOf(params)) {
      if (optional || isExpected || this.hasValue(key as MapKey)) continue;
      const value = this.defaultOf(key as MapKey);
      if (value !== undefined) this.insert(key as MapKey, value);
    }
    this.systemData(params.filter(isStorage)).release();
  }

  /** Borrows all that `params` name, or nothing. The borrow's value is the list of arguments. */
  systemData<const Params extends readonly Param[]>(params: Params): Borrow<ArgumentsOf<Params>> {
    return borrowParams(params, this.accessesOf(params), ({ key, writes, optional }) => {
      const id = dynamicId(key as MapKey);
      return this.cellOf(id)?.borrow(writes) ?? (optional ? undefined : refuseMissing(id));
    });
  }

  /** Sets `params` up, borrows them while `fn` runs, and returns its result. */
  exec<const Params extends readonly Param[], Result>(
    params: Params,
    fn: (...args: ArgumentsOf<Params>) => Result,
  ): Result {
    checkFactory(fn, 'exec');
    this.setup(params);
    return within(this.systemData(params), (args: ArgumentsOf<Params>): Result => fn(...args));
  }

  /** For snapshots. */
  saveState(): SavedMap {
    return saveMap(this.contents);
  }

  /** For snapshots. */
  prepareRestore(state: SavedMap): () => void {
    return prepareMap(this.contents, state);
  }

  /** @internal */
  [REHOME](homes: ReadonlyMap<object, object>): void {
    rehomeMap(this.contents, homes);
  }

  private get contents(): Contents {
    return {
      keys: this.keys,
      cells: this.cells,
      defaultOf: this.defaultOf.bind(this),
      removeById: this.removeById.bind(this),
      insertById: this.insertById.bind(this),
    };
  }

  private accessesOf(params: readonly Param[]): MapAccess[] {
    return accessesOf(params, (key) => this.hasValue(key as MapKey));
  }

  private defaultOf(key: MapKey): unknown {
    const create = this.defaults.get(key);
    if (create !== undefined) return create();
    return typeof key === 'function' && key.length === 0 ? Reflect.construct(key, []) : undefined;
  }

  private cellOf(id: DynamicId): Cell | undefined {
    checkId(id);
    return this.cells.get(id.key)?.get(id.id);
  }
}

/** The borrow itself, or what `scope` makes of it. */
function scoped<T>(borrow: Borrow<T> | undefined, scope: ((value: T) => unknown) | undefined): unknown {
  return borrow === undefined || scope === undefined ? borrow : within(borrow, scope);
}

function refuseMissing({ label }: DynamicId): never {
  throw new UsageError(
    'MISSING_RESOURCE',
    `The resource ${label} is not in this ResourceMap. Insert it first, or use tryFetch() or optional().`,
  );
}

function checkFactory(fn: unknown, caller: string): void {
  if (typeof fn !== 'function')
    throw new UsageError('BAD_VALUE', `${caller}() takes a function, not ${show(fn)}.`);
}
