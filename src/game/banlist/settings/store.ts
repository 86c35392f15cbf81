/**
 * Keeps a file and the entries in memory in step. Reads and writes take turns. A write first takes in what was
 * edited on disk, never replaces a file that it cannot read, and is tried again until it succeeds.
 */
import { InputError, messageOf, SlabrtError } from '../../../core/errors.ts';
import { printableJson } from '../../../wire/io/hidden-text.ts';
import { digestOf, EditedMeanwhile, readContent, replaceFile, syncFolderOf, tooLarge } from './disk.ts';
import { printDocument, readDocument } from './document.ts';
import { type Edit, Edits } from './edits.ts';
import type { SettingsFormat, SettingsWarning } from './format.ts';
import { quote } from './quote.ts';
import { inSlices } from './slices.ts';

const enum Retry {
  FirstMs = 1000,
  LongestMs = 30_000,
  /** How often one save starts over because the file changed under it. */
  MaxRestarts = 5,
}

const MOST_WARNINGS = 100;

/** What a read found changed. */
interface Intake {
  changed: string[];
  removed: string[];
}

function list(keys: readonly string[]): string {
  return keys.slice(0, 10).map(quote).join(', ') + (keys.length > 10 ? ` and ${keys.length - 10} more` : '');
}

/** One file, and the queue of work on it. */
export class Store<T> {
  readonly edits: Edits<T>;
  readonly #format: SettingsFormat<T>;
  readonly #path: string;
  readonly #maxBytes: number;
  readonly #onWarning: (warning: SettingsWarning) => void;
  /** Of the file as last read or written; `undefined` if there was none. */
  #digest: string | undefined;
  /** The file needs writing even without edits: it is of an old version, has vanished, or is not synced. */
  #isStale: boolean = false;
  #lastTurn: Promise<unknown> = Promise.resolve();
  /** A save that has not begun. Edits made meanwhile share it. */
  #nextSave: Promise<void> | undefined;
  #retryTimer: NodeJS.Timeout | undefined;
  #retryMs: number = Retry.FirstMs;

  constructor(
    format: SettingsFormat<T>,
    path: string,
    maxBytes: number,
    onWarning: (warning: SettingsWarning) => void,
  ) {
    this.edits = new Edits();
    this.#format = format;
    this.#path = path;
    this.#maxBytes = maxBytes;
    this.#onWarning = onWarning;
  }

  get isSaved(): boolean {
    return !this.#isStale && this.edits.unsaved.every(({ result }: Edit<T>): boolean => result !== undefined);
  }

  warn(code: SettingsWarning['code'], message: string): void {
    // Outside the caller's stack, so that a callback which throws or edits never meets half-done work.
    queueMicrotask((): void => this.#onWarning({ code, message: `${this.#path}: ${message}` }));
  }

  /** Takes in the file, then writes it if that is due. Returns the keys that the file changed. */
  async reload(now: Date): Promise<string[]> {
    const { changed } = await this.#inTurn((): Promise<Intake> => this.#read(now));
    if (!this.isSaved) {
      await this.save().catch((error: SlabrtError): void => {
        this.warn('NOT_SAVED', `The file was read, but could not be written: ${messageOf(error.cause)}`);
      });
    }
    return changed;
  }

  save(): Promise<void> {
    this.#nextSave ??= this.#inTurn(async (): Promise<void> => {
      this.#nextSave = undefined;
      clearTimeout(this.#retryTimer);
      try {
        if (this.#isStale || this.edits.unsaved.length > 0) await this.#readAndWrite();
        this.#retryMs = Retry.FirstMs;
      } catch (cause) {
        const retry = (): Promise<void> => this.save().catch((): void => {});
        this.#retryTimer = setTimeout(retry, this.#retryMs).unref();
        this.#retryMs = Math.min(2 * this.#retryMs, Retry.LongestMs);
        const why = cause instanceof InputError ? cause.message : `${this.#path}: ${messageOf(cause)}.`;
        const message = `${why} Changes are in force in memory only, and will be saved once this is mended.`;
        throw new SlabrtError('SETTINGS_NOT_SAVED', message, { cause });
      }
    });
    return this.#nextSave;
  }

  #inTurn<R>(work: () => Promise<R>): Promise<R> {
    const turn = this.#lastTurn.then(work);
    this.#lastTurn = turn.catch((): void => {});
    return turn;
  }

