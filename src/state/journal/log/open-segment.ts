/**
 * The file that a journal appends to.
 *
 * Invariants: it holds whole records up to `written`, and after a failed write nothing beyond. A segment is on disk
 * before the next one has a segment's name.
 */
import { closeSync, fdatasyncSync, ftruncateSync, openSync, writeSync, writevSync } from 'node:fs';
import { devNull } from 'node:os';
import { messageOf, show } from '../../../core/errors.ts';
import { attempt, StorageError, storageError, writeAtomically } from '../files.ts';
import type { Folder } from './folder.ts';
import { Handover } from './handover.ts';

/** Writes, syncs and changes segments. */
export class OpenSegment {
  written: number = 0;
  /** The change of segments that is under way in the background. */
  handover: Handover | undefined = undefined;
  private readonly folder: Folder;
  private readonly onDoubt: (error: StorageError) => void;
  private path: string = '';
  private fd: number = -1;
  /** In a warm-up, the real file. */
  private real: { readonly fd: number; readonly written: number } | undefined = undefined;

  /** After `onDoubt`, nothing more may be written. */
  constructor(folder: Folder, onDoubt: (error: StorageError) => void) {
    this.folder = folder;
    this.onDoubt = onDoubt;
  }

  get isMuted(): boolean {
    return this.real !== undefined;
  }

  /** Hot path. `parts` has one element. `writevSync` takes that, and unlike `writeSync` allocates nothing. */
  write(parts: Uint8Array[]): void {
    const { fd } = this;
    const bytes = parts[0];
    try {
      let done = writevSync(fd, parts);
      while (done < bytes.length) done += writeSync(fd, bytes, done, bytes.length - done);
    } catch (cause) {
      this.undoWrite(cause);
    }
    this.written += bytes.length;
  }

  /** After a failed sync the kernel may have dropped the pages, and a second try would wrongly succeed. */
  sync(): void {
    if (this.isMuted) return;
    this.finishHandover();
    try {
      fdatasyncSync(this.fd);
    } catch (cause) {
      throw this.doubt(cause);
    }
  }

  /** Opens a new segment after `position` events, all of which are on disk. */
  start(position: number, header: Uint8Array): void {
    const path = this.folder.pathOf('segment', position);
    try {
      writeAtomically(path, header);
      const fd = attempt(`open ${show(path)}`, () => openSync(path, 'a'));
      this.close();
      this.fd = fd;
    } catch (error) {
      // If the new segment got its name, events added to the old one would overlap it.
      const isNamed = this.fd !== -1 && this.folder.list('segment').includes(position);
      throw isNamed ? this.doubt(error) : error;
    }
    this.path = path;
    this.written = header.length;
  }

  /** The same without waiting for the disk. `onDurable` is called if the background gets the earlier events there. */
  startInBackground(position: number, header: Uint8Array, onDurable: () => void): void {
    this.finishHandover();
    const handover = new Handover(this.folder, position, header, this.fd, (failure) => {
      if (failure !== undefined && this.fd !== -1) this.doubt(failure);
      if (this.handover !== handover) return;
      this.handover = undefined;
      if (failure === undefined) onDurable();
    });
    this.handover = handover;
    this.fd = handover.fd;
    this.path = handover.path;
    this.written = header.length;
  }

  finishHandover(): void {
    const { handover } = this;
    this.handover = undefined;
    try {
      handover?.finishNow();
    } catch (cause) {
      throw this.doubt(cause);
    }
  }

  /** Until `unmute`, writes go the whole way, so that all of it gets warm, but to nowhere. */
  mute(): void {
    this.finishHandover();
    const { fd, written } = this;
    this.fd = attempt(`open ${show(devNull)}`, () => openSync(devNull, 'w'));
    this.real = { fd, written };
  }

  unmute(): void {
    if (this.real === undefined) return;
    closeSync(this.fd);
    ({ fd: this.fd, written: this.written } = this.real);
    this.real = undefined;
  }

  close(): void {
    this.handover?.abandon();
    if (this.fd !== -1) closeSync(this.fd);
    this.fd = -1;
  }

  private undoWrite(cause: unknown): never {
    try {
      ftruncateSync(this.fd, this.written);
    } catch {
      throw this.doubt(cause);
    }
    throw storageError(`append to ${show(this.path)}`, cause);
  }

  private doubt(cause: unknown): StorageError {
    const message = `The end of ${show(this.path)} is in doubt: ${messageOf(cause)}. Close the journal, and recover into a new world.`;
    const error = new StorageError('JOURNAL_FAILED', message, { cause });
    this.onDoubt(error);
    return error;
  }
}
