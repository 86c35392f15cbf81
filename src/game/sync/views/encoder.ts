/**
 * Writes a view's entries, within its budget. Hot path.
 *
 * Invariants: an entry holds all that has changed since its base, so any one that arrives brings its entity up to
 * date. Nothing about an entity out of view, or a component for another owner, has any effect on the bits.
 */
import { withRoom } from '../../../core/memory/grow.ts';
import { lowestBit } from '../../ecs/bit-set.ts';
import { Format } from '../wire/format.ts';
import type { BitWriter } from './bits.ts';
import { type Entries, Entry, Flag, sortBy } from './entries.ts';
import { MostBits, News, Opening, ViewFormat } from './format.ts';
import { type Account, Fact, type Ledger, Mark, Pair, Shift } from './ledger.ts';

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
  /** By place: the bit at which `writeAll` began the entry. */
  private starts: Int32Array = new Int32Array(0);

  /** Cold path. */
  constructor(ledger: Ledger, entries: Entries, writer: BitWriter) {
    this.ledger = ledger;
    this.entries = entries;
    this.writer = writer;
  }

  /** Writes every entry that has news, and notes the size of each. */
  writeAll(): void {
    const { numbers, order, count } = this.entries;
    const { facts, linking, mostEntryBits } = this.ledger;
    const { writer } = this;
    const { uids } = this.entries.map;
    this.starts = withRoom(this.starts, count);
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
      numbers[at + Entry.Bits] = 0;
      if (!hasNews) continue;
      writer.reserve(mostEntryBits);
      writer.number(uids[order[place]] - lastUid);
      lastUid = uids[order[place]];
      this.starts[place] = writer.at;
      this.writeEntry(at);
      numbers[at + Entry.Bits] = writer.at - this.starts[place];
    }
    this.end();
  }

  /** From a draft of `writeAll`, writes those with the most credit that fit in `maxBytes`. The first goes even if it does not. */
  writeChosen(maxBytes: number): void {
    const { numbers, order, count, credits, map } = this.entries;
    const waiting = this.rank();
    const { candidates, writer } = this;
    const lastOfAll = map.uids[order[count - 1]];
    let room = maxBytes * 8 - writer.at - END_BITS;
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
      const bits = numbers[(order[place] << Shift.Entry) + Entry.Bits];
      if (bits === 0) continue;
      writer.number(map.uids[order[place]] - lastUid);
      lastUid = map.uids[order[place]];
      writer.putFromDraft(this.starts[place], bits);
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

  private writeEntry(at: number): void {
    const { numbers } = this.entries;
    if ((numbers[at + Entry.Flags] & Flag.Visible) === 0) this.writer.put(Opening.Gone, 2);
    else if (numbers[at + Entry.Base] === 0) this.writeWhole(at);
    else this.writeUpdate(at);
  }

  private writeWhole(at: number): void {
    const { writer } = this;
    const { accounts, marks, marksPerSlot } = this.ledger;
    let mark = Math.imul(this.entries.numbers[at + Entry.Slot], marksPerSlot);
    writer.put(Opening.Whole, 2);
    for (let index = 0; index < accounts.length; index++, mark += Mark.Length) {
      const isInserted = marks[mark + Mark.Turned] > 0 && this.maySee(at, accounts[index]);
      writer.put(+isInserted, 1);
      if (isInserted) this.writeInserted(at, accounts[index], marks[mark + Mark.Turned]);
    }
  }

  private writeUpdate(at: number): void {
    const { writer } = this;
    const { accounts, marks, marksPerSlot } = this.ledger;
    const { numbers } = this.entries;
    const slot = numbers[at + Entry.Slot];
    const base = numbers[at + Entry.Base];
    const isRelinked = numbers[at + Entry.Relinked] > base;
    // `Opening.Update` and `News.None` are a 0 each, and a run of them is put with the code that follows.
    let zeros = 1;
    for (
      let index = 0, mark = Math.imul(slot, marksPerSlot);
      index < accounts.length;
      index++, mark += Mark.Length
    ) {
      const turned = marks[mark + Mark.Turned];
      const account = accounts[index];
      const hasNews =
        marks[mark + Mark.Touched] > base || (isRelinked && turned > 0 && account.links.length !== 0);
      if (!hasNews || !this.maySee(at, account)) {
        if (++zeros < 32 - MostBits.News) continue;
        writer.put(0, zeros);
      } else if (turned <= 0) writer.put(News.Removed << zeros, zeros + 3);
      else if (turned > base || account.isRelation) {
        // A replica lacks a relation whose target it lacks, so there may be none to change.
        writer.put(News.Inserted << zeros, zeros + 3);
        this.writeInserted(at, account, turned);
      } else {
        writer.put(News.Changed << zeros, zeros + 2);
        this.writeLanes(account, slot, base, isRelinked);
      }
      zeros = 0;
    }
    if (zeros !== 0) writer.put(0, zeros);
  }

  /** The age lets a replica tell a component that has come again from one that it is told of again. */
  private writeInserted(at: number, account: Account, gained: number): void {
    const { numbers } = this.entries;
    this.writer.number(gained > numbers[at + Entry.Since] ? this.ledger.tick - gained + 1 : 0);
    this.writeLanes(account, numbers[at + Entry.Slot], 0, false);
  }

  /** Writes the lanes that have changed since `base`, or with 0 those that are not 0. */
  private writeLanes(account: Account, slot: number, base: number, isRelinked: boolean): void {
    const { writer } = this;
    const { widths, linkMasks, rows } = account;
    const start = account.startOf(slot);
    for (let group = 0, first = 0; group < linkMasks.length; group++, first += ViewFormat.LanesPerGroup) {
      const count = Math.min(ViewFormat.LanesPerGroup, widths.length - first);
      const values = (start + first * Pair.Length) | 0;
      const links = linkMasks[group];
      let mask = isRelinked ? links : 0;
      for (let bit = 0, at = values; bit < count; bit++, at += Pair.Length)
        mask |= +(base === 0 ? rows[at] !== 0 : rows[at + Pair.Tick] > base) << bit;
      for (let bits = base === 0 ? links : 0; bits !== 0; bits &= bits - 1)
        if (this.ifVisible(rows[values + lowestBit(bits) * Pair.Length]) === Format.NoUid)
          mask &= ~(bits & -bits);
      if (linkMasks.length === 1) writer.put(mask, count);
      else if (mask === 0) writer.put(0, 1);
      else writer.put((mask << 1) | 1, count + 1);
      for (; mask !== 0; mask &= mask - 1) {
        const bit = lowestBit(mask);
        const value = rows[values + bit * Pair.Length];
        writer.put((links & (1 << bit)) === 0 ? value : this.ifVisible(value), widths[first + bit]);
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
    const { linking, marks, tick } = this.ledger;
    const slot = numbers[at + Entry.Slot];
    for (let index = 0; index < linking.length; index++) {
      const account = linking[index];
      if (marks[account.markOf(slot) + Mark.Turned] <= 0 || !this.maySee(at, account)) continue;
      const { links, rows } = account;
      const values = account.startOf(slot);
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
