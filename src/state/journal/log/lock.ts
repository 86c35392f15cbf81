/**
 * One writer to a folder. Cold path.
 *
 * A lock is a Unix socket in the folder, which its holder listens on. The kernel stops answering when the holder
 * dies, so no process id is trusted, and containers that share the folder see each other. Each contender puts up
 * its own socket first and looks for others second: of two that race, at least one sees the other and stands back.
 */
import { createHash, randomBytes, randomInt } from 'node:crypto';
import { readdirSync, realpathSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { show } from '../../../core/errors.ts';
import { StorageError, storageError } from '../files.ts';

const enum Contest {
  /** Contenders that all stood back try again, each after a random pause. */
  Rounds = 8,
  LongestPauseMs = 40,
  /** A socket's path is cut off at about 104 bytes. */
  LongestFolderBytes = 70,
}

const LOCK_NAME: RegExp = /^[0-9a-f]{12}\.lock$/;

/** Takes the lock of `folder`, and returns what releases it. */
export async function lockFolder(folder: string): Promise<() => void> {
  try {
    const release = await (process.platform === 'win32' ? lockByPipe(folder) : lockBySocket(folder));
    if (release !== undefined) return release;
  } catch (cause) {
    throw storageError(`lock the journal ${show(folder)}`, cause);
  }
  throw new StorageError(
    'JOURNAL_LOCKED',
    `Another writer has the journal ${show(folder)} open. Stop it, or use another folder.`,
  );
}

async function lockBySocket(folder: string): Promise<(() => void) | undefined> {
  const isLong = Buffer.byteLength(folder) > Contest.LongestFolderBytes;
  const shortcut = isLong ? join(tmpdir(), randomName()) : folder;
  if (isLong) symlinkSync(folder, shortcut);
  try {
    for (let round = 0; round < Contest.Rounds; round++) {
      if (round > 0) await sleep(randomInt(Contest.LongestPauseMs));
      const release = await contend(folder, shortcut);
      if (release !== undefined) return release;
    }
    return undefined;
  } finally {
    if (isLong) rmSync(shortcut);
  }
}

async function contend(folder: string, shortcut: string): Promise<(() => void) | undefined> {
  const id = randomName();
  const own = `${id}.lock`;
  // It gets a lock's name only once it listens, so a lock that does not answer is dead for good.
  const server = await listen(join(shortcut, `${id}.new`));
  const release = (): void => {
    server.close();
    rmSync(join(folder, own), { force: true });
  };
  let isWon = false;
  try {
    renameSync(join(folder, `${id}.new`), join(folder, own));
    const others = readdirSync(folder).filter(
      (name: string): boolean => name !== own && LOCK_NAME.test(name),
    );
    for (const name of others) if (await answers(join(shortcut, name))) return undefined;
    for (const name of others) rmSync(join(folder, name), { force: true });
    isWon = true;
    return release;
  } finally {
    if (!isWon) release();
  }
}

/** Windows lets only one process listen on a named pipe. */
async function lockByPipe(folder: string): Promise<(() => void) | undefined> {
  const name = createHash('sha256').update(realpathSync.native(folder)).digest('hex');
  try {
    const server = await listen(`\\\\.\\pipe\\slabrt-${name}`);
    return (): void => void server.close();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return undefined;
    throw error;
  }
}

function listen(path: string): Promise<Server> {
  return new Promise((resolve: (server: Server) => void, reject: (error: Error) => void): void => {
    const server = createServer((socket: Socket): void => void socket.destroy());
    server
      .on('error', reject)
      .listen({ path, exclusive: true, writableAll: true }, (): void => resolve(server.unref()));
  });
}

/** The kernel answers even while the holder is busy. Any doubt counts as an answer. */
function answers(path: string): Promise<boolean> {
  return new Promise((resolve: (isAlive: boolean) => void): void => {
    const socket = connect(path, (): void => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', ({ code }: NodeJS.ErrnoException): void =>
      resolve(code !== 'ECONNREFUSED' && code !== 'ENOENT'),
    );
  });
}

function randomName(): string {
  return randomBytes(6).toString('hex');
}
