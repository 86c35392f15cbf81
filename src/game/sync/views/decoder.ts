/**
 * Applies the packages of a view: it reads each to its end, and only then a second time, to carry it out. Hot path.
 *
 * Invariants: the first pass changes nothing in the world, and refuses whatever the second could not finish. Uids
 * rise strictly, so no entity has two entries.
 */
import { InputError } from '../../../core/errors.ts';
import { withRoom } from '../../../core/memory/grow.ts';
import { Handles } from '../../../core/memory/handles.ts';
import { BitSet } from '../../ecs/bit-set.ts';
import { checkEntities, checkRows, deleteAll, refuseEntities, relate } from '../replica/edits.ts';
import { checkIds, checkVersion, type Position } from '../replica/header.ts';
import type { Uids } from '../uids.ts';
import { type Channel, Word } from '../wire/channel.ts';
import { Format, Header, refuse } from '../wire/format.ts';
import type { WireSchema } from '../wire/schema.ts';
import { BitReader } from './bits.ts';
import { isLater, MODE_BITS, Mode, MostBits, News, Opening, ticksBetween, ViewFormat } from './format.ts';
import { type Lane, LaneKind, lanesOf } from './lanes.ts';

/** A component, and what the package at hand does to its storage. */
interface Intake {
  readonly channel: Channel;
  readonly lanes: readonly Lane[];
  readonly losing: BitSet;
  gaining: number;
}

/** As a row: read the lanes, and keep nothing. */
const NOWHERE = -1;

/** Whether the bytes start as a view's package does. */
export function isOfView(bytes: Uint8Array, length: number): boolean {
  return length >= Header.Size && (bytes[0] | (bytes[1] << 8)) === ViewFormat.Magic;
}

/** One for each replica. */
export class Decoder {
  /** By slot: the tick of the last package that had an entry for it. */
  readonly informed: Int32Array;
  private readonly uids: Uids;
  private readonly schema: WireSchema;
  private readonly position: Position;
  private readonly intakes: readonly Intake[];
  private readonly reader: BitReader = new BitReader();
  private readonly leaving: BitSet;
  private readonly value: Int32Array = new Int32Array(1);
  private arriving: Int32Array = new Int32Array(0);
  private arrivingCount: number = 0;
  private tick: number = 0;
  /** The stream that it followed before, whose late packages must not bring it back there. */
  private formerStream: number = 0;

  /** Cold path. */
  constructor(uids: Uids, schema: WireSchema, position: Position) {
    const { slotCount } = uids.ecs.table;
    this.informed = new Int32Array(slotCount).fill(position.tick);
    this.uids = uids;
    this.schema = schema;
    this.position = position;
    this.leaving = new BitSet(slotCount);
    this.intakes = schema.channels.map((channel) => ({
      channel,
      lanes: lanesOf(channel),
      losing: new BitSet(slotCount),
      gaining: 0,
    }));
  }

  /** Returns false for a package that is late, or lossy and of no use. */
  apply(bytes: Uint8Array, length: number, ownUid: number): boolean {
    const { reader, position } = this;
    const mode = this.open(bytes, length);
    const stream = reader.words[Header.Stream >> Word.Shift];
    const tick = reader.words[Header.Tick >> Word.Shift];
    const baselineAge = reader.number();
    this.checkSchema(mode);
    const isSameStream = stream === position.stream;
    if ((isSameStream || stream === this.formerStream) && !isLater(tick, position.tick)) return false;
    const hasBaseline = isSameStream && ticksBetween(position.tick, tick) <= baselineAge;
    if (!hasBaseline && mode === Mode.Lossy) return false;
    if (!hasBaseline && mode === 0) this.refuseGap(tick, isSameStream);

    const start = reader.at;
    this.tick = tick;
    this.inspect(!hasBaseline, this.uids.map.find(ownUid));
    reader.at = start;
    if (!isSameStream) this.formerStream = position.stream;
    position.moveTo(stream, tick, false);
    this.carryOut();
    return true;
  }

  private open(bytes: Uint8Array, length: number): number {
    const { reader } = this;
    checkVersion(bytes[Header.Version], ViewFormat.Version);
    if (!reader.open(bytes, length) || bytes[Header.Kind] !== 0) refuse('is damaged: its checksum is wrong');
    checkIds(reader.words[Header.Stream >> Word.Shift], reader.words[Header.Tick >> Word.Shift]);
    reader.at = Header.Size * 8;
    return reader.take(MODE_BITS);
  }

  private checkSchema(mode: number): void {
    const { reader } = this;
    const { views } = this.schema;
    const length = (mode & Mode.Fresh) === 0 ? 0 : reader.number();
    if (reader.words[Header.Fingerprint >> Word.Shift] !== views.fingerprint) this.refuseSchema(length);
    reader.skip(length * 8);
  }

