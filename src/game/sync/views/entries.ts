/**
 * What one view is to show, and what its client is known to hold. Hot path.
 *
 * Invariants: memory follows the number of entries, not the world's capacity. Showing and hiding only set wishes,
 * and `settle` turns them into what the next package says, so hiding and showing again in between costs nothing.
 */
import { resized } from '../../../core/memory/grow.ts';
import { UidMap } from '../uid-map.ts';
import { Fact, type Ledger, Shift } from './ledger.ts';

/** The numbers of an entry. */
export const enum Entry {
  Slot = 0,
  Serial = 1,
  Flags = 2,
  /** The client has the entity as of this tick or later. 0 until it is known to have it whole, or to have lost it. */
  Base = 3,
  /** The tick at which it came into view. */
  Since = 4,
  /** The last tick at which an entity that its fields name was coming or going. */
  Relinked = 5,
  Priority = 6,
  /** What it takes of the package at hand, without its uid. 0 if it is left out. */
  Bits = 7,
}

/** The bits of `Entry.Flags`. */
export const enum Flag {
  Shown = 1,
  Near = 2,
  Wanted = Shown | Near,
  Owned = 4,
  /** As of the last `settle`. */
  Visible = 8,
  VisibleToOwner = 16,
  /** A package has held it, so the client may have it. */
  Mentioned = 32,
  /** Within one `showNear`. */
  Found = 64,
}

/** The packages that a lossy view remembers. Each entry has a bit for each. */
export const enum Window {
  Packages = 128,
  Words = 4,
}

/** An entry keeps its index for life. Index 0 is none. */
export class Entries {
  map: UidMap = new UidMap(32);
  numbers: Int32Array = new Int32Array(32 << Shift.Entry);
  /** Which of the remembered packages held the entry in its present state. */
  sent: Int32Array = new Int32Array(32 * Window.Words);
  /** The priorities that it has gathered while a budget left it out. */
  credits: Int32Array = new Int32Array(32);
  /** The `count` indices in use, by uid after `settle`, and then the free ones. */
  order: Int32Array = Int32Array.from({ length: 31 }, (_, place) => place + 1);
  count: number = 0;
  /** As of `settle`: how many are out of view while the client may still have them. */
  leaving: number = 0;
  private misplaced: number = 0;
  private readonly ledger: Ledger;

  constructor(ledger: Ledger) {
    this.ledger = ledger;
  }

  /** Where the numbers of the entity in `slot` start. It gets an entry if it has none, which may replace the arrays. */
  open(slot: number): number {
    const { uids } = this.ledger;
    const uid = uids.ensure(slot);
    const at = (this.map.find(uid) || this.add(uid)) << Shift.Entry;
    const { numbers } = this;
    // After a restore, the uid may have gone to another entity, which inherits no wish.
    if (numbers[at + Entry.Serial] !== uids.serials[slot])
      numbers[at + Entry.Flags] &= ~(Flag.Wanted | Flag.Owned);
    numbers[at + Entry.Slot] = slot;
    numbers[at + Entry.Serial] = uids.serials[slot];
    return at;
  }

  /** Decides what is in view as of the ledger's tick, and frees the entries that have no more to say. */
  settle(): void {
    const { numbers, order } = this;
    const { facts, tick } = this.ledger;
    const { uids } = this.map;
    let kept = 0;
    this.leaving = 0;
    for (let place = 0; place < this.count; place++) {
      const index = order[place];
      const at = index << Shift.Entry;
      const fact = numbers[at + Entry.Slot] << Shift.Facts;
      const before = numbers[at + Entry.Flags];
      let flags = before & ~(Flag.Visible | Flag.VisibleToOwner);
      if (
        facts[fact + Fact.Uid] !== uids[index] ||
        facts[fact + Fact.Serial] !== numbers[at + Entry.Serial]
      ) {
        if (!this.exists(index)) flags &= ~(Flag.Wanted | Flag.Owned);
      } else if ((flags & Flag.Wanted) !== 0) {
        flags |= (flags & Flag.Owned) === 0 ? Flag.Visible : Flag.Visible | Flag.VisibleToOwner;
      }
      if (((flags ^ before) & (Flag.Visible | Flag.VisibleToOwner)) !== 0) {
        if ((before & Flag.Visible) === 0) numbers[at + Entry.Since] = tick;
        this.doubt(index);
      }
      if ((flags & Flag.Visible) === 0) {
        if (numbers[at + Entry.Base] !== 0) flags &= ~Flag.Mentioned;
        if ((flags & Flag.Mentioned) !== 0) this.leaving++;
      }
      numbers[at + Entry.Flags] = flags;
      if ((flags & (Flag.Wanted | Flag.Mentioned)) === 0) this.map.delete(index);
      else if (place !== kept++) this.swap(place, kept - 1);
    }
    this.count = kept;
    if (this.misplaced !== 0) sortBy(order, kept, uids, this.misplaced);
    this.misplaced = 0;
  }

