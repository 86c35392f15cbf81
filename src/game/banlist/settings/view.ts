/** The read-only face of a settings file. It hands out copies, because freezing does not protect a `Date`. */
import { safeParse } from 'valibot';
import type { SettingsFormat } from './format.ts';

/** A `ReadonlyMap` of copies of the entries in force. A key matches in any spelling that the format allows. */
export class EntryView<T> implements ReadonlyMap<string, T> {
  /** @internal */
  readonly inForce: ReadonlyMap<string, T>;
  readonly #format: SettingsFormat<T>;

  protected constructor(format: SettingsFormat<T>, inForce: ReadonlyMap<string, T>) {
    this.#format = format;
    this.inForce = inForce;
  }

  /** The number of entries. */
  get size(): number {
    return this.inForce.size;
  }

  /** Whether `size` is 0. */
  get isEmpty(): boolean {
    return this.size === 0;
  }

  /** Whether `key` has an entry. */
  has(key: string): boolean {
    return this.inForce.has(this.#spell(key));
  }

  /** A copy of the entry of `key`. */
  get(key: string): T | undefined {
    return structuredClone(this.inForce.get(this.#spell(key)));
  }

  /** The keys, each in its one spelling. */
  keys(): MapIterator<string> {
    return this.inForce.keys();
  }

  /** A copy of each entry. */
  *values(): MapIterator<T> {
    for (const entry of this.inForce.values()) yield structuredClone(entry);
  }

  /** Each key with a copy of its entry. */
  *entries(): MapIterator<[string, T]> {
    for (const pair of this.inForce) yield structuredClone(pair);
  }

  /** The same as `entries`. */
  [Symbol.iterator](): MapIterator<[string, T]> {
    return this.entries();
  }

  /** Calls `visit` with a copy of each entry. */
  forEach(visit: (entry: T, key: string, map: ReadonlyMap<string, T>) => void, thisArg?: unknown): void {
    for (const [key, entry] of this) visit.call(thisArg, entry, key, this);
  }

  #spell(key: string): string {
    const result = this.#format.key && safeParse(this.#format.key, key);
    return result?.success ? result.output : key;
  }
}
