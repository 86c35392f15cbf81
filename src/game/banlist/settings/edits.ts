/**
 * The entries of a settings file in memory. Invariant: what is in force is what is stored, with the unsaved edits
 * applied in order. An edit keeps its function until it is written, so that it can be applied to a newer file.
 */
import { SlabrtError } from '../../../core/errors.ts';
import { checkEntry } from './document.ts';
import { invalidBecause } from './findings.ts';
import type { SettingsFormat } from './format.ts';
import type { Work } from './slices.ts';

/**
 * Gives the new entry for a copy of the old, `undefined` standing for none; throws to refuse. If the entry is edited
 * on disk before the change is saved, it is called again on that, with `isReplay` set.
 */
export type Change<T> = (entry: T | undefined, isReplay: boolean) => T | undefined;

/** After 'invalid' nothing has changed. After 'not-saved' the edit is in force in memory, and is tried again. */
export type EditResult =
  | { readonly status: 'saved' | 'no-effect'; readonly error?: undefined }
  | { readonly status: 'invalid' | 'not-saved'; readonly error: SlabrtError };

/**
 * Gives the checked entry that follows `entry`, or `entry` itself for no change. It throws to refuse, and adds to
 * `warnings`. Unless `entry` is shared with what is stored or being written, the new one may take over its parts.
 */
export type Step<T> = (
  entry: T | undefined,
  isReplay: boolean,
  warnings: string[],
  isShared: boolean,
) => T | undefined;

/** One call of `edit`. */
export interface Edit<T> {
  readonly key: string;
  readonly step: Step<T>;
  /** Unset while it waits to be saved. */
  result?: EditResult;
}

/** The edits of one write, and what is in force under their keys after them. */
interface Batch<T> {
  readonly edits: readonly Edit<T>[];
  readonly entries: ReadonlyMap<string, T | undefined>;
}

/** The step for a caller's change, which gets a copy, and may return anything. Its cost is that of the whole entry. */
export function stepOf<T>(format: SettingsFormat<T>, key: string, change: Change<T>): Step<T> {
  return (before, isReplay, warnings) => {
    const after = change(structuredClone(before), isReplay);
    if (after instanceof Promise) throw new Error('A change must return its entry, and cannot be async.');
    // By way of JSON, so that what is in force is exactly what a restart would load.
    const entry =
      after === undefined
        ? undefined
        : checkEntry(format, JSON.parse(JSON.stringify(after)), [key], warnings);
    return isSame(entry, before) ? before : entry;
  };
}

/** Compares as written, where a missing key and an undefined one are alike. */
function isSame(a: unknown, b: unknown): boolean {
  return a !== undefined && b !== undefined ? JSON.stringify(a) === JSON.stringify(b) : a === b;
}

function put<T>(entries: Map<string, T>, key: string, entry: T | undefined): void {
  if (entry === undefined) entries.delete(key);
  else entries.set(key, entry);
}

/** What is stored, what is in force, and the edits between the two. */
export class Edits<T> {
  readonly inForce: Map<string, T> = new Map();
  /** Changes only in `takeIn` and `markStored`, so it can be walked in slices while edits go on. */
  #stored: Map<string, T> = new Map();
  unsaved: Edit<T>[] = [];
  /** The keys whose entry in force is held nowhere else. */
  readonly #unshared: Set<string> = new Set();

  /** Puts `edit` in force, or sets its result. Returns the warnings about its entry. */
  apply(edit: Edit<T>, isReplay: boolean): string[] {
    edit.result = undefined;
    const warnings: string[] = [];
    const before = this.inForce.get(edit.key);
    let entry: T | undefined;
    try {
      entry = edit.step(before, isReplay, warnings, !this.#unshared.has(edit.key));
    } catch (thrown) {
      const error = thrown instanceof SlabrtError ? thrown : invalidBecause(thrown, [edit.key]);
      edit.result = { status: 'invalid', error };
      return [];
    }
    // Even an edit without effect waits for a look at the file, where it may have one.
    if (!isReplay) this.unsaved.push(edit);
    if (entry === before) {
      edit.result = { status: 'no-effect' };
      return [];
    }
    put(this.inForce, edit.key, entry);
    this.#unshared.add(edit.key);
    return warnings;
  }

  /** The keys under which `entries` differs from what is stored. */
  *differences(entries: Map<string, T>): Work<Set<string>> {
    const keys = new Set<string>();
    for (const [key, entry] of entries) {
      const known = this.#stored.get(key);
      // Keeping the known object lets its twin die young.
      if (isSame(known, entry)) entries.set(key, known as T);
      else keys.add(key);
      yield;
    }
    for (const key of this.#stored.keys()) {
      if (!entries.has(key)) keys.add(key);
      yield;
    }
    return keys;
  }

  /** Takes `entries` as stored, in one step. Returns the edits that had to be applied again. */
  takeIn(entries: Map<string, T>, differences: ReadonlySet<string>): Edit<T>[] {
    this.#stored = entries;
    this.#unshared.clear();
    for (const key of differences) put(this.inForce, key, entries.get(key));
    const replayed = this.unsaved.filter(({ key }: Edit<T>): boolean => differences.has(key));
    for (const edit of replayed) this.apply(edit, true);
    return replayed;
  }

  /** Forgets the edits that have nothing to write. Call it after each look at the file. */
  dropSettled(): void {
    this.unsaved = this.unsaved.filter(({ result }: Edit<T>): boolean => result === undefined);
  }

  /** All that is unsaved now. */
  batch(): Batch<T> {
    this.#unshared.clear();
    const entries = new Map(this.unsaved.map(({ key }) => [key, this.inForce.get(key)]));
    return { edits: this.unsaved.slice(), entries };
  }

  /** What is stored once `batch` is written, in the order of the file. */
  *storedAfter(batch: Batch<T>): Generator<[string, T]> {
    const edited = new Map(batch.entries);
    for (const pair of this.#stored) {
      const [key] = pair;
      const entry = edited.has(key) ? edited.get(key) : pair[1];
      edited.delete(key);
      if (entry !== undefined) yield [key, entry];
    }
    for (const [key, entry] of edited) if (entry !== undefined) yield [key, entry];
  }

  /** Notes that `batch`, the oldest of the unsaved edits, is in the file. */
  markStored(batch: Batch<T>): void {
    for (const [key, entry] of batch.entries) put(this.#stored, key, entry);
    this.unsaved = this.unsaved.slice(batch.edits.length);
  }
}