  async #readAndWrite(): Promise<void> {
    for (let restarts = 0; ; restarts++) {
      const { changed, removed } = await this.#read(new Date());
      if (changed.length > 0) {
        const loss = removed.length > 0 ? ` They removed ${list(removed)}.` : '';
        this.warn('FILE_EDITED', `Edits made on disk to ${list(changed)} are now in force.${loss}`);
      }
      try {
        return this.isSaved ? undefined : await this.#write();
      } catch (error) {
        if (!(error instanceof EditedMeanwhile) || restarts === Retry.MaxRestarts) throw error;
      }
    }
  }

  async #read(now: Date): Promise<Intake> {
    try {
      return await this.#takeInFile(now);
    } finally {
      this.edits.dropSettled();
    }
  }

  async #takeInFile(now: Date): Promise<Intake> {
    const content = await readContent(this.#path, this.#maxBytes).catch((cause: unknown): never => {
      if (cause instanceof InputError) throw cause;
      throw new InputError('SETTINGS_UNREADABLE', `${this.#path} cannot be read: ${messageOf(cause)}.`, {
        cause,
      });
    });
    if (content?.digest === this.#digest) return { changed: [], removed: [] };
    if (content === undefined) {
      this.#digest = undefined;
      this.#isStale = true;
      this.warn(
        'FILE_MISSING',
        'The file has vanished, and is written again. To clear it, empty its "entries".',
      );
      return { changed: [], removed: [] };
    }

    const document = await inSlices(readDocument(this.#format, content.chunks, now, this.#maxBytes)).catch(
      (error: unknown): never => {
        throw error instanceof InputError
          ? new InputError(error.code, `${this.#path}: ${error.message}`)
          : error;
      },
    );
    const differences = await inSlices(this.edits.differences(document.entries));
    const replayed = this.edits.takeIn(document.entries, differences);
    this.#digest = content.digest;
    this.#isStale = document.wasMigrated;

    const { warnings } = document;
    for (const message of warnings.slice(0, MOST_WARNINGS)) this.warn('ODD_ENTRY', message);
    if (warnings.length > MOST_WARNINGS)
      this.warn('ODD_ENTRY', `There are ${warnings.length - MOST_WARNINGS} more warnings.`);
    for (const edit of replayed) this.#warnOfConflict(edit);
    const changed = [...differences];
    return { changed, removed: changed.filter((key: string): boolean => !document.entries.has(key)) };
  }

  #warnOfConflict({ key, result }: Edit<T>): void {
    const fate = result
      ? `was dropped. ${printableJson(result.error?.message ?? 'It has no effect now.')}`
      : 'was applied on top.';
    this.warn(
      'EDIT_CONFLICT',
      `${quote(key)} was edited both on disk and in memory. The edit in memory ${fate}`,
    );
  }

  async #write(): Promise<void> {
    const batch = this.edits.batch();
    const chunks = await inSlices(printDocument(this.#format.version, this.edits.storedAfter(batch)));
    // Or the next start could not read it.
    if (chunks.reduce((sum, chunk) => sum + chunk.length, 0) > this.#maxBytes)
      throw tooLarge(this.#path, 'would be', this.#maxBytes);
    const digest = await inSlices(digestOf(chunks));
    await replaceFile(this.#path, chunks, this.#digest, this.#maxBytes);
    // The batch is in the file, and must not be applied to it again even if the sync fails.
    this.#digest = digest;
    this.edits.markStored(batch);
    this.#isStale = true;
    await syncFolderOf(this.#path);
    this.#isStale = false;
    for (const edit of batch.edits) edit.result ??= { status: 'saved' };
  }
}
