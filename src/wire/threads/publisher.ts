/**
 * Shows chosen resources of a world to other threads.
 *
 * Invariant: other threads never see the slab, only copies made by `publish`. So units write with plain stores and
 * pay nothing, and a reader gets all the resources as they stood at one moment between events.
 */

import type { BaseBuilder } from '../../core/world/base-builder.ts';
import type { BaseWorld } from '../../core/world/base-world.ts';
import { notBuilt, notItsWorld } from '../../core/world/bound-unit.ts';
import type { SlabResource } from '../../core/world/keys.ts';
import { transient } from '../../core/world/saving.ts';
import { checkResources, type Mirror, type SharedWorld, Slots, SnapshotMemory } from './snapshots.ts';

/** Describes a publisher: `builder.installDriver(new PublisherInstaller([Books, Risk]))`. */
export class PublisherInstaller {
  private readonly keys: readonly SlabResource[];

  constructor(resources: readonly SlabResource[]) {
    this.keys = checkResources(resources, 'A PublisherInstaller');
  }

  /** Called by `builder.installDriver`. `build()` then publishes the starting values. */
  install(builder: Pick<BaseBuilder, 'onBuild'>): Publisher {
    const publisher = new Publisher(this.keys);
    builder.onBuild((world: BaseWorld): void => publisher.bind(world));
    return publisher;
  }
}

/** Copies resources to where any number of `WorldReader`s find them. It never waits for one. */
export class Publisher {
  private readonly keys: readonly SlabResource[];
  private readonly memory: SnapshotMemory;
  private world: BaseWorld | undefined = undefined;
  private mirrors: readonly Mirror[] = [];
  private nextSlot: number = 1;

  /** @internal */
  constructor(keys: readonly SlabResource[]) {
    this.keys = keys;
    this.memory = SnapshotMemory.create(keys);
  }

  /** Takes a snapshot. Call it at the end of a frame, when the resources agree with each other. Hot path. */
  publish(world: BaseWorld): void {
    if (world !== this.world || world === undefined) throw notItsWorld('publisher', this.world);
    const { memory, mirrors, nextSlot } = this;
    memory.sequences[nextSlot][0] = world.currentSequence;
    for (let index = 0; index < mirrors.length; index++)
      mirrors[index].slots[nextSlot].set(mirrors[index].own);
    Atomics.add(memory.version, 0, 1);
    this.nextSlot = (nextSlot + 1) & Slots.Mask;
  }

  /** The snapshots and the shutdown flag, to pass to another thread as `workerData` or in a message. */
  share(): SharedWorld {
    if (this.world === undefined) throw notBuilt('publisher');
    return { snapshots: this.memory.buffer, shutdown: this.world.shutdownHandle().share() };
  }

  /** @internal */
  bind(world: BaseWorld): void {
    const { memory } = this;
    this.mirrors = this.keys.map((key: SlabResource, index: number): Mirror => {
      const own = world.bytes(world.id(key));
      return { own, slots: memory.copiesOf(memory.description.resources[index], own.length) };
    });
    this.world = world;
    this.publish(world);
  }
}

// What is on its way in or out is no state of a world.
transient(Publisher);
