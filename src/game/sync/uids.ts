/**
 * Which entity has which uid. Hot path.
 *
 * Invariant: only a slot with the tag `Synced` has a uid. The tag's storage reports every loss, so no way of
 * deleting an entity leaves its uid behind.
 */

import { type Handle, Handles } from '../../core/memory/handles.ts';
import { BitSet, Bits, lowestBit } from '../ecs/bit-set.ts';
import { defineTag, type Tag } from '../ecs/component.ts';
import type { Ecs } from '../ecs/ecs.ts';
import { type Entity, NO_ENTITY, slotOf } from '../ecs/entity-table.ts';
import type { ColumnStorage } from '../ecs/storage/column-storage.ts';
import type { LossListener } from '../ecs/storage/storage.ts';
import { UidMap } from './uid-map.ts';
import { Format, successor } from './wire/format.ts';

/** Names an entity on the server and on all its replicas. It fits an `i32` field, and is never 0. */
export type Uid = Handle<'Uid'>;

/** The tag of every replicated entity. Adding it starts replication, and removing it ends that. */
export const Synced: Tag = defineTag('Synced');

/** The uids of one `Ecs`, at either end. */
export class Uids implements LossListener {
  readonly ecs: Ecs;
  readonly marker: ColumnStorage;
  /** Its indices are slots. */
  readonly map: UidMap;
  /** Slots that have lost a uid since the last tick. */
  readonly vacated: BitSet;
  /** By slot: how many uids it has been given. A restore gives a uid again, but does not roll this back. */
  readonly serials: Int32Array;
  lastGiven: number = Format.NoUid;

  /** Cold path. */
  constructor(ecs: Ecs) {
    this.ecs = ecs;
    this.marker = ecs.storages.ensure(Synced) as ColumnStorage;
    this.map = new UidMap(ecs.table.slotCount);
    this.vacated = new BitSet(ecs.table.slotCount);
    this.serials = new Int32Array(ecs.table.slotCount);
    this.marker.listeners.push(this);
  }

  /** The entity in a slot that is in use. */
  entityAt(slot: number): Entity {
    return this.ecs.table.handles.entries[slot] as Entity;
  }

  /** The entity that has this uid, or `NO_ENTITY`. */
  handleOf(uid: number): Entity {
    const slot = this.map.find(uid);
    return slot === Handles.None ? NO_ENTITY : this.entityAt(slot);
  }

  /** The uid of a tagged slot, which gets one if it has none. */
  ensure(slot: number): Uid {
    const { map } = this;
    if (map.uids[slot] === Format.NoUid) {
      do this.lastGiven = successor(this.lastGiven);
      while (map.find(this.lastGiven) !== Handles.None);
      map.set(slot, this.lastGiven);
      this.serials[slot] = (this.serials[slot] + 1) & Format.MaxId;
    }
    return map.uids[slot] as Uid;
  }

  /** Makes an entity for a uid that the server gave. */
  spawnAs(uid: number): void {
    const entity = this.ecs.spawn();
    this.marker.add(entity);
    this.map.set(slotOf(entity), uid);
  }

  lose(word: number, leaving: number): void {
    for (let bits = leaving; bits !== 0; bits &= bits - 1)
      this.map.delete((word << Bits.Shift) | lowestBit(bits));
    this.vacated.setWord(word, this.vacated.words[word] | leaving);
  }
}
