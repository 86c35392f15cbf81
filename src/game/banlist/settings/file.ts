/** A versioned JSON file of named entries, which both a running program and its operators edit. */
import { resolve } from 'node:path';
import { type SlabrtError, show, UsageError } from '../../../core/errors.ts';
import { checkOptions, FUNCTION, type Rule, wholeNumber } from '../../../core/world/options.ts';
import { isValidDate } from './dates.ts';
import { type Change, type Edit, type EditResult, type Step, stepOf } from './edits.ts';
import { check } from './findings.ts';
import type { SettingsFormat, SettingsWarning } from './format.ts';
import { Store } from './store.ts';
import { EntryView } from './view.ts';

/** Options of `load`. */
export interface SettingsOptions {
  /** Hears what an operator should know. Default: `process.emitWarning`. */
  onWarning?: ((warning: SettingsWarning) => void) | undefined;
  /** The date that a migration during `load` takes as now. Default: the system clock. */
  now?: Date | undefined;
  /** A larger file is neither read nor written. Default: 128 MiB. */
  maxFileBytes?: number | undefined;
}

const MIB = 2 ** 20;

const RULES: Readonly<Record<keyof SettingsOptions, Rule>> = {
  onWarning: FUNCTION,
  now: ['a valid Date', isValidDate],
  // Its text must fit one string.
  maxFileBytes: wholeNumber(1, 500 * MIB),
};

function emitWarning({ code, message }: SettingsWarning): void {
  process.emitWarning(message, { code });
}

function requireOption(isGood: boolean, name: string, wanted: string, value: unknown): void {
  if (!isGood) throw new UsageError('BAD_OPTION', `${name} must be ${wanted}, and is ${show(value)}.`);
}

/** The entries of one file. An edit is in force at once, and is saved in order, off the tick. */
export class SettingsFile<T> extends EntryView<T> {
  readonly #format: SettingsFormat<T>;
  readonly #store: Store<T>;

  private constructor(format: SettingsFormat<T>, store: Store<T>) {
    super(format, store.edits.inForce);
    this.#format = format;
    this.#store = store;
  }

  /** Reads the file, and rewrites one of an older version. A missing file is empty; a bad one rejects, untouched. */
  static async load<T>(
    format: SettingsFormat<T>,
    dataDir: string,
    options: SettingsOptions = {},
  ): Promise<SettingsFile<T>> {
    const {
      onWarning = emitWarning,
      now = new Date(),
      maxFileBytes = 128 * MIB,
    } = checkOptions('settings file', options, RULES);
    const path = SettingsFile.getPath(format, dataDir);
    const { version } = format;
    requireOption(
      Number.isSafeInteger(version) && version >= 1,
      'version',
      'a whole number from 1 up',
      version,
    );
    requireOption(typeof format.schema?.['~run'] === 'function', 'schema', 'a valibot schema', format.schema);
    const store = new Store(format, path, maxFileBytes, onWarning);
    await store.reload(new Date(now));
    return new SettingsFile(format, store);
  }

  /** The absolute path of the file in `dataDir`. */
  static getPath<T>(format: SettingsFormat<T>, dataDir: string): string {
    requireOption(typeof format === 'object' && format !== null, 'format', 'an object', format);
    const { fileName } = format;
    requireOption(typeof dataDir === 'string' && dataDir !== '', 'dataDir', 'the path of a folder', dataDir);
    requireOption(
      typeof fileName === 'string' && fileName !== '',
      'fileName',
      'the name of a file',
      fileName,
    );
    return resolve(dataDir, fileName);
  }

  /** Whether everything in force has been written. */
  get isSaved(): boolean {
    return this.#store.isSaved;
  }

  /** Adds, changes or removes the entry of `key`. `change` runs, and is in force, before the call returns. */
  async edit(key: string, change: Change<T>): Promise<EditResult> {
    requireOption(typeof key === 'string', 'key', 'a string', key);
    requireOption(typeof change === 'function', 'change', 'a function', change);
    let spelling: string;
    try {
      spelling = this.#format.key ? check(this.#format.key, key, []) : key;
    } catch (error) {
      return { status: 'invalid', error: error as SlabrtError };
    }
    return this.take(spelling, stepOf(this.#format, spelling, change));
  }

  /** @internal Like `edit`, for a key and a step that are known to be sound. */
  async take(key: string, step: Step<T>): Promise<EditResult> {
    const edit: Edit<T> = { key, step };
    for (const message of this.#store.edits.apply(edit, false)) this.#store.warn('ODD_ENTRY', message);
    try {
      await this.save();
      return edit.result ?? { status: 'saved' };
    } catch (error) {
      return edit.result ?? { status: 'not-saved', error: error as SlabrtError };
    }
  }

  /** Takes in edits made on disk, and gives the keys that they changed. If it rejects, nothing has changed. */
  reload(): Promise<string[]> {
    return this.#store.reload(new Date());
  }

  /** Waits until every edit so far is on disk, trying again now if a write has failed. Rejects if it cannot. */
  save(): Promise<void> {
    return this.#store.save();
  }
}
