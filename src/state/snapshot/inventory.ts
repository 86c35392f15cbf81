/** What a world holds, by the names under which it is stored. Worked out once for each world. Cold path. */

import { show, UsageError } from '../../core/errors.ts';
import { WORD_BYTES } from '../../core/memory/layout.ts';
import { ReactorNotify } from '../../core/reactors/notify.ts';
import { SourceRegistry } from '../../core/reactors/source-registry.ts';
import { type ResourceKey, SlabResource } from '../../core/world/keys.ts';
import { type Locals, localsOf } from '../../core/world/locals.ts';
import { stampWordOf } from '../../core/world/plan.ts';
import type { Entry, Poller } from '../../core/world/registry.ts';
import { isPristine } from '../../core/world/saved-handles.ts';
import { isTransient, ownSavedName } from '../../core/world/saving.ts';
import { Sequence } from '../../core/world/sequence.ts';
import { World } from '../../core/world/world.ts';
import { describeLayout, type StoredField } from './fields.ts';
import { timeNameOf } from './time.ts';
import { isBeyondVersion1 } from './types.ts';
import { isObject, put } from './values/format.ts';
import { type Surroundings, ValueWriter } from './values/writer.ts';

/** Where things lie in a saved slab. */
export interface Manifest {
  readonly resources: Record<string, { readonly byteOffset: number; readonly fields: StoredField[] }>;
  /** The byte offsets of the stamps of resources that track changes. */
  readonly stamps: Record<string, number>;
}

const inventories: WeakMap<World, Inventory> = new WeakMap();

/** Get a world's with `ofIdle`. */
export class Inventory implements Surroundings {
  readonly world: World;
  readonly slab: ArrayBufferLike;
  readonly slabBytes: Uint8Array;
  readonly locals: Locals;
  readonly notify: ReactorNotify;
  readonly sourceKeys: SourceRegistry;
  readonly manifest: Manifest = { resources: {}, stamps: {} };
  readonly manifestText: string;
  /** Whether the slab has a type of field that version 1 of the format lacks. */
  readonly isBeyondVersion1: boolean;
  /** The views of slab resources. */
  readonly views: Map<string, Record<string, unknown>> = new Map();
  /** Object resources that can change. */
  readonly objects: Map<string, unknown> = new Map();
  /** The names of resources that are left out on purpose. */
  readonly transients: Set<string> = new Set();
  /** The start and the end of each transient slab resource, with its stamp. */
  readonly gaps: [number, number][] = [];
  readonly linkNames: Map<unknown, string> = new Map();
  readonly links: Map<string, unknown> = new Map();
  /** A save writes here and then swaps, so that one which fails leaves its snapshot as it was. */
  spareWriter: ValueWriter = new ValueWriter();
  /** The number of journaled events that are being applied. */
  applying: number = 0;
  /** The number of open journals that have recovered the world, and whose events so describe it. */
  journals: number = 0;
  private readonly pollers: readonly Poller[];

  private constructor(world: World) {
    this.world = world;
    this.slab = world.slab;
    this.slabBytes = new Uint8Array(world.slab);
    this.notify = world.resourceMut(ReactorNotify);
    this.sourceKeys = world.resourceMut(SourceRegistry);
    this.pollers = world.registry.pollers;
    this.locals = localsOf(world.registry);
    this.link('world', world);
    this.link('registry', world.registry);
    this.link('notify', this.notify);
    this.link('removals', this.notify.removals);
    this.link('sources', this.sourceKeys);
    this.link('shutdown', world.shutdownHandle());
    this.link('sequence', world.resource(Sequence));
    for (const entry of world.registry.entries.values())
      if (!entry.builtIn && entry.key !== ReactorNotify) this.add(entry);
    this.manifestText = JSON.stringify(this.manifest);
    this.isBeyondVersion1 = Object.values(this.manifest.resources).some(({ fields }) =>
      fields.some(([, type]) => isBeyondVersion1(type)),
    );
  }

  /** Refuses a world that is in the middle of a dispatch. `action` names what is refused. Allocates nothing. */
  static ofIdle(world: World, action: string): Inventory {
    const inventory = inventories.get(world) ?? Inventory.create(world, action);
    if (!inventory.isBusy) return inventory;
    throw new UsageError(
      'MID_DISPATCH',
      `Cannot ${action} in the middle of a dispatch. Do it between two frames.`,
    );
  }

  private static create(world: World, action: string): Inventory {
    if (!(world instanceof World))
      throw new UsageError('BAD_WORLD', `To ${action}, pass a built world, not ${show(world)}.`);
    const inventory = new Inventory(world);
    inventories.set(world, inventory);
    return inventory;
  }

  /** Whether all of the state is in the slab. Allocates nothing. */
  get isFlat(): boolean {
    const { locals } = this;
    return this.objects.size + locals.lasting.length + locals.unreachable.size === 0 && this.isUnwired;
  }

  /** Whether the world has never had a source or a reactor. Allocates nothing. */
  get isUnwired(): boolean {
    return isPristine(this.notify.sources) && isPristine(this.notify.tokens);
  }

  private get isBusy(): boolean {
    const { pollers } = this;
    for (let index = 0; index < pollers.length; index++)
      if (pollers[index].isRunning || pollers[index].isPolling) return true;
    return this.notify.isDispatching || this.applying > 0;
  }

  private add({ key, id, value, stamp }: Entry): void {
    const name = nameOf(key);
    const stampAt = stampWordOf(id) * WORD_BYTES;
    const isLeftOut = isTransient(key) || isTransient(value);
    if (this.links.has(`resource ${name}`)) {
      throw new UsageError(
        'DUPLICATE_NAME',
        `Two resources are named ${show(name)}, and snapshots find them by name. Rename one.`,
      );
    }
    this.link(`resource ${name}`, value);
    if (stamp !== undefined && !isLeftOut) put(this.manifest.stamps, name, stampAt);
    if (isLeftOut) {
      this.transients.add(name);
      this.gaps.push([
        stamp === undefined ? id : stampAt,
        id + (key instanceof SlabResource ? key.struct.byteLength : 0),
      ]);
    }
    if (key instanceof SlabResource) {
      const view = value as Record<string, unknown>;
      for (const field of Object.keys(view)) this.link(`field ${JSON.stringify([name, field])}`, view[field]);
      if (isLeftOut) return;
      this.views.set(name, view);
      put(this.manifest.resources, name, { byteOffset: id, fields: describeLayout(key.struct.layout) });
    } else if (!isLeftOut && Object(value) === value) this.objects.set(name, value);
  }

  private link(name: string, value: unknown): void {
    this.links.set(name, value);
    if (isObject(value) && !this.linkNames.has(value)) this.linkNames.set(value, name);
  }
}

function nameOf(key: ResourceKey): string {
  return ownSavedName(key) ?? timeNameOf(key) ?? key.name;
}
