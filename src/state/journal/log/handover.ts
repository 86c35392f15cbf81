/**
 * A change of segments that does not wait for the disk. Cold path.
 *
 * Invariant: the new file is named `N.pending` until the old one and its own header are on disk. So a power cut that
 * shortens the old one leaves no gap between segments, only a pending file that does not follow on.
 */
import {
  closeSync,
  existsSync,
  fdatasync,
  fdatasyncSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { rename } from 'node:fs/promises';
import { promisify } from 'node:util';
import { show } from '../../../core/errors.ts';
import { attempt, syncDirectory, syncDirectoryInBackground } from '../files.ts';
import type { Folder } from './folder.ts';

const syncInBackground = promisify(fdatasync);

/** Opens the next segment at once, and takes over the file of the last. */
export class Handover {
  readonly fd: number;
  readonly path: string;
  /** Resolves after `onEnd`, whatever has happened. */
  readonly ended: Promise<void>;
  private readonly pendingPath: string;
  private readonly folder: Folder;
  private readonly oldFd: number;
  private isOldSynced: boolean = false;
  private isOver: boolean = false;

  /** If this throws, the old file is still the caller's. `onEnd` gets what went wrong in the background, if anything. */
  constructor(
    folder: Folder,
    position: number,
    header: Uint8Array,
    oldFd: number,
    onEnd: (failure?: unknown) => void,
  ) {
    this.folder = folder;
    this.oldFd = oldFd;
    this.pendingPath = folder.pathOf('pending', position);
    this.path = folder.pathOf('segment', position);
    this.fd = attempt(`write ${show(this.pendingPath)}`, () => create(this.pendingPath, header));
    this.ended = this.finishInBackground().then(() => onEnd(), onEnd);
  }

  /** Does on this thread what is left. A step that is under way on another may get there first. */
  finishNow(): void {
    this.isOver = true;
    if (!this.isOldSynced) fdatasyncSync(this.oldFd);
    fdatasyncSync(this.fd);
    try {
      renameSync(this.pendingPath, this.path);
    } catch (error) {
      if (!existsSync(this.path)) throw error;
    }
    syncDirectory(this.folder.path);
  }

  /** Starts no further step. */
  abandon(): void {
    this.isOver = true;
  }

  private async finishInBackground(): Promise<void> {
    try {
      await syncInBackground(this.oldFd);
    } finally {
      this.isOldSynced = true;
      closeSync(this.oldFd);
    }
    try {
      if (!this.isOver) await syncInBackground(this.fd);
      if (!this.isOver) await rename(this.pendingPath, this.path);
      if (!this.isOver) await syncDirectoryInBackground(this.folder.path);
    } catch (error) {
      if (!this.isOver) throw error;
    }
  }
}

function create(path: string, header: Uint8Array): number {
  const fd = openSync(path, 'ax');
  try {
    writeFileSync(fd, header);
    return fd;
  } catch (error) {
    closeSync(fd);
    rmSync(path);
    throw error;
  }
}