  /** A fresh state deletes all that it does not hold. The entity in `ownSlot` is never deleted. */
  private inspect(isFresh: boolean, ownSlot: number): void {
    const { reader, leaving, intakes, uids } = this;
    leaving.clear();
    if (isFresh) leaving.addAll(uids.marker.members);
    this.arrivingCount = 0;
    for (let index = 0; index < intakes.length; index++) {
      intakes[index].losing.clear();
      intakes[index].gaining = 0;
    }
    for (let uid = this.nextUid(Format.NoUid); uid !== Format.NoUid; uid = this.nextUid(uid)) {
      const slot = uids.map.find(uid);
      const opening = reader.code(MostBits.Opening);
      if (opening === Opening.Gone) {
        leaving.add(slot);
        continue;
      }
      if (isFresh && opening === Opening.Update) refuse('updates an entity that it has not created');
      if (isFresh) leaving.delete(slot);
      if (slot === Handles.None && opening === Opening.Whole) this.expect(uid);
      for (let index = 0; index < intakes.length; index++) this.inspectNews(intakes[index], slot, opening);
    }
    if (reader.left >= 8) refuse('has bytes after its end');
    leaving.delete(Handles.None);
    leaving.delete(ownSlot);
    checkEntities(uids, this.arrivingCount, leaving);
    for (let index = 0; index < intakes.length; index++) {
      const { channel, gaining, losing } = intakes[index];
      if (channel.storage.sparse === undefined) continue;
      losing.addAll(leaving);
      checkRows(channel.storage, gaining, losing);
    }
  }

  private inspectNews(intake: Intake, slot: number, opening: Opening): void {
    const news = this.readNews(opening);
    if (news === News.None) return;
    if (news === News.Changed && intake.channel.relation !== undefined)
      refuse('changes a relation, which can only be inserted');
    const has = intake.channel.storage.members.has(slot);
    const age = news === News.Inserted ? this.reader.number() : 0;
    const isRegained = age !== 0 && age <= ticksBetween(this.informed[slot], this.tick);
    if (has && (news === News.Removed || isRegained)) intake.losing.add(slot);
    if (news === News.Removed) return;
    if (
      news === News.Inserted &&
      (!has || isRegained) &&
      (slot !== Handles.None || opening === Opening.Whole)
    )
      intake.gaining++;
    this.readLanes(intake, NOWHERE, false);
  }

  private carryOut(): void {
    const { reader, intakes, uids } = this;
    deleteAll(uids, this.schema.channels, this.leaving);
    for (let index = 0; index < intakes.length; index++)
      intakes[index].channel.storage.removeAll(intakes[index].losing);
    for (let index = 0; index < this.arrivingCount; index++) uids.spawnAs(this.arriving[index]);
    for (let uid = this.nextUid(Format.NoUid); uid !== Format.NoUid; uid = this.nextUid(uid)) {
      const opening = reader.code(MostBits.Opening);
      if (opening === Opening.Gone) continue;
      const slot = uids.map.find(uid);
      this.informed[slot] = this.tick;
      for (let index = 0; index < intakes.length; index++) this.applyNews(intakes[index], slot, opening);
    }
  }

  private applyNews(intake: Intake, slot: number, opening: Opening): void {
    const { reader, uids } = this;
    const { storage, relation } = intake.channel;
    const news = this.readNews(opening);
    if (news === News.Changed) {
      this.readLanes(intake, storage.members.has(slot) ? storage.rowAt(slot) : NOWHERE, false);
    } else if (news === News.Inserted) {
      reader.number();
      if (relation !== undefined)
        relate(uids, relation, slot, reader.take(1) === 0 ? Format.NoUid : reader.take(ViewFormat.UidBits));
      else this.readLanes(intake, slot === Handles.None ? NOWHERE : storage.add(uids.entityAt(slot)), true);
    }
  }

  private readNews(opening: Opening): News {
    if (opening === Opening.Update) return this.reader.code(MostBits.News);
    return this.reader.take(1) === 1 ? News.Inserted : News.Removed;
  }

  /** The lanes that an inserted component leaves out are 0. */
  private readLanes({ lanes, channel }: Intake, row: number, isInserted: boolean): void {
    const { reader, value } = this;
    for (let first = 0; first < lanes.length; first += ViewFormat.LanesPerGroup) {
      const count = Math.min(ViewFormat.LanesPerGroup, lanes.length - first);
      const mask = lanes.length > ViewFormat.LanesPerGroup && reader.take(1) === 0 ? 0 : reader.take(count);
      if (mask === 0 && (!isInserted || row === NOWHERE)) continue;
      for (let bit = 0; bit < count; bit++) {
        const lane = lanes[first + bit];
        const isSent = (mask & (1 << bit)) !== 0;
        if (row === NOWHERE) reader.skip(isSent ? lane.bits : 0);
        else if (isSent || isInserted) {
          value[0] = !isSent
            ? 0
            : lane.bits < 32
              ? reader.take(lane.bits)
              : reader.take(16) | (reader.take(16) << 16);
          if (lane.kind === LaneKind.Link) value[0] = this.uids.handleOf(value[0]);
          lane.unpack(channel.rows, row, value, 0);
        }
      }
    }
  }

  private nextUid(last: number): number {
    const step = this.reader.number();
    if (step > Format.MaxId - last) refuse('has a uid that is out of range');
    return step === 0 ? Format.NoUid : last + step;
  }

  private expect(uid: number): void {
    const { capacity } = this.uids.ecs;
    if (this.arrivingCount === capacity) refuseEntities(capacity, 'more');
    this.arriving = withRoom(this.arriving, this.arrivingCount + 1);
    this.arriving[this.arrivingCount++] = uid;
  }

  private refuseSchema(length: number): never {
    const { reader } = this;
    const text = Uint8Array.from({ length: Math.min(length, reader.left >> 3) }, () => reader.take(8));
    throw this.schema.views.mismatch(text);
  }

  private refuseGap(tick: number, isSameStream: boolean): never {
    throw new InputError(
      'WRONG_BASELINE',
      `The package is that of a view at tick ${tick}, but the replica ` +
        `${isSameStream ? `missed one after tick ${this.position.tick}` : 'lacks the first of that view'}. ` +
        'Apply every package in order, or start again with a new view, which may be lossy.',
    );
  }
}
