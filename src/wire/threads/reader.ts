/**
 * Reads the resources that another thread publishes.
 *
 * Invariant: its views lie in memory of its own, change only inside `refresh`, and together hold one snapshot.
 */

import { show, UsageError } from '../../core/errors.ts';
import type { ReadonlyView } from '../../core/memory/view.ts';
import type { SlabResource } from '../../core/world/keys.ts';
import { transient } from '../../core/world/saving.ts';
import { ShutdownHandle } from '../../core/world/shutdown.ts';
import { Content, checkSameFields, unseal } from './envelope.ts';
import {
  checkResources,
  type Mirror,
  type PublishedResource,
  type SharedWorld,
  Slots,
  type SnapshotDescription,
  SnapshotMemory,
} from './snapshots.ts';

/** Another thread's window on a world. */
export class WorldReader<Key extends SlabResource = SlabResource> {
  /** The flag that ends the world's loop. */
  readonly shutdown: ShutdownHandle;
  private readonly memory: SnapshotMemory;
  private readonly mirrors: Mirror[] = [];
  private readonly views: Map<SlabResource, object> = new Map();
  private readonly ownSequence: Float64Array = new Float64Array(1);
  private version: number;

  private constructor(keys: readonly SlabResource[], memory: SnapshotMemory, shutdown: ShutdownHandle) {
    this.shutdown = shutdown;
    this.memory = memory;
    for (const key of keys) {
      const published = findPublished(key, memory.description);
      const own = new Uint8Array(key.struct.byteLength);
      this.mirrors.push({ own, slots: memory.copiesOf(published, own.length) });
      this.views.set(key, key.struct.viewAt(own.buffer, 0));
    }
    this.version = this.copyNewest(Atomics.load(memory.version, 0));
  }

  /** Attaches to some or all of the published resources, and reads them. Each must match in name and fields. */
  static attach<Key extends SlabResource>(resources: readonly Key[], shared: SharedWorld): WorldReader<Key> {
    const keys = checkResources(resources, 'WorldReader.attach()');
    const expected = "WorldReader.attach() takes resources and what a publisher's share() returned";
    const description = unseal<SnapshotDescription>(Content.Snapshots, shared?.snapshots ?? shared, expected);
    const shutdown = ShutdownHandle.attach(shared.shutdown);
    return new WorldReader(keys, new SnapshotMemory(shared.snapshots, description), shutdown);
  }

  /** The world's sequence number when the snapshot was taken. */
  get sequence(): number {
    return this.ownSequence[0];
  }

  /** A resource as it is in the snapshot. Every call gives the same object. */
  resource<Wanted extends Key>(key: Wanted): ReadonlyView<Wanted> {
    const view = this.views.get(key);
    if (view !== undefined) return view as ReadonlyView<Wanted>;
    throw new UsageError(
      'MISSING_RESOURCE',
      `This reader lacks the resource ${show(key?.name)}. List it in WorldReader.attach().`,
    );
  }

  /** Moves on to the newest snapshot. False if there is no newer one. Hot path. */
  refresh(): boolean {
    const newest = Atomics.load(this.memory.version, 0);
    if (newest === this.version) return false;
    this.version = this.copyNewest(newest);
    return true;
  }

  /** Returns the version copied. It tries again only when a live writer overtakes it: see snapshots.ts. */
  private copyNewest(newest: number): number {
    const { memory, mirrors, ownSequence } = this;
    for (let version = newest; ; ) {
      const slot = version & Slots.Mask;
      ownSequence[0] = memory.sequences[slot][0];
      for (let index = 0; index < mirrors.length; index++) mirrors[index].own.set(mirrors[index].slots[slot]);
      const latest = Atomics.add(memory.version, 0, 0);
      if ((latest - version) >>> 0 <= Slots.SafeLead) return version;
      version = latest;
    }
  }
}

// What is on its way in or out is no state of a world.
transient(WorldReader);

function findPublished(
  { name, struct }: SlabResource,
  { resources }: SnapshotDescription,
): PublishedResource {
  const published = resources.find((resource: PublishedResource): boolean => resource.name === name);
  if (published === undefined) {
    const known = resources.map((resource: PublishedResource): string => show(resource.name)).join(', ');
    throw new UsageError(
      'NOT_PUBLISHED',
      `The resource ${show(name)} is not published. Add it to the PublisherInstaller, which has: ${known || 'none'}.`,
    );
  }
  checkSameFields(struct.layout, published.fields, `the resource ${show(name)}`);
  return published;
}