  /** Forgets what the client holds, as for one that will drop all that it is not sent again. */
  restart(): void {
    const { numbers, order } = this;
    const { tick } = this.ledger;
    for (let place = 0; place < this.count; place++) {
      const at = order[place] << Shift.Entry;
      if ((numbers[at + Entry.Flags] & Flag.Visible) === 0) numbers[at + Entry.Flags] &= ~Flag.Mentioned;
      numbers[at + Entry.Since] = Math.min(numbers[at + Entry.Since], tick);
      numbers[at + Entry.Relinked] = 0;
      this.doubt(order[place]);
    }
  }

  /** The package at hand, which is that of `tick`, is sure to arrive. */
  deliver(tick: number): void {
    const { numbers, order } = this;
    for (let place = 0; place < this.count; place++) {
      const at = order[place] << Shift.Entry;
      if (numbers[at + Entry.Bits] === 0) continue;
      numbers[at + Entry.Flags] |= Flag.Mentioned;
      numbers[at + Entry.Base] = tick;
    }
  }

  /** Notes the entries of the package at hand under the number `held`, for `confirm`. */
  remember(held: number): void {
    const { numbers, order, sent } = this;
    for (let place = 0; place < this.count; place++) {
      const index = order[place];
      const word = index * Window.Words + (held >> 5);
      if (numbers[(index << Shift.Entry) + Entry.Bits] === 0) sent[word] &= ~(1 << held);
      else {
        sent[word] |= 1 << held;
        numbers[(index << Shift.Entry) + Entry.Flags] |= Flag.Mentioned;
      }
    }
  }

  /** The client has applied the package that was remembered as `held`, which is that of `tick`. */
  confirm(held: number, tick: number): void {
    const { numbers, order, sent } = this;
    for (let place = 0; place < this.count; place++) {
      const index = order[place];
      if ((sent[index * Window.Words + (held >> 5)] & (1 << held)) !== 0)
        numbers[(index << Shift.Entry) + Entry.Base] = tick;
    }
  }

  /** No package so far tells the client of the entry's present state. */
  private doubt(index: number): void {
    this.numbers[(index << Shift.Entry) + Entry.Base] = 0;
    for (let word = 0; word < Window.Words; word++) this.sent[index * Window.Words + word] = 0;
  }

  /** Whether the entity is in the world now, though perhaps in no tick yet. */
  private exists(index: number): boolean {
    const { map, serials } = this.ledger.uids;
    const slot = this.numbers[(index << Shift.Entry) + Entry.Slot];
    return (
      map.uids[slot] === this.map.uids[index] &&
      serials[slot] === this.numbers[(index << Shift.Entry) + Entry.Serial]
    );
  }

  private add(uid: number): number {
    if (this.count === this.order.length) this.makeRoom();
    const { order, map } = this;
    const index = order[this.count];
    if (this.count > 0 && (this.misplaced > 0 || map.uids[order[this.count - 1]] > uid)) this.misplaced++;
    this.count++;
    map.set(index, uid);
    this.numbers[(index << Shift.Entry) + Entry.Flags] = 0;
    this.numbers[(index << Shift.Entry) + Entry.Relinked] = 0;
    this.credits[index] = 0;
    this.doubt(index);
    return index;
  }

  private swap(place: number, other: number): void {
    const { order } = this;
    const index = order[place];
    order[place] = order[other];
    order[other] = index;
  }

  /** Cold path. Sweeps first, so that a view which is filled and never encoded does not grow without end. */
  private makeRoom(): void {
    let kept = 0;
    for (let place = 0; place < this.count; place++) {
      const index = this.order[place];
      const flags = this.numbers[(index << Shift.Entry) + Entry.Flags];
      const isInTick =
        this.ledger.facts[(this.numbers[(index << Shift.Entry) + Entry.Slot] << Shift.Facts) + Fact.Uid] ===
        this.map.uids[index];
      const isWanted = (flags & Flag.Wanted) !== 0 && (isInTick || this.exists(index));
      if (isWanted || (flags & Flag.Mentioned) !== 0) this.swap(place, kept++);
      else this.map.delete(index);
    }
    this.count = kept;
    if (kept < this.order.length * 0.75) return;
    const length = this.credits.length * 2;
    this.map = this.map.grown(length);
    this.numbers = resized(this.numbers, length << Shift.Entry);
    this.sent = resized(this.sent, length * Window.Words);
    this.credits = resized(this.credits, length);
    const { order } = this;
    this.order = Int32Array.from({ length: length - 1 }, (_, place) => order[place] ?? place + 1);
  }
}

/** Shell's sort, in place, by rising `keys[index]`. With few `misplaced` it is an insertion sort. */
export function sortBy(indices: Int32Array, count: number, keys: Int32Array, misplaced: number): void {
  let gap = 1;
  while (gap * 9 < misplaced) gap = gap * 3 + 1;
  for (; gap > 0; gap = (gap / 3) | 0) {
    for (let place = gap; place < count; place++) {
      const index = indices[place];
      let to = place;
      for (; to >= gap && keys[indices[to - gap]] > keys[index]; to -= gap) indices[to] = indices[to - gap];
      indices[to] = index;
    }
  }
}
