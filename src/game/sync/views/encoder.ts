/**
 * Writes a view's entries, within its budget. Hot path.
 *
 * Invariants: an entry holds all that has changed since its base, so any one that arrives brings its entity up to
 * date. Nothing about an entity out of view, or a component for another owner, has any effect on the bits.
 */
import { withRoom } from '../../../core/memory/grow.ts';
import { Format } from '../wire/format.ts';
import type { BitWriter } from './bits.ts';
import { type Entries, Entry, Flag, sortBy } from './entries.ts';
import { News, Opening, ViewFormat } from './format.ts';
import { LaneKind } from './lanes.ts';
import { type Account, Entered, Fact, type Ledger, Pair, Shift } from './ledger.ts';

/** How fast an entry that is left out gains on the others. */
export const enum Priority {
  Least = 1,
  /** Of an entity at the centre of `showNear`. */
  Nearest = 4,
  /** Of an owned entity, and of the news that one has left. */
  Urgent = 100,
  Most = 1000,
}

/** The number 0, which ends the entries. */
const END_BITS = ViewFormat.Order + 1;

/** One for each view. */
export class Encoder {
  private readonly ledger: Ledger;
  private readonly entries: Entries;
  private readonly writer: BitWriter;
  private candidates: Int32Array = new Int32Array(0);

  /** Cold path. */
  constructor(ledger: Ledger, entries: Entries, writer: BitWriter) {
    this.ledger = ledger;
    this.entries = entries;
    this.writer = writer;
  }

  /** Writes every entry that has news, and notes the size of each. */
  writeAll(): void {
    const { numbers, order, count } = this.entries;
    const { facts, linking } = this.ledger;
    let lastUid = Format.NoUid;
    for (let place = 0; place < count; place++) {
      const at = order[place] << Shift.Entry;
      const flags = numbers[at + Entry.Flags];
      const base = numbers[at + Entry.Base];
      const fact = numbers[at + Entry.Slot] << Shift.Facts;
      if (linking.length !== 0 && (flags & Flag.Visible) !== 0) this.watchLinks(at);
      const hasNews =
        (flags & Flag.Visible) === 0
          ? (flags & Flag.Mentioned) !== 0
          : base === 0 ||
            facts[fact + Fact.Touched] > base ||
            numbers[at + Entry.Relinked] > base ||
            ((flags & Flag.VisibleToOwner) !== 0 && facts[fact + Fact.TouchedInPrivate] > base);
      if (hasNews) lastUid = this.writeEntry(order[place], lastUid);
      else numbers[at + Entry.Bits] = 0;
    }
    this.end();
  }

  /** After `writeAll`: writes those with the most credit that fit in `maxBytes`. The first goes even if it does not. */
  writeChosen(maxBytes: number): void {
    const { numbers, order, count, credits, map } = this.entries;
    const waiting = this.rank();
    const { candidates } = this;
    const lastOfAll = map.uids[order[count - 1]];
    let room = maxBytes * 8 - this.writer.at - END_BITS;
    let chosen = 0;
    for (let place = 0; place < waiting; place++) {
      const at = (candidates[place] << Shift.Entry) + Entry.Bits;
      if (chosen > 0 && numbers[at] + mostUidBits(chosen + 1, lastOfAll) > room) numbers[at] = 0;
      else {
        room -= numbers[at];
        credits[candidates[place]] = 0;
        chosen++;
      }
    }
    let lastUid = Format.NoUid;
    for (let place = 0; place < count; place++) {
      if (numbers[(order[place] << Shift.Entry) + Entry.Bits] !== 0)
        lastUid = this.writeEntry(order[place], lastUid);
    }
    this.end();
  }

  /** Lists the entries that have news, the most urgent first, and returns their number. */
  private rank(): number {
    const { numbers, order, count, credits } = this.entries;
    this.candidates = withRoom(this.candidates, count);
    let waiting = 0;
    for (let place = 0; place < count; place++) {
      const index = order[place];
      const at = index << Shift.Entry;
      if (numbers[at + Entry.Bits] === 0) continue;
      const isVisible = (numbers[at + Entry.Flags] & Flag.Visible) !== 0;
      this.credit(index, isVisible ? numbers[at + Entry.Priority] : Priority.Urgent);
      this.candidates[waiting++] = index;
    }
    sortBy(this.candidates, waiting, credits, waiting);
    return waiting;
  }

  /** Credits count down, so that the most urgent sorts first. */
  private credit(index: number, priority: number): void {
    const { credits } = this.entries;
    credits[index] = Math.max(credits[index] - priority, -Format.MaxId);
  }

  private end(): void {
    this.writer.reserve(END_BITS);
    this.writer.number(0);
  }

  /** Returns its uid. */
  private writeEntry(index: number, lastUid: number): number {
    const { writer, ledger } = this;
    const { numbers, map } = this.entries;
    const at = index << Shift.Entry;
    const uid = map.uids[index];
    writer.reserve(ledger.mostEntryBits);
    writer.number(uid - lastUid);
    const start = writer.at;
    if ((numbers[at + Entry.Flags] & Flag.Visible) === 0) writer.put(Opening.Gone, 2);
    else if (numbers[at + Entry.Base] === 0) this.writeWhole(at);
    else this.writeUpdate(at);
    numbers[at + Entry.Bits] = writer.at - start;
    return uid;
  }

