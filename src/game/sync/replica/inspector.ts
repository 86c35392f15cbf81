/**
 * The first pass over a package's sections. Hot path.
 *
 * Invariant: it changes nothing in the world, and refuses whatever the second pass could not carry out to the end.
 */

import { Handles } from '../../../core/memory/handles.ts';
import { BitSet, Bits } from '../../ecs/bit-set.ts';
import { UidMap } from '../uid-map.ts';
import type { Uids } from '../uids.ts';
import type { Channel } from '../wire/channel.ts';
import { Format, Kind, Operation, refuse, Section } from '../wire/format.ts';
import type { Reader } from '../wire/reader.ts';
import { checkEntities, checkRows, refuseEntities } from './edits.ts';

/** What it finds stays in its fields, for the second pass. */
export class Inspector {
  /** The slots whose entities the package deletes. */
  readonly leaving: BitSet;
  /** The slots whose entities it creates again. They keep their handles, and lose their replicated components. */
  readonly renewed: BitSet;
  /** The uids that it creates, at indices from 1 to `createdCount`. */
  created: UidMap = new UidMap(Bits.PerWord);
  createdCount: number = 0;
  /** The slots that lose the component at hand. */
  private readonly losing: BitSet;
  private readonly uids: Uids;
  private readonly channels: readonly Channel[];
  private readonly reader: Reader;
  /** The number of the section whose list comes next, or 0 at the end. */
  private section: number = 0;

  /** Cold path. */
  constructor(uids: Uids, channels: readonly Channel[], reader: Reader) {
    const { slotCount } = uids.ecs.table;
    this.uids = uids;
    this.channels = channels;
    this.reader = reader;
    this.leaving = new BitSet(slotCount);
    this.renewed = new BitSet(slotCount);
    this.losing = new BitSet(slotCount);
  }

  /** Returns the offset of the first component section. The entity in `ownSlot` is never deleted. */
  inspect(kind: Kind, ownSlot: number): number {
    const { reader, channels } = this;
    const isDelta = kind !== Kind.Full && kind !== Kind.Entity;
    let componentsAt = reader.at;
    this.reset();
    this.nextSection();
    if (this.section === Section.Deleted && isDelta && kind !== Kind.CompSync) {
      this.readDeleted();
      componentsAt = reader.at;
      this.nextSection();
    }
    if (kind === Kind.Full) this.leaving.addAll(this.uids.marker.members);
    this.leaving.delete(ownSlot);
    if (this.section === Section.Created && kind !== Kind.CompSync) {
      this.readCreated(kind === Kind.Full);
      componentsAt = reader.at;
      this.nextSection();
    }
    if (kind === Kind.Entity && this.createdCount !== 1) refuse('does not hold exactly one entity');
    for (let index = 0; index < channels.length && kind !== Kind.EntitySync; index++) {
      this.readChannel(channels[index], isDelta);
    }
    if (this.section !== 0) refuse('has a section that is unknown or out of place');
    return componentsAt;
  }

  private reset(): void {
    this.leaving.clear();
    this.renewed.clear();
    for (; this.createdCount > 0; this.createdCount--) this.created.delete(this.createdCount);
  }

  private nextSection(): void {
    const { reader } = this;
    const isOver = reader.at === reader.end;
    this.section = isOver ? 0 : reader.varint();
    if (!isOver && this.section === 0) refuse('has a section numbered 0');
  }

  private readDeleted(): void {
    const { reader } = this;
    for (let uid = reader.uid(); uid !== Format.NoUid; uid = reader.uid()) {
      const slot = this.uids.map.find(uid);
      if (slot !== Handles.None) this.leaving.add(slot);
    }
  }

  private readCreated(isFull: boolean): void {
    const { reader, leaving } = this;
    const { table } = this.uids.ecs;
    let arriving = 0;
    for (let uid = reader.uid(); uid !== Format.NoUid; uid = reader.uid()) {
      if (this.created.find(uid) !== 0) refuse('creates an entity twice');
      if (this.createdCount === table.capacity) refuseEntities(table.capacity, 'more');
      if (this.createdCount + 1 === this.created.uids.length)
        this.created = this.created.grown(Math.min((this.createdCount + 1) * 4, table.capacity + 1));
      this.created.set(++this.createdCount, uid);
      const slot = this.uids.map.find(uid);
      if (isFull) leaving.delete(slot);
      if (slot === Handles.None || leaving.has(slot)) arriving++;
      else this.renewed.add(slot);
    }
    checkEntities(this.uids, arriving, leaving);
  }

  private readChannel(channel: Channel, isDelta: boolean): void {
    const { reader } = this;
    this.losing.clear();
    if (isDelta && this.section === channel.section + Operation.Removed) {
      for (let uid = reader.uid(); uid !== Format.NoUid; uid = reader.uid())
        this.losing.add(this.uids.map.find(uid));
      this.nextSection();
    }
    if (this.section === channel.section + Operation.Inserted) {
      this.readInserted(channel, isDelta);
      this.nextSection();
    }
    if (isDelta && channel.relation === undefined && this.section === channel.section + Operation.Changed) {
      while (reader.uid() !== Format.NoUid) reader.skipChanges(channel.cells);
      this.nextSection();
    }
  }

  private readInserted({ storage, rowBytes }: Channel, isDelta: boolean): void {
    const { reader, losing, leaving } = this;
    const { sparse, members } = storage;
    let gaining = 0;
    for (let uid = reader.uid(); uid !== Format.NoUid; uid = reader.uid()) {
      reader.skip(rowBytes);
      if (this.created.find(uid) !== 0) gaining++;
      else if (!isDelta) refuse('has a component of an entity that it does not hold');
      else if (sparse !== undefined) {
        const slot = this.uids.map.find(uid);
        if (slot !== Handles.None && !leaving.has(slot) && (losing.has(slot) || !members.has(slot)))
          gaining++;
      }
    }
    if (sparse === undefined) return;
    losing.addAll(leaving);
    losing.addAll(this.renewed);
    checkRows(storage, gaining, losing);
  }
}
