/**
 * The memory through which one thread shows snapshots of resources to any number of others.
 *
 * Snapshot `n` lies in slot `n % Slots.Count`, and the version word holds the number of the newest whole one. The
 * writer fills the next slot and then adds 1 to the version, so it never waits, and one that dies in mid-write has
 * spoilt only a slot that no version names. A reader copies the newest slot, and keeps the copy if the version
 * shows that the writer cannot have come round to that slot meanwhile.
 *
 * The reader's second look at the version is an atomic add of 0. A load would not do: the memory model lets the plain
 * reads before it see later writes. An add is also a write, which the writer's next add reads, so all of the copy
 * happens before anything that the writer does after that.
 */
import { show, UsageError } from '../../core/errors.ts';
import { WORD_BYTES } from '../../core/memory/layout.ts';
import { SlabResource } from '../../core/world/keys.ts';
import { Content, describeFields, Envelope, type FieldDescription, seal } from './envelope.ts';

/** How many snapshots the buffer holds. */
export const enum Slots {
  /** A power of two, so that the order of slots survives the wrap of the version. */
  Count = 4,
  Mask = Count - 1,
  /** After this many newer snapshots a slot is still whole: the writer is filling the one before it. */
  SafeLead = Count - 2,
}

/** One published resource. */
export interface PublishedResource {
  readonly name: string;
  readonly fields: readonly FieldDescription[];
  /** Its place in a slot, whose first word is the sequence. */
  readonly byteOffset: number;
}

/** What the buffer says of itself. */
export interface SnapshotDescription {
  readonly resources: readonly PublishedResource[];
  readonly slotBytes: number;
}

/** What `publisher.share()` returns. Pass it to another thread whole. */
export interface SharedWorld {
  readonly snapshots: SharedArrayBuffer;
  readonly shutdown: SharedArrayBuffer;
}

/** A thread's access to the buffer. */
export class SnapshotMemory {
  readonly buffer: SharedArrayBuffer;
  readonly description: SnapshotDescription;
  /** One element. */
  readonly version: Int32Array;
  /** For each slot, its sequence as one element. */
  readonly sequences: readonly Float64Array[];

  constructor(buffer: SharedArrayBuffer, description: SnapshotDescription) {
    this.buffer = buffer;
    this.description = description;
    this.version = new Int32Array(buffer, Envelope.BodyOffset, 1);
    this.sequences = this.inEachSlot((start: number): Float64Array => new Float64Array(buffer, start, 1));
  }

  /** Makes a buffer with room for these resources. */
  static create(keys: readonly SlabResource[]): SnapshotMemory {
    const resources: PublishedResource[] = [];
    let end = WORD_BYTES;
    for (const { name, struct } of keys) {
      resources.push({ name, fields: describeFields(struct.layout), byteOffset: end });
      end += struct.byteLength;
    }
    const slotBytes = Math.ceil(end / Envelope.LineBytes) * Envelope.LineBytes;
    const description = { resources, slotBytes };
    const bodyBytes = Envelope.LineBytes + Slots.Count * slotBytes;
    return new SnapshotMemory(seal(Content.Snapshots, bodyBytes, description), description);
  }

  /** For each slot, the bytes of one resource. */
  copiesOf({ byteOffset }: PublishedResource, byteLength: number): Uint8Array[] {
    return this.inEachSlot(
      (start: number): Uint8Array => new Uint8Array(this.buffer, start + byteOffset, byteLength),
    );
  }

  private inEachSlot<T>(make: (start: number) => T): T[] {
    const first = Envelope.BodyOffset + Envelope.LineBytes;
    return Array.from(
      { length: Slots.Count },
      (_: unknown, slot: number): T => make(first + slot * this.description.slotBytes),
    );
  }
}

/** One resource on one thread: its own bytes, and its place in each slot. */
export interface Mirror {
  readonly own: Uint8Array;
  readonly slots: readonly Uint8Array[];
}

/** Checks and copies a list of resources to publish or to read. */
export function checkResources(keys: readonly SlabResource[], caller: string): SlabResource[] {
  if (!Array.isArray(keys)) {
    throw new UsageError('BAD_KEY', `${caller} takes an array of resources, not ${show(keys)}.`);
  }
  const names = new Set<string>();
  for (const key of keys) {
    if (!(key instanceof SlabResource)) {
      throw new UsageError(
        'NOT_IN_SLAB',
        `${caller} takes keys from defineResource(), not ${show(key?.name ?? key)}: only bytes cross threads.`,
      );
    }
    if (names.has(key.name)) {
      throw new UsageError(
        'DUPLICATE_RESOURCE',
        `${caller} got two resources named ${show(key.name)}. Threads match them by name, so drop or rename one.`,
      );
    }
    names.add(key.name);
  }
  return [...keys];
}
