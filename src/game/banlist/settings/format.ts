/** What a kind of settings file must say about itself. On disk it is `{ "version": n, "entries": { key: entry } }`. */
import type { GenericSchema } from 'valibot';

/** Something wrong with an entry. An error refuses it; a warning lets it stand. */
export interface Finding {
  readonly level: 'error' | 'warning';
  /** The keys and indices that lead from the entry to the value. */
  readonly path?: readonly (string | number)[];
  readonly message: string;
}

/** Describes a file of named entries, each a `T`: JSON data in which `Date`s may stand. */
export interface SettingsFormat<T> {
  readonly fileName: string;
  /** The version that is written, from 1 up. */
  readonly version: number;
  /** Checks a key and gives its one spelling. Default: any string, as it is. */
  readonly key?: GenericSchema<string>;
  /** Turns the JSON of an entry into a `T`. Use strict objects, or unknown keys are dropped at the next write. */
  readonly schema: GenericSchema<unknown, T>;
  /** Turns the JSON of an entry of `version` into that of the next. Version 0 is a bare object of entries. */
  migrate?(entry: unknown, version: number, now: Date): unknown;
  /** Checks what the schema cannot. Runs on each entry that is read or edited. */
  validate?(entry: T): readonly Finding[];
}

/** Something that an operator should know, and that stops nothing. */
export interface SettingsWarning {
  readonly code: 'ODD_ENTRY' | 'FILE_EDITED' | 'FILE_MISSING' | 'EDIT_CONFLICT' | 'NOT_SAVED';
  readonly message: string;
}
