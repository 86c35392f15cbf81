/**
 * The resource that replicates an `Ecs`, as its server or as a replica.
 *
 * Invariant: the first package, made or applied, fixes the schema. Each role gets its memory when it is first played.
 */

import { show, UsageError } from '../../core/errors.ts';
import { printAs } from '../../core/inspect.ts';
import { Handles } from '../../core/memory/handles.ts';
import type { Saveable } from '../../core/world/saving.ts';
import type { Component } from '../ecs/component.ts';
import { Ecs } from '../ecs/ecs.ts';
import { EntityBuilder } from '../ecs/entity-builder.ts';
import { type Entity, slotOf } from '../ecs/entity-table.ts';
import type { Prefab } from '../ecs/prefab.ts';
import {
  bytesOf,
  checkLength,
  checkSyncOptions,
  checkTarget,
  checkUid,
  notSynced,
  type PackageBytes,
  type SyncOptions,
} from './arguments.ts';
import { Position } from './replica/header.ts';
import { Receiver } from './replica/receiver.ts';
import type { Replicated } from './replicated.ts';
import { prepareSync, type SavedSync, saveSync } from './saved-sync.ts';
import { Sender } from './server/sender.ts';
import { Tracked } from './tracked.ts';
import { Synced, type Uid, Uids } from './uids.ts';
import { Decoder, isOfView } from './views/decoder.ts';
import { checkViewOptions, SyncView, type ViewOptions } from './views/view.ts';
import { Format, Kind } from './wire/format.ts';

/** One tick in two halves, to apply in this order. */
export interface SyncPackages {
  /** The entities that were created and deleted. */
  readonly entitySync: Uint8Array<ArrayBuffer>;
  /** The components that were inserted, changed and removed. */
  readonly compSync: Uint8Array<ArrayBuffer>;
}

const DEFAULT_MAX_PACKAGE_BYTES: number = 64 * 2 ** 20;

const replicated: WeakSet<Ecs> = new WeakSet();

/** Uids for entities, and the packages that keep replicas equal to a server. */
export class Sync implements Saveable<SavedSync> {
  static readonly savedName: string = 'Sync';
  readonly ecs: Ecs;
  /** On a replica: the uid of the client's own entity, which no package deletes. */
  clientUid: Uid | undefined = undefined;
  private readonly options: SyncOptions;
  private readonly uids: Uids;
  /** @internal */
  readonly tracked: Tracked;
  private readonly position: Position = new Position();
  private sender: Sender | undefined = undefined;
  private receiver: Receiver | undefined = undefined;
  private decoder: Decoder | undefined = undefined;

  /** Replication without a `World`. In a world, `syncPlugin` makes it. */
  constructor(ecs: Ecs, options: SyncOptions = {}) {
    if (!(ecs instanceof Ecs))
      throw new UsageError('BAD_VALUE', `A Sync takes an Ecs first, not ${show(ecs)}.`);
    if (replicated.has(ecs)) {
      throw new UsageError(
        'DUPLICATE_SYNC',
        'This Ecs has a Sync already. One serves any number of replicas.',
      );
    }
    this.ecs = ecs;
    this.options = checkSyncOptions(options);
    this.tracked = new Tracked(ecs);
    for (const component of options.components ?? []) this.registerSynced(component);
    this.uids = new Uids(ecs);
    replicated.add(ecs);
  }

  /** The number of the last tick that was ended or, on a replica, applied. 0 before the first. */
  get tick(): number {
    return this.sender?.tick ?? this.position.tick;
  }

  /** Registers the tag `Synced`. The constructor has done so, and doing it again is harmless. */
  registerSyncMarker(): this {
    this.ecs.register(Synced);
    return this;
  }

  /** Registers a component with the `Ecs`, unless it is there, and replicates it. */
  registerSynced(component: Component | Replicated): this {
    return this.track(component, 'registerSynced()');
  }

  /** Replicates a component that is registered with the `Ecs` already. */
  registerTracker(component: Component | Replicated): this {
    return this.track(component, 'registerTracker()');
  }

  /** Starts an entity that has a uid, and so is replicated. */
  createEntitySynced(prefab?: Prefab): EntityBuilder {
    return new EntityBuilder(this.ecs.storages, (): Entity => this.spawnSynced(), prefab);
  }

  /** Makes a replicated entity, with the components of a prefab or with none. Hot path. */
  spawnSynced(prefab?: Prefab): Entity {
    const entity = this.ecs.spawn(prefab);
    this.markSynced(entity);
    return entity;
  }

  /** Replicates an entity, also a deferred one, and returns the uid that it has from now on. Hot path. */
  markSynced(entity: Entity): Uid {
    this.uids.marker.add(entity);
    return this.uids.ensure(slotOf(entity));
  }

  /** The uid of an entity, or `undefined` if it has none or is deleted. Hot path. */
  uidFromEntity(entity: Entity): Uid | undefined {
    const uid = this.uids.marker.has(entity) ? this.uids.map.uids[slotOf(entity)] : Format.NoUid;
    return uid === Format.NoUid ? undefined : (uid as Uid);
  }

  /** The entity that has this uid, or `undefined`. Hot path. */
  entityFromUid(uid: Uid): Entity | undefined {
    const slot = this.uids.map.find(checkUid(uid));
    return slot === Handles.None ? undefined : this.uids.entityAt(slot);
  }

  /** Deletes the entity that has this uid, even the client's own, and tells whether there was one. Hot path. */
  deleteEntityAndClearUidMapping(uid: Uid): boolean {
    const entity = this.entityFromUid(uid);
    if (entity !== undefined) this.ecs.deleteEntity(entity);
    return entity !== undefined;
  }

