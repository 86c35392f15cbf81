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
import type { ColumnStorage } from '../ecs/storage/column-storage.ts';
import {
  bytesOf,
  checkLength,
  checkSyncOptions,
  checkTarget,
  checkUid,
  type PackageBytes,
  type SyncOptions,
} from './arguments.ts';
import { Position } from './replica/header.ts';
import { Receiver } from './replica/receiver.ts';
import { prepareSync, type SavedSync, saveSync } from './saved-sync.ts';
import { Sender } from './server/sender.ts';
import { Tracked } from './tracked.ts';
import { Synced, type Uid, Uids } from './uids.ts';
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
  private readonly tracked: Tracked = new Tracked();
  private readonly position: Position = new Position();
  private sender: Sender | undefined = undefined;
  private receiver: Receiver | undefined = undefined;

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
    for (const component of options.components ?? []) this.registerSynced(component);
    this.uids = new Uids(ecs);
    replicated.add(ecs);
  }

  /** The number of the last tick that was encoded or, on a replica, applied. 0 before the first. */
  get tick(): number {
    return this.sender?.tick ?? this.position.tick;
  }

  /** Registers the tag `Synced`. The constructor has done so, and doing it again is harmless. */
  registerSyncMarker(): this {
    this.ecs.register(Synced);
    return this;
  }

  /** Registers a component with the `Ecs`, unless it is there, and replicates it. */
  registerSynced(component: Component): this {
    if (this.tracked.lacks(component, 'registerSynced()', this.isFrozen)) this.ecs.register(component);
    return this.registerTracker(component);
  }

  /** Replicates a component that is registered with the `Ecs` already. */
  registerTracker(component: Component): this {
    if (!this.tracked.lacks(component, 'registerTracker()', this.isFrozen)) return this;
    this.tracked.add(this.ecs.storages.find(component, 'registerTracker()') as ColumnStorage);
    // One that has only refused packages was made for the schema without this component.
    this.receiver = undefined;
    return this;
  }

  /** Starts an entity that has a uid, and so is replicated. */
  createEntitySynced(): EntityBuilder {
    return new EntityBuilder(this.ecs.storages, (): Entity => this.spawnSynced());
  }

  /** Makes a replicated entity without components. Hot path. */
  spawnSynced(): Entity {
    const entity = this.ecs.spawn();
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
    throw new UsageError(
      'NOT_SYNCED',
      `The entity ${entity} is not replicated. Pass it to markSynced() first.`,
    );
  }

  /** Ends a tick as `encodeTick` does, and returns it in two packages. */
  createSyncPackages(): SyncPackages {
    const sender = this.asSender().scan();
    const packages = { entitySync: sender.copyOut(Kind.EntitySync), compSync: sender.copyOut(Kind.CompSync) };
    sender.commit();
    return packages;
  }

  /** Applies a package of any kind, whole or not at all. It is the first `length` bytes, by default all. Hot path. */
  apply(bytes: PackageBytes, length?: number): void {
    this.receive(bytes, length, undefined, this.clientUid);
  }

  /** Creates the package's entity, or replaces its replicated components if its uid is known. Returns it. */
  applyEntityPackage(bytes: PackageBytes): Entity {
    const { firstCreated } = this.receive(bytes, undefined, Kind.Entity, undefined);
    return this.entityFromUid(firstCreated as Uid) as Entity;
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
    return prepareSync(this.uids, this.position, state);
  }

  private get isFrozen(): boolean {
    return this.sender !== undefined || (this.receiver !== undefined && this.position.stream !== 0);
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
  ): Receiver {
    const bytes = bytesOf(given);
    const end = length ?? bytes.length;
    checkLength(end, bytes, this.options.maxPackageBytes ?? DEFAULT_MAX_PACKAGE_BYTES);
    this.receiver ??= new Receiver(this.uids, this.tracked.schema, this.position);
    this.receiver.apply(bytes, end, kind, checkUid(own ?? Format.NoUid));
    return this.receiver;
  }
}

printAs('Sync', Sync.prototype, ({ tick }: Sync): object => ({ tick }));
