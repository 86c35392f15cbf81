/**
 * The snapshot files of a journal, each of which says where it belongs. Cold path.
 *
 * Invariant: the place is one more key of the manifest, so the file is still a snapshot like any other.
 */
import { existsSync } from 'node:fs';
import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { SlabrtError } from '../../../core/errors.ts';
import { CHECKSUM_AT, encodeText, headOf, padded, wrap } from '../../snapshot/envelope.ts';
import type { SnapshotOptions } from '../../snapshot/options.ts';
import type { Snapshot } from '../../snapshot/snapshot.ts';
import { draftOf, readEnvelope, syncDirectoryInBackground, writeAtomically } from '../files.ts';
import { readSnapshot } from '../snapshot-file.ts';
import type { Folder } from './folder.ts';
import { JournalDamage, readHeader, Segment } from './segment.ts';

/** Which journal a snapshot is of, and how many events came before it. */
export interface Place {
  readonly journal: string | undefined;
  readonly position: number;
}

/** How much is checksummed in one turn of the event loop. */
const SLICE_BYTES = 256 * 1024;

/** Writes and syncs the file. */
export function writePlaced(folder: Folder, snapshot: Snapshot, place: Place): void {
  const bytes = wrap('SLABSNAP', sectionsOf(snapshot, place), snapshot.version);
  writeAtomically(folder.pathOf('snapshot', place.position), bytes);
}

/**
 * The same off this thread, straight from the snapshot's memory, which must stand still for as long as `isWanted`.
 * Once it is not, the file either is whole or never appears.
 */
export async function writePlacedInBackground(
  folder: Folder,
  snapshot: Snapshot,
  place: Place,
  isWanted: () => boolean,
): Promise<void> {
  const path = folder.pathOf('snapshot', place.position);
  const draft = draftOf(path);
  const sections = sectionsOf(snapshot, place);
  const head = headOf('SLABSNAP', sections, snapshot.version);
  const file = await open(draft, 'wx');
  try {
    await writeSealed(file, head, sections, isWanted).finally(() => file.close());
    if (isWanted()) await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
  if (isWanted()) await syncDirectoryInBackground(folder.path);
}

async function writeSealed(
  file: FileHandle,
  head: Uint8Array,
  sections: readonly Uint8Array[],
  isWanted: () => boolean,
): Promise<void> {
  const parts = sections.flatMap((bytes) => [bytes, new Uint8Array(padded(bytes.length) - bytes.length)]);
  let checksum = crc32(head.subarray(CHECKSUM_AT + 4));
  let at = head.length;
  for (const part of parts) {
    for (let done = 0; done < part.length; ) {
      if (!isWanted()) return;
      const { bytesWritten } = await file.write(part, done, Math.min(SLICE_BYTES, part.length - done), at);
      checksum = crc32(part.subarray(done, done + bytesWritten), checksum);
      done += bytesWritten;
      at += bytesWritten;
    }
  }
  new DataView(head.buffer).setUint32(CHECKSUM_AT, checksum, true);
  // Writes at a position have left the file's own at 0.
  await file.writeFile(head);
  await file.sync();
}

function sectionsOf({ manifest, slab, values }: Snapshot, place: Place): Uint8Array[] {
  return [encodeText(`{"place":${JSON.stringify(place)},${manifest.slice(1)}`), slab, values];
}

/** The snapshot at `position`, unless the file is damaged or belongs elsewhere. */
export function readPlaced(folder: Folder, position: number, options: SnapshotOptions): Snapshot | undefined {
  let snapshot: Snapshot;
  let place: Place | undefined;
  try {
    snapshot = readSnapshot(folder.pathOf('snapshot', position), options);
    const { place: stated, ...manifest } = JSON.parse(snapshot.manifest);
    snapshot.manifest = JSON.stringify(manifest);
    place = stated;
  } catch (error) {
    if (!(error instanceof SlabrtError) || error.code === 'BAD_SNAPSHOT') return undefined;
    throw error;
  }
  if (place === undefined) return isOutdated(folder, position, snapshot) ? undefined : snapshot;
  const segment = folder.pathOf('segment', position);
  const journal = (existsSync(segment) && readHeader(segment)?.journal) || place.journal;
  return place.position === position && place.journal === journal ? snapshot : undefined;
}

/** Version 1 states no place. But a copy of an older snapshot equals that one, or is behind the events before it. */
function isOutdated(folder: Folder, position: number, snapshot: Snapshot): boolean {
  const earlier = (extension: 'snapshot' | 'segment'): number | undefined =>
    folder.list(extension).findLast((other) => other < position);
  const [older, first] = [earlier('snapshot'), earlier('segment')];
  const bytesAt = (at: number): Uint8Array => readEnvelope(folder.pathOf('snapshot', at), 'SLABSNAP');
  if (older === undefined || first === undefined) return false;
  try {
    const segment = new Segment(folder.pathOf('segment', first), first, false);
    let sequence = 0;
    for (let at = segment.start; at < segment.end; at = segment.next(at)) sequence = segment.sequenceAt(at);
    return snapshot.sequence < sequence || Buffer.compare(bytesAt(older), bytesAt(position)) === 0;
  } catch (error) {
    if (error instanceof JournalDamage) return false;
    throw error;
  }
}
