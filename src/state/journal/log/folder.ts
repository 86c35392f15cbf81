/** The files of a journal. Segments and snapshots are named by how many events came before them. Cold path. */
import { existsSync, fsyncSync, ftruncateSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { readdir, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { show } from '../../../core/errors.ts';
import { decodeText, encodeText, unwrap, wrap } from '../../snapshot/envelope.ts';
import { attempt, DRAFT_ENDING, readEnvelope, withFile, writeAtomically } from '../files.ts';
import { JournalDamage } from './segment.ts';

/** A pending file is a segment whose predecessor may not be on disk yet. */
export type Extension = 'segment' | 'pending' | 'snapshot';

/** A numbered file. */
export interface Entry {
  readonly position: number;
  readonly extension: Extension;
}

const DIGITS = 16;
const NUMBERED = /^(\d{16})\.(segment|pending|snapshot)$/;

/** Names, lists and prunes the files. */
export class Folder {
  readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  pathOf(extension: Extension, position: number): string {
    return join(this.path, `${String(position).padStart(DIGITS, '0')}.${extension}`);
  }

  /** The numbered files, oldest first. */
  entries(): Entry[] {
    return entriesOf(this.names());
  }

  /** The positions of the files of one sort, oldest first. */
  list(wanted: Extension): number[] {
    return this.entries().flatMap(({ position, extension }) => (extension === wanted ? [position] : []));
  }

  /** Removes what a recovery from the snapshot at `base` does not need, short of the history if that is kept. */
  prune(base: number, history: boolean): void {
    attempt(`prune ${show(this.path)}`, () => {
      for (const path of this.obsolete(this.names(), base, history)) rmSync(path, { force: true });
    });
  }

  /** The same off this thread, for as long as `isWanted`. */
  async pruneInBackground(base: number, history: boolean, isWanted: () => boolean): Promise<void> {
    for (const path of this.obsolete(await readdir(this.path), base, history))
      if (isWanted()) await unlink(path);
  }

  /** Removes the drafts of a writer that died, or that has given them up. Only the holder of the lock may. */
  removeDrafts(): void {
    attempt(`tidy ${show(this.path)}`, () => {
      for (const name of this.names()) {
        const original = name.replace(DRAFT_ENDING, '');
        if (original !== name && (original === 'note' || NUMBERED.test(original)))
          rmSync(join(this.path, name), { force: true });
      }
    });
  }

  /** Cuts a segment at `end`, and syncs what the last writer left with the operating system. */
  settle(path: string, end: number): void {
    attempt(`settle ${show(path)}`, () =>
      withFile(path, 'r+', (fd) => {
        ftruncateSync(fd, end);
        fsyncSync(fd);
      }),
    );
  }

  /** Makes a segment of the pending file at `kept`, if there is one, and removes any other. */
  settlePending(kept: number | undefined): void {
    attempt(`settle ${show(this.path)}`, () => {
      for (const position of this.list('pending')) {
        const path = this.pathOf('pending', position);
        if (position === kept) renameSync(path, this.pathOf('segment', position));
        else rmSync(path);
      }
    });
  }

  readNote(): string | undefined {
    const path = join(this.path, 'note');
    if (!existsSync(path)) return undefined;
    const envelope = unwrap('SLABNOTE', readEnvelope(path, 'SLABNOTE'), `The note ${show(path)}`);
    const text = envelope === undefined ? '' : decodeText(envelope.sections[0]);
    try {
      if (text.startsWith('"')) return JSON.parse(text);
    } catch {}
    throw new JournalDamage(path, 0, 'it fails its check');
  }

  writeNote(note: string): void {
    writeAtomically(join(this.path, 'note'), wrap('SLABNOTE', [encodeText(JSON.stringify(note))]));
  }

  /** A history is every segment, and the oldest snapshot to replay them from. */
  private obsolete(names: string[], base: number, history: boolean): string[] {
    const old = entriesOf(names).filter(({ position }) => position < base);
    const unneeded = history ? old.filter(({ extension }) => extension === 'snapshot').slice(1) : old;
    return unneeded.map(({ extension, position }) => this.pathOf(extension, position));
  }

  private names(): string[] {
    return attempt(`list ${show(this.path)}`, () => readdirSync(this.path));
  }
}

function entriesOf(names: string[]): Entry[] {
  return names.sort().flatMap((name) => {
    const [, digits, extension] = NUMBERED.exec(name) ?? [];
    return digits === undefined ? [] : [{ position: Number(digits), extension: extension as Extension }];
  });
}
