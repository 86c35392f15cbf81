/** Finds out what a recovery has to work with. It reads and checks everything, and changes nothing. Cold path. */
import { InputError } from '../../../core/errors.ts';
import type { SnapshotOptions } from '../../snapshot/options.ts';
import type { Snapshot } from '../../snapshot/snapshot.ts';
import { readSnapshot } from '../snapshot-file.ts';
import type { Folder } from './folder.ts';
import { JournalDamage, Segment } from './segment.ts';

/** The end of the last segment, where a write was cut short. */
export interface TornTail {
  readonly file: string;
  /** Where the last sound record ends. */
  readonly offset: number;
  /** How much followed it. */
  readonly byteLength: number;
}

/** What a folder holds. */
interface Survey {
  /** The newest sound one. Absent from a new journal. */
  readonly snapshot: Snapshot | undefined;
  /** How many events came before it. */
  readonly base: number;
  readonly damagedSnapshots: string[];
  /** The positions of the segments to replay. */
  readonly segments: readonly number[];
  /** How many events there are in all. */
  readonly end: number;
  readonly tornTail: TornTail | undefined;
}

/** Throws `JournalDamage` unless the folder gives a true state. `check` sees each segment to replay. */
export function survey(folder: Folder, options: SnapshotOptions, check: (segment: Segment) => void): Survey {
  const damagedSnapshots: string[] = [];
  const { snapshot, base } = newestSound(folder, options, damagedSnapshots);
  const segments = folder.list('segment').filter((position: number): boolean => position >= base);
  if (snapshot === undefined && damagedSnapshots.length > 0) {
    throw new JournalDamage(damagedSnapshots[0], 0, 'it fails its checksum, and no older snapshot is sound');
  }
  let end = base;
  let tornTail: TornTail | undefined;
  for (const position of segments) {
    if (position !== end) throw missing(folder, end);
    const file = folder.pathOf('segment', position);
    const segment = new Segment(file, position, position === segments.at(-1));
    check(segment);
    end += segment.count;
    const byteLength = segment.bytes.length - segment.end;
    if (byteLength > 0) tornTail = { file, offset: segment.end, byteLength };
  }
  // A segment is always started before the snapshot of its position is written.
  for (const position of folder.list('snapshot')) {
    if (position >= base && !segments.includes(position)) throw missing(folder, position);
  }
  if (snapshot === undefined && end > 0)
    throw new JournalDamage(folder.pathOf('snapshot', 0), 0, 'the file is missing');
  return { snapshot, base, damagedSnapshots, segments, end, tornTail };
}

function newestSound(
  folder: Folder,
  options: SnapshotOptions,
  damaged: string[],
): Pick<Survey, 'snapshot' | 'base'> {
  for (const base of folder.list('snapshot').reverse()) {
    const file = folder.pathOf('snapshot', base);
    try {
      return { snapshot: readSnapshot(file, options), base };
    } catch (error) {
      if (!(error instanceof InputError) || error.code !== 'BAD_SNAPSHOT') throw error;
      damaged.push(file);
    }
  }
  return { snapshot: undefined, base: 0 };
}

function missing(folder: Folder, position: number): JournalDamage {
  return new JournalDamage(
    folder.pathOf('segment', position),
    0,
    'the file is missing, or the one before it was cut short',
  );
}
