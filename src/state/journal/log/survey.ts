/** Finds out what a replay has to work with. It reads and checks everything, and changes nothing. Cold path. */
import type { SnapshotOptions } from '../../snapshot/options.ts';
import type { Snapshot } from '../../snapshot/snapshot.ts';
import { Chain, missingSegment } from './chain.ts';
import type { Folder } from './folder.ts';
import { readPlaced } from './placed-snapshot.ts';
import type { Replayer } from './replay.ts';
import { JournalDamage } from './segment.ts';

/** What a folder holds. */
interface Survey {
  /** Absent from a new journal. */
  readonly snapshot: Snapshot | undefined;
  /** How many events came before it. */
  readonly base: number;
  readonly damagedSnapshots: string[];
  /** The segments after it, read to their end. */
  readonly chain: Chain;
}

/** Throws unless `replayer` gets a true state from the newest, or the oldest, sound snapshot and what follows it. */
export function survey(
  folder: Folder,
  from: 'newest' | 'oldest',
  { reactors, migrate }: SnapshotOptions,
  replayer: Replayer,
): Survey {
  const positions = folder.list('snapshot');
  const damagedSnapshots: string[] = [];
  let snapshot: Snapshot | undefined;
  let base = 0;
  for (base of from === 'newest' ? positions.toReversed() : positions) {
    snapshot = readPlaced(folder, base, { reactors, migrate });
    if (snapshot !== undefined) break;
    damagedSnapshots.push(folder.pathOf('snapshot', base));
  }
  if (snapshot === undefined && damagedSnapshots.length > 0) {
    const problem = 'it fails its checksum or belongs elsewhere, and no other snapshot is sound';
    throw new JournalDamage(damagedSnapshots[0], 0, problem);
  }
  const chain = new Chain(folder, base);
  for (const segment of chain.read()) replayer.check(segment);
  // A segment is always started before the snapshot of its position is written.
  const segments = new Set(folder.list('segment'));
  for (const position of positions) {
    if (position >= base && !segments.has(position)) throw missingSegment(folder, position);
  }
  if (snapshot === undefined && chain.end > 0)
    throw new JournalDamage(folder.pathOf('snapshot', 0), 0, 'the file is missing');
  return { snapshot, base, damagedSnapshots, chain };
}
