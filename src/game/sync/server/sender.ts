/**
 * The server's side: the baseline, which is what replicas hold, and the packages made from it. Hot path.
 *
 * Invariants: a tick is `scan`, `write`, `commit`, and until `commit` it can be given up at no loss. The baseline
 * records what has left the process, so no snapshot rolls it back.
 */
import { Handles } from '../../../core/memory/handles.ts';
import { BufferTooSmallError } from '../arguments.ts';
import type { Uids } from '../uids.ts';
import type { Channel } from '../wire/channel.ts';
import { Format, Kind, Section, successor } from '../wire/format.ts';
import type { WireSchema } from '../wire/schema.ts';
import { Writer } from '../wire/writer.ts';
import { Roster } from './roster.ts';
import { Shadow } from './shadow.ts';

/** One serves all replicas. */
export class Sender {
  /** The number of the last tick, or 0 before the first. */
  tick: number = 0;
  private readonly uids: Uids;
  private readonly schema: WireSchema;
  private readonly stream: number;
  private readonly roster: Roster;
  private readonly shadows: readonly Shadow[];
  private readonly writer: Writer = new Writer();
  private scratch: Uint8Array = new Uint8Array(1024);

  /** Cold path. */
  constructor(uids: Uids, schema: WireSchema, stream: number = 1 + Math.floor(Math.random() * Format.MaxId)) {
    this.uids = uids;
    this.schema = schema;
    this.stream = stream;
    this.roster = new Roster(uids);
    this.shadows = schema.channels.map((channel: Channel): Shadow => new Shadow(channel));
  }

  /** Ends the first tick if there has been none, so that a full state has something to show. */
  start(): this {
    if (this.tick === 0) this.scan().commit();
    return this;
  }

  scan(): this {
    const { roster, shadows } = this;
    roster.scan();
    for (let index = 0; index < shadows.length; index++) shadows[index].scan(roster);
    return this;
  }

  commit(): void {
    const { roster, shadows } = this;
    for (let index = 0; index < shadows.length; index++) shadows[index].commit(roster);
    roster.commit();
    this.tick = successor(this.tick);
  }

  /** Writes the package at the start of `target`, and returns its length. */
  writeInto(target: Uint8Array, kind: Kind): number {
    const length = this.write(target, kind, Handles.None);
    if (length > target.length) throw new BufferTooSmallError(length, target.length);
    return length;
  }

  /** The package in bytes of its own. `slot` is for an entity package. */
  copyOut(kind: Kind, slot: number = Handles.None): Uint8Array<ArrayBuffer> {
    const length = this.write(this.scratch, kind, slot);
    if (length > this.scratch.length) {
      this.scratch = new Uint8Array(length + (length >> 2));
      this.write(this.scratch, kind, slot);
    }
    return this.scratch.slice(0, length);
  }

  /** Returns the package's length, which may pass that of `target`. */
  private write(target: Uint8Array, kind: Kind, slot: number): number {
    const { writer } = this;
    const tick = kind === Kind.Full || kind === Kind.Entity ? this.tick : successor(this.tick);
    writer.begin(target, kind, this.schema.fingerprint, this.stream, tick);
    if (kind === Kind.Full) this.writeFull();
    else if (kind === Kind.Entity) this.writeEntity(slot);
    else this.writeChanges(kind);
    return writer.end();
  }

  private writeChanges(kind: Kind): void {
    const { writer, shadows } = this;
    if (kind !== Kind.CompSync) this.roster.writeChanges(writer);
    if (kind === Kind.EntitySync) return;
    for (let index = 0; index < shadows.length; index++)
      shadows[index].writeChanges(writer, this.uids.map.uids);
  }

  private writeFull(): void {
    const { writer, roster, shadows } = this;
    writer.text(this.schema.text);
    roster.writeHeld(writer);
    for (let index = 0; index < shadows.length; index++)
      shadows[index].writeHeld(writer, roster.heldUids, Handles.None);
  }

  private writeEntity(slot: number): void {
    const { writer, roster } = this;
    const uid = this.uids.ensure(slot);
    const isHeld = roster.heldUids[slot] === uid;
    if (!isHeld) roster.announced.add(uid);
    writer.openList(Section.Created);
    writer.uid(uid);
    writer.closeList();
    for (const shadow of this.shadows) {
      if (isHeld) shadow.writeHeld(writer, roster.heldUids, slot);
      else shadow.writeLive(writer, uid, slot);
    }
  }
}
