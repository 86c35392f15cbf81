/**
 * Pours saved plain data into the objects that are there now, so that whoever holds one sees the restored state.
 *
 * Invariants: it never throws. Each saved object gets one home and each home one saved object, so what was shared
 * is shared again, and nothing else is.
 */
import { isTransient } from '../../../core/world/saving.ts';
import { indicesOf, isObject, isSparse, OMITTED, put, Tag, type TypedArray, tagOf } from './format.ts';

type Table = Record<string, unknown>;

/** Whether `target` is the same sort of container as `saved`. */
export function canHold(target: unknown, saved: unknown): target is object {
  if (!isObject(target) || !isObject(saved) || Object.getPrototypeOf(target) !== Object.getPrototypeOf(saved))
    return false;
  return tagOf(saved) !== Tag.TypedArray || (target as TypedArray).length === (saved as TypedArray).length;
}

/** Serves one restore. */
export class Merger {
  private readonly owned: ReadonlyMap<unknown, string>;
  /** For each saved object, the one that it is poured into. */
  readonly homes: Map<object, object> = new Map();
  private readonly taken: Set<object> = new Set();
  private readonly searched: Set<object> = new Set();
  private readonly filled: Set<object> = new Set();

  /** `owned` is what the world owns, which is linked to and never copied. */
  constructor(owned: ReadonlyMap<unknown, string>) {
    this.owned = owned;
  }

  /** Fixes the home of `saved`, for an object that cannot be replaced. Returns false if that has another already. */
  pin(saved: object, target: object): boolean {
    if (this.homes.has(saved) || this.taken.has(target)) return this.homes.get(saved) === target;
    this.homes.set(saved, target);
    this.taken.add(target);
    return true;
  }

  /** Returns the restored value: `current` if that could hold it. */
  merge(saved: unknown, current: unknown): unknown {
    this.findHomes(saved, current);
    return this.restore(saved, current);
  }

  /** Goes first, since a shared object may be reached by a path that is new before one that leads to its home. */
  private findHomes(saved: unknown, current: unknown): void {
    if (!this.isData(saved) || this.searched.has(saved) || !canHold(current, saved)) return;
    if (this.isFree(current, saved)) this.pin(saved, current);
    if (this.homes.get(saved) !== current) return;
    this.searched.add(saved);
    if (saved instanceof Map) {
      for (const [key, value] of saved) this.findHomes(value, (current as Map<unknown, unknown>).get(key));
    } else if (Array.isArray(saved)) {
      for (const index of isSparse(saved) ? indicesOf(saved) : saved.keys())
        this.findHomes(saved[index], (current as unknown[])[index]);
    } else if (!ArrayBuffer.isView(saved)) {
      for (const key of Object.keys(saved)) this.findHomes((saved as Table)[key], ownValue(current, key));
    }
  }

  private restore(saved: unknown, current: unknown): unknown {
    if (saved === OMITTED) return isTransient(current) ? current : undefined;
    if (!this.isData(saved)) return saved;
    if (!this.homes.has(saved)) this.pin(saved, emptyLike(saved));
    const home = this.homes.get(saved) as object;
    if (!this.filled.has(saved)) {
      this.filled.add(saved);
      this.fill(home, saved);
    }
    return home;
  }

  private isData(saved: unknown): saved is object {
    return isObject(saved) && !this.owned.has(saved) && tagOf(saved) !== undefined;
  }

  private isFree(current: object, saved: object): boolean {
    if (!Object.isExtensible(current) && !isAlike(saved, current)) return false;
    return !this.owned.has(current) && !isTransient(current);
  }

  private fill(home: object, saved: object): void {
    if (home instanceof Map) {
      const before = new Map(home);
      home.clear();
      for (const [key, value] of saved as Map<unknown, unknown>)
        home.set(this.restore(key, undefined), this.restore(value, before.get(key)));
    } else if (home instanceof Set) {
      home.clear();
      for (const item of saved as Set<unknown>) home.add(this.restore(item, undefined));
    } else if (Array.isArray(saved) && isSparse(saved)) {
      const items = indicesOf(saved).map(
        (index) => [index, this.restore(saved[index], (home as unknown[])[index])] as const,
      );
      for (const length of [0, saved.length]) Reflect.set(home, 'length', length);
      for (const [index, item] of items) Reflect.set(home, index, item);
    } else if (Array.isArray(home)) {
      const items = saved as unknown[];
      for (let index = 0; index < items.length; index++)
        Reflect.set(home, index, this.restore(items[index], home[index]));
      Reflect.set(home, 'length', items.length);
    } else if (home instanceof Date) home.setTime((saved as Date).getTime());
    else if (ArrayBuffer.isView(home)) (home as TypedArray).set(saved as never);
    else this.fillProperties(home as Table, saved as Table);
  }

  private fillProperties(home: Table, saved: Table): void {
    const keys = Object.keys(saved);
    const values = keys.map((key: string): unknown => this.restore(saved[key], ownValue(home, key)));
    // Deleting makes V8 treat an object as a dictionary, so only keys that are out of place go.
    const present = Object.keys(home);
    const firstWrong = present.findIndex((key: string, index: number): boolean => key !== keys[index]);
    if (firstWrong !== -1)
      for (const key of present.slice(firstWrong).reverse()) Reflect.deleteProperty(home, key);
    for (const [index, key] of keys.entries()) put(home, key, values[index]);
  }
}

/** Whether a sealed object has the saved keys, and a frozen one the saved values too. */
function isAlike(saved: object, fixed: object): boolean {
  const tag = tagOf(saved);
  if (tag !== Tag.Object && tag !== Tag.Array) return false;
  const keys = Object.keys(saved);
  const present = Object.keys(fixed);
  const isFrozen = Object.isFrozen(fixed);
  const fits = (key: string, index: number): boolean =>
    key === present[index] && (!isFrozen || Object.is((saved as Table)[key], (fixed as Table)[key]));
  return keys.length === present.length && keys.every(fits);
}

function emptyLike(saved: object): object {
  if (tagOf(saved) === Tag.BareObject) return Object.create(null);
  if (tagOf(saved) === Tag.Object) return {};
  if (ArrayBuffer.isView(saved)) return (saved as TypedArray).slice() as object;
  return new (saved.constructor as new () => object)();
}

function ownValue(record: object, key: string): unknown {
  return Object.hasOwn(record, key) ? (record as Table)[key] : undefined;
}
