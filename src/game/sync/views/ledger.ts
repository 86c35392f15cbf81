/**
 * What every view encodes from: each value as it travels, and the tick at which it last changed. Hot path.
 *
 * Invariants: it is the state as of `tick`, whatever the world has done since. It keeps no history, since whatever
 * has changed after a tick brings a replica at that tick, or at any later one, up to date.
 */
import { Handles } from '../../../core/memory/handles.ts';
import { type BitSet, Bits, lowestBit } from '../../ecs/bit-set.ts';
import type { Roster } from '../server/roster.ts';
import type { Shadow } from '../server/shadow.ts';
import { slotAfter } from '../slots.ts';
import type { Uids } from '../uids.ts';
import { Format } from '../wire/format.ts';
import { MostBits, ViewFormat } from './format.ts';
import { type Lane, LaneKind, lanesOf } from './lanes.ts';

/** The numbers that the ledger keeps for each slot. */
export const enum Fact {
  Uid = 0,
  Serial = 1,
  /** The last change to a component that all viewers get. */
  Touched = 2,
  /** The last change to one that is for the owner. */
  TouchedInPrivate = 3,
}

/** From a slot to its facts, and from the index of a view's entry to its numbers. */
export const enum Shift {
  Facts = 2,
  Entry = 3,
}

/** The numbers that it keeps for each component of a slot. Those of one slot lie together. */
export const enum Mark {
  /** The tick at which the slot gained the component, or minus that at which it lost it. */
  Turned = 0,
  /** The later of that and the last change of a lane. */
  Touched = 1,
  Length = 2,
}

/** A lane in a row of an account: its value, and then the tick of its last change. */
export const enum Pair {
  Tick = 1,
  Length = 2,
}

/** One component in the ledger. */
export class Account {
  readonly shadow: Shadow;
  readonly lanes: readonly Lane[];
  /** The bits of each lane. */
  readonly widths: Uint8Array;
  /** The lanes that hold entities: their indices, and a mask of them for each group. */
  readonly links: readonly number[];
  readonly linkMasks: Uint8Array;
  readonly isOwnerOnly: boolean;
  readonly isRelation: boolean;
  readonly rows: Int32Array;
  private readonly rowLength: number;
  private readonly facts: Int32Array;
  private readonly fact: Fact;
  private readonly marks: Int32Array;
  private readonly marksPerSlot: number;
  private readonly firstMark: number;

  /** Cold path. */
  constructor(shadow: Shadow, index: number, { facts, marks, marksPerSlot }: Ledger) {
    const { storage, isOwnerOnly, relation } = shadow.channel;
    this.shadow = shadow;
    this.lanes = lanesOf(shadow.channel);
    this.links = this.lanes.flatMap(({ kind }, index) => (kind === LaneKind.Link ? [index] : []));
    this.widths = Uint8Array.from(this.lanes, ({ bits }) => bits);
    this.linkMasks = new Uint8Array(Math.ceil(this.lanes.length / ViewFormat.LanesPerGroup));
    for (const link of this.links)
      this.linkMasks[Math.floor(link / ViewFormat.LanesPerGroup)] |= 1 << (link % ViewFormat.LanesPerGroup);
    this.isOwnerOnly = isOwnerOnly;
    this.isRelation = relation !== undefined;
    this.rowLength = this.lanes.length * Pair.Length;
    this.rows = new Int32Array(storage.rowCount * this.rowLength);
    this.facts = facts;
    this.fact = isOwnerOnly ? Fact.TouchedInPrivate : Fact.Touched;
    this.marks = marks;
    this.marksPerSlot = marksPerSlot;
    this.firstMark = index * Mark.Length;
  }

  /** Where the marks of this component of a slot start. */
  markOf(slot: number): number {
    return (Math.imul(slot, this.marksPerSlot) + this.firstMark) | 0;
  }

  /** Where the row of a slot that has the component starts. */
  startOf(slot: number): number {
    return Math.imul(this.shadow.heldRowOf(slot), this.rowLength);
  }

  remove(slots: BitSet, tick: number): void {
    for (let slot = slotAfter(slots, 0); slot !== Handles.None; slot = slotAfter(slots, slot)) {
      this.marks[this.markOf(slot) + Mark.Turned] = -tick;
      this.touch(slot, tick);
    }
  }

