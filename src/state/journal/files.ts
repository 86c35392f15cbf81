/** Files that appear whole or not at all, and stay through a power cut. Cold path. */
import {
  closeSync,
  constants,
  fstatSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { LimitError, messageOf, SlabrtError, show } from '../../core/errors.ts';
import { claimedLength, HEAD_BYTES, type Magic } from '../snapshot/envelope.ts';

/** The file system refused. Its error is `cause`. */
export class StorageError extends SlabrtError {
  override readonly name: string = 'StorageError';
}

const NO_ROOM: readonly unknown[] = ['ENOSPC', 'EDQUOT', 'EFBIG'];
const MAX_READ_BYTES = 2 ** 30;
/** No write takes this long, so an older draft has lost its writer. */
const STALE_DRAFT_MS = 600_000;

/** What a draft adds to the name of its file. */
export const DRAFT_ENDING: RegExp = /\.[0-9a-f]{8}\.tmp$/;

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
export function withFile<T>(path: string, flags: string | number, work: (fd: number) => T): T {
  const fd = openSync(path, flags);
  try {
    return work(fd);
  } finally {
    closeSync(fd);
  }
}

/** A new name for a draft of `path`. */
export function draftOf(path: string): string {
  return `${path}.${Math.floor(Math.random() * 2 ** 32)
    .toString(16)
    .padStart(8, '0')}.tmp`;
}

/** Removes the drafts of `path` that killed writers left. Another writer may be at work, so new ones stay. */
export function removeStaleDrafts(path: string): void {
  try {
    for (const name of readdirSync(dirname(path))) {
      if (!DRAFT_ENDING.test(name) || name.replace(DRAFT_ENDING, '') !== basename(path)) continue;
      const draft = join(dirname(path), name);
      if (Date.now() - statSync(draft).mtimeMs > STALE_DRAFT_MS) rmSync(draft);
    }
  } catch {
    // Tidying is not worth failing a write that has succeeded.
  }
}

/** Replaces the file by way of a synced draft. */
export function writeAtomically(path: string, bytes: Uint8Array): void {
  const draft = draftOf(path);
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

/**
 * A file in a buffer of its own, so that typed arrays can lie over it: the whole, or its first `wanted` bytes. One
 * that is longer than `maxBytes`, which no writer of ours exceeds, is refused unread.
 */
export function readAligned(path: string, maxBytes: number, wanted: number = Infinity): Uint8Array {
  // Opening a named pipe would otherwise wait for its writer.
  const flags = constants.O_RDONLY | constants.O_NONBLOCK;
  return attempt(`read ${show(path)}`, () =>
    withFile(path, flags, (fd) => {
      const { size } = fstatSync(fd);
      if (size > maxBytes) {
        throw new LimitError(
          'FILE_TOO_LARGE',
          `${show(path)} has ${size} bytes, and such a file has ${maxBytes} at most. Restore it from a copy.`,
        );
      }
      const bytes = new Uint8Array(Math.min(size, wanted));
      let length = 0;
      for (let count = 1; count > 0 && length < bytes.length; length += count) {
        count = readSync(fd, bytes, length, Math.min(bytes.length - length, MAX_READ_BYTES), length);
      }
      return bytes.subarray(0, length);
    }),
  );
}

/**
 * The envelope that a file starts with, and `beyond` more bytes if it has them. Its head is read first, so that a
 * large file of another sort costs no memory.
 */
export function readEnvelope(path: string, magic: Magic, beyond: number = 0): Uint8Array {
  const head = readAligned(path, Infinity, HEAD_BYTES);
  return readAligned(path, Infinity, claimedLength(magic, head) + beyond);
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
export function syncDirectory(path: string): void {
  if (process.platform !== 'win32') withFile(path, 'r', fsyncSync);
}

/** The same, off this thread. */
export async function syncDirectoryInBackground(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}
