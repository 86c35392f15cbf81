/** How far a tape is through its files, by their bytes on disk. It does nothing until it is asked. */
import { type ReadStream, statSync } from 'node:fs';
import { STANDARD_INPUT } from '../formats/read-options.ts';

/** Shared by the readers of one tape. */
export class Meter {
  readonly #paths: readonly string[];
  readonly #opened: ReadStream[] = [];
  #total: number | undefined;

  constructor(paths: readonly string[]) {
    this.#paths = paths;
  }

  /** From 0 to 1, or undefined if there is a pipe among the files. */
  get share(): number | undefined {
    this.#total ??= this.#paths.reduce((sum: number, path: string): number => sum + sizeOf(path), 0);
    const read = this.#opened.reduce((sum: number, file: ReadStream): number => sum + file.bytesRead, 0);
    return this.#total > 0 ? Math.min(1, read / this.#total) : undefined;
  }

  /** Counts what is read from a file, and returns it. */
  watch(file: ReadStream): ReadStream {
    this.#opened.push(file);
    return file;
  }
}

/** NaN if it is not known. */
function sizeOf(path: string): number {
  try {
    const stats = path === STANDARD_INPUT ? undefined : statSync(path);
    return stats?.isFile() ? stats.size : Number.NaN;
  } catch {
    return Number.NaN;
  }
}
