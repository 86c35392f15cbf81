/** Snapshots in files. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import type { SnapshotOptions } from '../snapshot/options.ts';
import { Snapshot } from '../snapshot/snapshot.ts';
import { readAligned, writeAtomically } from './files.ts';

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
}

/** Reads and checks a snapshot file. */
export function readSnapshot(path: string, options?: SnapshotOptions): Snapshot {
  return new Snapshot(options).load(readAligned(path), `The snapshot ${show(path)}`);
}
