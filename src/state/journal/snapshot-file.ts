/** Snapshots in files. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import type { SnapshotOptions } from '../snapshot/options.ts';
import { Snapshot } from '../snapshot/snapshot.ts';
import { readEnvelope, removeStaleDrafts, writeAtomically } from './files.ts';

/** Writes a snapshot to `path`. Until that has succeeded, and if it fails, the path keeps what it had. */
export function writeSnapshot(path: string, snapshot: Snapshot): void {
  if (typeof path !== 'string' || path === '')
    throw new UsageError('BAD_VALUE', `writeSnapshot() takes the path of a file first, not ${show(path)}.`);
  if (!(snapshot instanceof Snapshot)) {
    throw new UsageError(
      'BAD_VALUE',
      `writeSnapshot() takes a Snapshot, not ${show(snapshot)}. Pass new Snapshot().save(world).`,
    );
  }
  writeAtomically(path, snapshot.toBytes());
  removeStaleDrafts(path);
}

/** Reads and checks a snapshot file. */
export function readSnapshot(path: string, options?: SnapshotOptions): Snapshot {
  // One byte more shows whether anything follows.
  return new Snapshot(options).load(readEnvelope(path, 'SLABSNAP', 1), `The snapshot ${show(path)}`);
}