  private writeWhole(at: number): void {
    const { writer } = this;
    const { accounts } = this.ledger;
    const slot = this.entries.numbers[at + Entry.Slot];
    writer.put(Opening.Whole, 2);
    for (let index = 0; index < accounts.length; index++) {
      const account = accounts[index];
      const isInserted = account.turned[slot] > 0 && this.maySee(at, account);
      writer.put(+isInserted, 1);
      if (isInserted) this.writeInserted(at, account);
    }
  }

  private writeUpdate(at: number): void {
    const { writer } = this;
    const { accounts } = this.ledger;
    const { numbers } = this.entries;
    const slot = numbers[at + Entry.Slot];
    const base = numbers[at + Entry.Base];
    writer.put(Opening.Update, 1);
    for (let index = 0; index < accounts.length; index++) {
      const account = accounts[index];
      const turned = this.maySee(at, account) ? account.turned[slot] : 0;
      const start = turned > 0 ? account.startOf(slot) : 0;
      const isRelinked = numbers[at + Entry.Relinked] > base && account.links.length !== 0;
      if (turned <= 0) {
        if (-turned > base) writer.put(News.Removed, 3);
        else writer.put(News.None, 1);
      } else if (!isRelinked && account.rows[start + Entered.Touched] <= base) writer.put(News.None, 1);
      // A replica lacks a relation whose target it lacks, so there may be none to change.
      else if (turned > base || account.isRelation) {
        writer.put(News.Inserted, 3);
        this.writeInserted(at, account);
      } else {
        writer.put(News.Changed, 2);
        this.writeLanes(account, start, base, isRelinked);
      }
    }
  }

  /** The age lets a replica tell a component that has come again from one that it is told of again. */
  private writeInserted(at: number, account: Account): void {
    const { numbers } = this.entries;
    const slot = numbers[at + Entry.Slot];
    const gained = account.turned[slot];
    this.writer.number(gained > numbers[at + Entry.Since] ? this.ledger.tick - gained + 1 : 0);
    this.writeLanes(account, account.startOf(slot), 0, false);
  }

  /** Writes the lanes that have changed since `base`, or with 0 those that are not 0. */
  private writeLanes({ lanes, rows }: Account, start: number, base: number, isRelinked: boolean): void {
    const { writer } = this;
    for (let first = 0; first < lanes.length; first += ViewFormat.LanesPerGroup) {
      const count = Math.min(ViewFormat.LanesPerGroup, lanes.length - first);
      const values = (start + Entered.FirstValue + first * Pair.Length) | 0;
      let mask = 0;
      for (let bit = 0, at = values; bit < count; bit++, at += Pair.Length) {
        const isLink = lanes[first + bit].kind === LaneKind.Link;
        const isDue =
          base === 0
            ? (isLink ? this.ifVisible(rows[at]) : rows[at]) !== 0
            : rows[at + Pair.Tick] > base || (isRelinked && isLink);
        if (isDue) mask |= 1 << bit;
      }
      if (lanes.length > ViewFormat.LanesPerGroup) {
        writer.put(+(mask !== 0), 1);
        if (mask === 0) continue;
      }
      writer.put(mask, count);
      for (let bit = 0, at = values; mask !== 0; mask >>= 1, bit++, at += Pair.Length) {
        if ((mask & 1) === 0) continue;
        const { kind, bits } = lanes[first + bit];
        writer.put(kind === LaneKind.Link ? this.ifVisible(rows[at]) : rows[at], bits);
      }
    }
  }

  private maySee(at: number, account: Account): boolean {
    return !account.isOwnerOnly || (this.entries.numbers[at + Entry.Flags] & Flag.VisibleToOwner) !== 0;
  }

  private ifVisible(uid: number): number {
    const { numbers, map } = this.entries;
    return (numbers[(map.find(uid) << Shift.Entry) + Entry.Flags] & Flag.Visible) === 0 ? Format.NoUid : uid;
  }

  /** A replica turns a uid into a handle as it arrives, so it needs the uid again until its entity has come or gone. */
  private watchLinks(at: number): void {
    const { numbers, map } = this.entries;
    const { linking, tick } = this.ledger;
    const slot = numbers[at + Entry.Slot];
    for (let index = 0; index < linking.length; index++) {
      const account = linking[index];
      if (account.turned[slot] <= 0 || !this.maySee(at, account)) continue;
      const { links, rows } = account;
      const values = account.startOf(slot) + Entered.FirstValue;
      for (let link = 0; link < links.length; link++) {
        const target = map.find(rows[values + links[link] * Pair.Length]);
        const flags = numbers[(target << Shift.Entry) + Entry.Flags];
        if (
          (flags & (Flag.Visible | Flag.Mentioned)) === 0 ||
          numbers[(target << Shift.Entry) + Entry.Base] !== 0
        )
          continue;
        numbers[at + Entry.Relinked] = tick;
        // Or else this entity would use up the budget while it waits for a less important one.
        this.credit(target, numbers[at + Entry.Priority]);
      }
    }
  }
}

/** The most that `count` rising uids up to `last` take. Their code grows as a logarithm, so equal steps are the worst. */
function mostUidBits(count: number, last: number): number {
  return Math.ceil(count * (END_BITS + 2 * Math.log2(last / (count << ViewFormat.Order) + 1)));
}