  insert(slots: BitSet, tick: number): void {
    const { lanes, rows, shadow } = this;
    for (let slot = slotAfter(slots, 0); slot !== Handles.None; slot = slotAfter(slots, slot)) {
      for (let index = 0, at = this.startOf(slot); index < lanes.length; index++, at += Pair.Length) {
        lanes[index].pack(shadow.copy, shadow.heldRowOf(slot), rows, at);
        rows[at + Pair.Tick] = tick;
      }
      const turned = this.markOf(slot) + Mark.Turned;
      if (this.marks[turned] <= 0) this.marks[turned] = tick;
      this.touch(slot, tick);
    }
  }

  /** A change below a lane's precision is none. */
  change(slots: BitSet, tick: number): void {
    const { lanes, rows, shadow } = this;
    const { copy } = shadow;
    for (let word = slots.nextWord(0); word !== Bits.End; word = slots.nextWord(word + 1)) {
      for (let bits = slots.words[word]; bits !== 0; bits &= bits - 1) {
        const slot = (word << Bits.Shift) | lowestBit(bits);
        const row = shadow.heldRowOf(slot);
        let isChanged = false;
        for (
          let index = 0, at = Math.imul(row, this.rowLength);
          index < lanes.length;
          index++, at += Pair.Length
        ) {
          const before = rows[at];
          lanes[index].pack(copy, row, rows, at);
          if (rows[at] === before) continue;
          rows[at + Pair.Tick] = tick;
          isChanged = true;
        }
        if (isChanged) this.touch(slot, tick);
      }
    }
  }

  private touch(slot: number, tick: number): void {
    this.marks[this.markOf(slot) + Mark.Touched] = tick;
    this.facts[(slot << Shift.Facts) + this.fact] = tick;
  }
}

/** A server gets one with its first view. */
export class Ledger {
  readonly uids: Uids;
  readonly facts: Int32Array;
  readonly marks: Int32Array;
  readonly marksPerSlot: number;
  readonly accounts: readonly Account[];
  /** Those that hold entities. */
  readonly linking: readonly Account[];
  /** No entry of a package is longer. */
  readonly mostEntryBits: number;
  tick: number = 0;
  /** Counts the times that ticks have wrapped, after which no earlier one can be compared. */
  era: number = 0;
  private readonly roster: Roster;

  /** Cold path. */
  constructor(uids: Uids, roster: Roster, shadows: readonly Shadow[], tick: number) {
    this.uids = uids;
    this.roster = roster;
    this.facts = new Int32Array(uids.ecs.table.slotCount << Shift.Facts);
    this.marksPerSlot = shadows.length * Mark.Length;
    this.marks = new Int32Array(uids.ecs.table.slotCount * this.marksPerSlot);
    this.accounts = shadows.map((shadow, index) => new Account(shadow, index, this));
    this.linking = this.accounts.filter(({ links }) => links.length > 0);
    this.mostEntryBits = this.accounts.reduce(
      (sum, { lanes }) =>
        lanes.reduce((bits, lane) => bits + lane.bits + 2, sum + MostBits.News + MostBits.Number),
      MostBits.Number + MostBits.Opening,
    );
    this.reopen(tick);
  }

  /** Enters the tick that the roster and the shadows have just committed. */
  enter(tick: number): void {
    const { roster, accounts, facts } = this;
    const { deleted, created } = roster;
    if (tick < this.tick) {
      this.reopen(tick);
      return;
    }
    this.tick = tick;
    for (let slot = slotAfter(deleted, 0); slot !== Handles.None; slot = slotAfter(deleted, slot))
      facts[(slot << Shift.Facts) + Fact.Uid] = Format.NoUid;
    this.name(created);
    this.name(this.uids.vacated);
    for (let index = 0; index < accounts.length; index++) {
      const account = accounts[index];
      account.remove(created, tick);
      account.remove(account.shadow.removed, tick);
      account.insert(account.shadow.inserted, tick);
      account.change(account.shadow.changed, tick);
    }
  }

  /** Cold path. Enters everything as new. */
  private reopen(tick: number): void {
    this.tick = tick;
    this.era++;
    this.facts.fill(0);
    this.marks.fill(0);
    this.name(this.roster.held);
    for (const account of this.accounts) account.insert(account.shadow.held, tick);
  }

  private name(slots: BitSet): void {
    const { facts } = this;
    for (let slot = slotAfter(slots, 0); slot !== Handles.None; slot = slotAfter(slots, slot)) {
      facts[(slot << Shift.Facts) + Fact.Uid] = this.roster.heldUids[slot];
      facts[(slot << Shift.Facts) + Fact.Serial] = this.uids.serials[slot];
    }
  }
}
