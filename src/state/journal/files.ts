/** Files that appear whole or not at all, and stay through a power cut. Cold path. */
import { randomBytes } from 'node:crypto';
import {
  closeSync,
  fstatSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, SlabrtError, show } from '../../core/errors.ts';

/** The file system refused. Its error is `cause`. */
export class StorageError extends SlabrtError {
  override readonly name: string = 'StorageError';
}

const NO_ROOM: readonly unknown[] = ['ENOSPC', 'EDQUOT', 'EFBIG'];
const MAX_READ_BYTES: number = 2 ** 30;

/** `action` says what failed: `write "a.snapshot"`. */
export function storageError(action: string, cause: unknown): StorageError {
  const isFull = NO_ROOM.includes((cause as NodeJS.ErrnoException).code);
  const remedy = isFull ? 'Make room, and try again.' : 'Check the path, its permissions and the disk.';
  return new StorageError(
    isFull ? 'DISK_FULL' : 'IO_FAILED',
    `Cannot ${action}: ${messageOf(cause)}. ${remedy}`,
    { cause },
  );
}

/** Runs `work`, and turns what the file system throws into a `StorageError`. */
export function attempt<T>(action: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw cause instanceof SlabrtError ? cause : storageError(action, cause);
  }
}

/** Runs `work` on the open file, and closes it. */
export function withFile<T>(path: string, flags: string, work: (fd: number) => T): T {
  const fd = openSync(path, flags);
  try {
    return work(fd);
  } finally {
    closeSync(fd);
  }
}

/** Replaces the file by way of a synced draft. */
export function writeAtomically(path: string, bytes: Uint8Array): void {
  const draft = `${path}.${randomBytes(4).toString('hex')}.tmp`;
  attempt(`write ${show(path)}`, (): void => {
    try {
      withFile(draft, 'wx', (fd: number): void => {
        writeFileSync(fd, bytes);
        fsyncSync(fd);
      });
      renameSync(draft, path);
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    }
    syncDirectory(dirname(path));
  });
}

/** The whole file, in a buffer of its own, so that typed arrays can lie over it. */
export function readAligned(path: string): Uint8Array {
  return attempt(
    `read ${show(path)}`,
    (): Uint8Array =>
      withFile(path, 'r', (fd: number): Uint8Array => {
        const bytes = new Uint8Array(fstatSync(fd).size);
        let length = 0;
        for (let count = 1; count > 0 && length < bytes.length; length += count) {
          count = readSync(fd, bytes, length, Math.min(bytes.length - length, MAX_READ_BYTES), length);
        }
        return bytes.subarray(0, length);
      }),
  );
}

/** Makes a folder and its parents, so that they last. `path` must be absolute. */
export function makeDirectory(path: string): void {
  attempt(`make the folder ${show(path)}`, (): void => {
    const first = mkdirSync(path, { recursive: true });
    if (first === undefined) return;
    for (let made = path; made.length >= first.length; made = dirname(made)) syncDirectory(dirname(made));
  });
}

/** Makes new names in a folder last. Windows cannot open a folder, and needs no such call. */
function syncDirectory(path: string): void {
  if (process.platform !== 'win32') withFile(path, 'r', fsyncSync);
}
