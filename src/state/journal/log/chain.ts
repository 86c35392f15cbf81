/** Reads a journal's segments one at a time, and checks that each follows on from the last. It changes nothing. Cold path. */
import { existsSync, statSync } from 'node:fs';
import type { Folder } from './folder.ts';
import { JournalDamage, type Lineage, readHeader, Segment } from './segment.ts';

/** The end of the last segment, where a write was cut short. */
export interface TornTail {
  readonly file: string;
  /** Where the last sound record ends. */
  readonly offset: number;
  /** How much followed it. */
  readonly byteLength: number;
}

/** The segments from one position on. Its fields tell of those that have been read so far. */
export class Chain {
  /** How many events there are up to here. */
  end: number;
  lineage: Lineage = {};
  tornTail: TornTail | undefined = undefined;
  /** The position of the pending file, if it follows on. */
  pending: number | undefined = undefined;
  /** The files that a writer may have left unsynced, each with the end of its last sound record. */
  readonly tails: [path: string, end: number][] = [];
  private readonly folder: Folder;

  constructor(folder: Folder, first: number) {
    this.folder = folder;
    this.end = first;
  }

  /** Throws `JournalDamage` where the events stop being a true history. */
  *read(): Generator<Segment, void> {
    const { folder } = this;
    const entries = folder.entries().filter(({ position }) => position >= this.end);
    const segments = entries.filter(({ extension }) => extension === 'segment');
    for (const entry of segments) {
      if (entry.position !== this.end) throw missingSegment(folder, this.end);
      yield this.follow(folder.pathOf('segment', this.end), entry === segments.at(-1));
    }
    const pending = entries.findLast(({ extension }) => extension === 'pending')?.position ?? -1;
    if (pending <= (segments.at(-1)?.position ?? Infinity)) return;
    const pendingPath = folder.pathOf('pending', pending);
    // A writer that is alive may have renamed it since.
    const file = existsSync(pendingPath) ? pendingPath : folder.pathOf('segment', pending);
    if (pending === this.end && readHeader(file) !== undefined) {
      this.pending = pending;
      yield this.follow(file, true);
    } else {
      const byteLength = statSync(file).size;
      if (byteLength > 0) this.tornTail ??= { file, offset: 0, byteLength };
    }
  }

  private follow(file: string, isLast: boolean): Segment {
    const segment = new Segment(file, this.end, isLast);
    const { journal, history } = segment.header;
    if (journal !== undefined && (this.lineage.journal ?? journal) !== journal)
      throw new JournalDamage(file, 0, 'it belongs to another journal than the segment before it');
    this.lineage = { journal, history };
    this.end += segment.count;
    const byteLength = segment.bytes.length - segment.end;
    if (byteLength > 0) this.tornTail = { file, offset: segment.end, byteLength };
    if (isLast) this.tails.push([file, segment.end]);
    return segment;
  }
}

/** The error for a gap at `position`. */
export function missingSegment(folder: Folder, position: number): JournalDamage {
  return new JournalDamage(
    folder.pathOf('segment', position),
    0,
    'the file is missing, or the one before it was cut short',
  );
}
