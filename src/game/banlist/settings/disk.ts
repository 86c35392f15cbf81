/** Reads and replaces one file without blocking. The file on disk is always whole: the old one, or the new. */
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { lstat, mkdir, open, realpath, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { InputError } from '../../../core/errors.ts';
import { writeAlone } from './signals.ts';
import type { Work } from './slices.ts';

/** The bytes of a file, and a digest to recognise them by. */
export interface Content {
  chunks: Buffer[];
  digest: string;
}

/** The file is no longer the one that was to be replaced. */
export class EditedMeanwhile extends Error {}

function unlessMissing(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
}

/** The digest of a file that holds `chunks`. */
export function* digestOf(chunks: readonly Buffer[]): Work<string> {
  const hash = createHash('sha256');
  for (const chunk of chunks) {
    hash.update(chunk);
    yield;
  }
  return hash.digest('hex');
}

/** The error for a file that is, or would be, over its limit. */
export function tooLarge(path: string, verb: string, maxBytes: number): InputError {
  const message = `${path} ${verb} over ${maxBytes} bytes. Remove old entries, or raise maxFileBytes.`;
  return new InputError('SETTINGS_TOO_LARGE', message);
}

/** The content of the file, or `undefined` if there is none. */
export async function readContent(path: string, maxBytes: number): Promise<Content | undefined> {
  const hash = createHash('sha256');
  const chunks: Buffer[] = [];
  try {
    const stats = await stat(path);
    // A pipe would never answer, and a device never end.
    if (!stats.isFile() && !stats.isDirectory()) throw new Error('It is not a regular file');
    if (stats.size > maxBytes && stats.isFile()) throw tooLarge(path, 'is', maxBytes);
    // A file that grows meanwhile is cut here, and then found to be cut off or edited.
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 18, end: maxBytes })) {
      hash.update(chunk);
      chunks.push(chunk);
    }
  } catch (error) {
    unlessMissing(error);
    // The target may lie on a volume that is not mounted. A write would replace the link itself.
    const link = await lstat(path).catch(unlessMissing);
    if (link?.isSymbolicLink()) throw new Error('It is a symbolic link to a file that does not exist');
    return undefined;
  }
  return { chunks, digest: hash.digest('hex') };
}

async function stampOf(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(unlessMissing);
  return stats && `${stats.ino} ${stats.size} ${stats.ctimeNs}`;
}

async function sync(path: string, flags: string): Promise<void> {
  const handle = await open(path, flags);
  await handle.sync().finally((): Promise<void> => handle.close());
}

/** Replaces the file if its digest is still `expected`, and otherwise throws `EditedMeanwhile`. */
export async function replaceFile(
  path: string,
  chunks: readonly Buffer[],
  expected: string | undefined,
  maxBytes: number,
): Promise<void> {
  const firstCreated = await mkdir(dirname(path), { recursive: true });
  for (
    let folder = dirname(path);
    firstCreated && folder.startsWith(firstCreated);
    folder = dirname(folder)
  ) {
    await syncFolderOf(folder);
  }

  // Given the bytes, write-file-atomic would make one write call and ignore its count, so a disk that fills up
  // would leave a cut-off file in place of a good one. It is given none, and the temporary file is filled here.
  const tmpfileCreated = async (temporary: string): Promise<void> => {
    await writeFile(temporary, chunks);
    // Synced here as well, so that nothing slow lies between the last look and the rename.
    await sync(temporary, 'r+');
    const stamp = await stampOf(path);
    if ((await readContent(path, maxBytes))?.digest !== expected || (await stampOf(path)) !== stamp) {
      throw new EditedMeanwhile('Something else keeps changing the file');
    }
  };
  await writeAlone((): Promise<void> => writeFileAtomic(path, '', { tmpfileCreated }));
}

/** Makes the name of `path` survive a power cut. write-file-atomic syncs only the content. */
export async function syncFolderOf(path: string): Promise<void> {
  // Windows, and some network file systems, cannot sync a folder.
  if (process.platform === 'win32') return;
  await sync(dirname(await realpath(path)), 'r').catch((error: NodeJS.ErrnoException): void => {
    if (error.code !== 'EINVAL' && error.code !== 'ENOTSUP') throw error;
  });
}
