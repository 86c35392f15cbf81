/** How far a tape is through its files, by their bytes on disk. */
import { statSync } from 'node:fs';
import { STANDARD_INPUT } from '../formats/read-options.ts';
import type { ByteStream } from './byte-stream.ts';

/** Shared by the readers of one tape. */
export class Meter {
  readonly #paths: readonly string[];
  readonly #files: ByteStream[] = [];
  #total: number | undefined;

  constructor(paths: readonly string[]) {
    this.#paths = paths;
  }

  /** From 0 to 1, or undefined if there is a pipe among the files. */
  get share(): number | undefined {
    this.#total ??= this.#paths.reduce((sum, path) => sum + sizeOf(path), 0);
    const read = this.#files.reduce((sum, file) => sum + file.received, 0);
    return this.#total > 0 ? Math.min(1, read / this.#total) : undefined;
  }

  /** Counts the bytes of a file as they are read. */
  watch(file: ByteStream): void {
    this.#files.push(file);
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
