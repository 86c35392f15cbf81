/**
 * The server's side: the baseline, which is what replicas hold, and the packages made from it. Hot path.
 *
 * Invariants: a tick is `scan`, `write`, `commit`, and until `commit` it can be given up at no loss. The baseline
 * records what has left the process, so no snapshot rolls it back.
 */
import { Handles } from '../../../core/memory/handles.ts';
import { BufferTooSmallError } from '../arguments.ts';
import type { Uids } from '../uids.ts';
import { Ledger } from '../views/ledger.ts';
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
  readonly schema: WireSchema;
  private readonly uids: Uids;
  private readonly stream: number;
  private readonly roster: Roster;
  private readonly shadows: readonly Shadow[];
  /** Those that every replica may see. */
  private readonly shared: readonly Shadow[];
  private readonly writer: Writer = new Writer();
  private scratch: Uint8Array = new Uint8Array(1024);
  private ledger: Ledger | undefined = undefined;
  private lastViewStream: number;

  /** Cold path. */
  constructor(uids: Uids, schema: WireSchema, stream: number = 1 + Math.floor(Math.random() * Format.MaxId)) {
    this.uids = uids;
    this.schema = schema;
    this.stream = stream;
    this.roster = new Roster(uids);
    this.shadows = schema.channels.map((channel: Channel): Shadow => new Shadow(channel, uids));
    this.shared = this.shadows.filter(({ channel }) => !channel.isOwnerOnly);
    this.lastViewStream = stream;
  }

  /** Cold path. From the first call on, every tick is entered in it. */
  openLedger(): Ledger {
    this.ledger ??= new Ledger(this.uids, this.roster, this.shadows, this.tick);
    return this.ledger;
  }

  /** Each view has a stream of its own, so that no replica takes one view's package for another's. */
  nextViewStream(): number {
    this.lastViewStream = successor(this.lastViewStream);
    return this.lastViewStream;
  }

  /** A restore takes every component away and puts it back, which is no news to a replica. */
  forgetLosses(): void {
    for (const { lost } of this.shadows) lost.clear();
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
    this.ledger?.enter(this.tick);
    this.uids.vacated.clear();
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
    writer.begin(target, kind, this.schema.ticks.fingerprint, this.stream, tick);
    if (kind === Kind.Full) this.writeFull();
    else if (kind === Kind.Entity) this.writeEntity(slot);
    else this.writeChanges(kind);
    return writer.end();
  }

  private writeChanges(kind: Kind): void {
    const { writer, shared: shadows } = this;
    if (kind !== Kind.CompSync) this.roster.writeChanges(writer);
    if (kind === Kind.EntitySync) return;
    for (let index = 0; index < shadows.length; index++)
      shadows[index].writeChanges(writer, this.uids.map.uids);
  }

  private writeFull(): void {
    const { writer, roster, shared: shadows } = this;
    writer.text(this.schema.ticks.text);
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
    for (const shadow of this.shared) {
      if (isHeld) shadow.writeHeld(writer, roster.heldUids, slot);
      else shadow.writeLive(writer, uid, slot, roster);
    }
  }
}
