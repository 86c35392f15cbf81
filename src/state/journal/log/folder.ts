/** The files of a journal. Segments and snapshots are named by how many events came before them. Cold path. */
import { existsSync, fsyncSync, ftruncateSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { show } from '../../../core/errors.ts';
import { decodeText, encodeText, unwrap, wrap } from '../../snapshot/envelope.ts';
import { attempt, readAligned, withFile, writeAtomically } from '../files.ts';
import { JournalDamage } from './segment.ts';

type Extension = 'segment' | 'snapshot';

const DIGITS: number = 16;
const NUMBERED: RegExp = /^(\d{16})\.(segment|snapshot)$/;
const DRAFT: RegExp = /^(\d{16}\.(segment|snapshot)|note)\.[0-9a-f]{8}\.tmp$/;

/** Names, lists and prunes the files. */
export class Folder {
  private readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  pathOf(extension: Extension, position: number): string {
    return join(this.path, `${String(position).padStart(DIGITS, '0')}.${extension}`);
  }

  /** The positions of the files of one sort, oldest first. */
  list(extension: Extension): number[] {
    return this.names()
      .filter((name: string): boolean => NUMBERED.exec(name)?.[2] === extension)
      .sort()
      .map((name: string): number => Number.parseInt(name, 10));
  }

  /** Removes what a recovery from the snapshot at `position` does not need, and drafts that a dead writer left. */
  prune(position: number): void {
    attempt(`prune ${show(this.path)}`, (): void => {
      for (const name of this.names()) {
        const isOld = NUMBERED.test(name) && Number.parseInt(name, 10) < position;
        if (isOld || DRAFT.test(name)) rmSync(join(this.path, name));
      }
    });
  }

  /** Cuts a segment's torn tail, if it has one, and syncs what the last writer left with the operating system. */
  settle(position: number, tornFrom: number | undefined): void {
    const path = this.pathOf('segment', position);
    attempt(`settle ${show(path)}`, (): void =>
      withFile(path, 'r+', (fd: number): void => {
        if (tornFrom !== undefined) ftruncateSync(fd, tornFrom);
        fsyncSync(fd);
      }),
    );
  }

  readNote(): string | undefined {
    const path = join(this.path, 'note');
    if (!existsSync(path)) return undefined;
    const envelope = unwrap('SLABNOTE', readAligned(path), `The note ${show(path)}`);
    if (envelope === undefined) throw new JournalDamage(path, 0, 'it fails its checksum');
    return JSON.parse(decodeText(envelope.sections[0]));
  }

  writeNote(note: string): void {
    writeAtomically(join(this.path, 'note'), wrap('SLABNOTE', [encodeText(JSON.stringify(note))]));
  }

  private names(): string[] {
    return attempt(`list ${show(this.path)}`, (): string[] => readdirSync(this.path));
  }
}
