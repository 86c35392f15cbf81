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

  get size(): number {
    return this.inForce.size;
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  has(key: string): boolean {
    return this.inForce.has(this.#spell(key));
  }

  get(key: string): T | undefined {
    return structuredClone(this.inForce.get(this.#spell(key)));
  }

  keys(): MapIterator<string> {
    return this.inForce.keys();
  }

  *values(): MapIterator<T> {
    for (const entry of this.inForce.values()) yield structuredClone(entry);
  }

  *entries(): MapIterator<[string, T]> {
    for (const pair of this.inForce) yield structuredClone(pair);
  }

  [Symbol.iterator](): MapIterator<[string, T]> {
    return this.entries();
  }

  forEach(visit: (entry: T, key: string, map: ReadonlyMap<string, T>) => void, thisArg?: unknown): void {
    for (const [key, entry] of this) visit.call(thisArg, entry, key, this);
  }

  #spell(key: string): string {
    const result = this.#format.key && safeParse(this.#format.key, key);
    return result?.success ? result.output : key;
  }
}