  /** Makes one client's view, which shows nothing yet. */
  createView(options: ViewOptions = {}): SyncView {
    const checked = checkViewOptions(options);
    return new SyncView(this.asSender(), checked);
  }

  /** Ends a tick: finds what has changed, once for all views. Hot path. */
  endTick(): void {
    this.asSender().scan().commit();
  }

  /** Ends a tick, and returns what has changed since the last, in new bytes that every replica may share. */
  encodeTick(): Uint8Array<ArrayBuffer> {
    const sender = this.asSender().scan();
    const bytes = sender.copyOut(Kind.Tick);
    sender.commit();
    return bytes;
  }

  /** `encodeTick` into the start of `target`. Returns the length. Hot path. */
  encodeTickInto(target: Uint8Array): number {
    checkTarget(target);
    const sender = this.asSender().scan();
    const length = sender.writeInto(target, Kind.Tick);
    sender.commit();
    return length;
  }

  /** The whole state as of the last tick, for a replica that joins. If there was no tick, it ends the first. */
  encodeFull(): Uint8Array<ArrayBuffer> {
    return this.asSender().start().copyOut(Kind.Full);
  }

  /** `encodeFull` into the start of `target`. Returns the length. Hot path. */
  encodeFullInto(target: Uint8Array): number {
    checkTarget(target);
    return this.asSender().start().writeInto(target, Kind.Full);
  }

  /** One entity with its components: as of the last tick, or as it is now if it is newer than that. */
  createEntityPackage(entity: Entity): Uint8Array<ArrayBuffer> {
    const slot = this.ecs.table.checkedSlot(entity);
    if (this.uids.marker.has(entity)) return this.asSender().copyOut(Kind.Entity, slot);
    throw notSynced(entity);
  }

  /** Ends a tick as `encodeTick` does, and returns it in two packages. */
  createSyncPackages(): SyncPackages {
    const sender = this.asSender().scan();
    const packages = { entitySync: sender.copyOut(Kind.EntitySync), compSync: sender.copyOut(Kind.CompSync) };
    sender.commit();
    return packages;
  }

  /**
   * Applies a package of any kind, whole or not at all. It is the first `length` bytes, by default all. Returns false
   * if it is a view's and comes late, and so is ignored. Hot path.
   */
  apply(bytes: PackageBytes, length?: number): boolean {
    return this.receive(bytes, length, undefined, this.clientUid);
  }

  /** Creates the package's entity, or replaces its replicated components if its uid is known. Returns it. */
  applyEntityPackage(bytes: PackageBytes): Entity {
    this.receive(bytes, undefined, Kind.Entity, undefined);
    return this.uids.handleOf((this.receiver as Receiver).firstCreated);
  }

  /** Creates and deletes entities, but never deletes that of `clientUid`. */
  applyEntitySyncPackage(bytes: PackageBytes, clientUid: Uid | undefined = this.clientUid): void {
    this.receive(bytes, undefined, Kind.EntitySync, clientUid);
  }

  /** Inserts, changes and removes components. Those of unknown uids are passed over. */
  applyCompSyncPackage(bytes: PackageBytes): void {
    this.receive(bytes, undefined, Kind.CompSync, undefined);
  }

  /** For snapshots. */
  saveState(): SavedSync {
    return saveSync(this.uids, this.position);
  }

  /** For snapshots. */
  prepareRestore(state: SavedSync): () => void {
    const restore = prepareSync(this.uids, this.position, state);
    return () => {
      restore();
      this.sender?.forgetLosses();
      this.decoder?.informed.fill(this.position.tick);
    };
  }

  private get isFrozen(): boolean {
    return (
      this.sender !== undefined ||
      ((this.receiver ?? this.decoder) !== undefined && this.position.stream !== 0)
    );
  }

  private track(component: Component | Replicated, taker: 'registerSynced()' | 'registerTracker()'): this {
    if (!this.tracked.add(component, taker, this.isFrozen)) return this;
    // Those that have only refused packages were made for the schema without this component.
    this.receiver = undefined;
    this.decoder = undefined;
    return this;
  }

  private asSender(): Sender {
    this.sender ??= new Sender(this.uids, this.tracked.schema, this.options.stream);
    return this.sender;
  }

  private receive(
    given: PackageBytes,
    length: number | undefined,
    kind: Kind | undefined,
    own: Uid | undefined,
  ): boolean {
    const { hooks } = this.ecs.storages;
    const bytes = bytesOf(given);
    const end = length ?? bytes.length;
    const ownUid = checkUid(own ?? Format.NoUid);
    checkLength(end, bytes, this.options.maxPackageBytes ?? DEFAULT_MAX_PACKAGE_BYTES);
    hooks.checkIdle('apply a package');
    // Add hooks, and what any hook throws, wait until the package is whole.
    hooks.hold();
    try {
      if (kind === undefined && isOfView(bytes, end)) {
        this.decoder ??= new Decoder(this.uids, this.tracked.schema, this.position);
        return this.decoder.apply(bytes, end, ownUid);
      }
      this.receiver ??= new Receiver(this.uids, this.tracked.schema, this.position);
      this.receiver.apply(bytes, end, kind, ownUid);
      return true;
    } finally {
      hooks.release();
    }
  }
}

/** @internal Refuses what is not a `Sync`. `taker` starts the error. */
export function checkSync(sync: Sync, taker: string): Sync {
  if (sync instanceof Sync) return sync;
  throw new UsageError('BAD_VALUE', `${taker} takes the replica's Sync first, not ${show(sync)}.`);
}

printAs('Sync', Sync.prototype, ({ tick }: Sync): object => ({ tick }));
