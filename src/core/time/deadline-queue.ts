/**
 * Timer slots by deadline, and those with equal deadlines in the order in which they were placed. Hot path.
 *
 * Each placement appends an *entry* to a log. Programs use few lengths of timeout, and timers of one length fall due
 * in the order in which they were set: so an entry joins the end of a sorted *chain* where it can, and only the first
 * of each chain is in the heap. Most timers are cancelled, and unlinking one would be a series of cache misses: so
 * removal only leaves its entry dead, and the log is written anew once half of it is.
 *
 * Invariant: the entry at the root of the heap is alive.
 */
import { withRoom } from '../memory/grow.ts';
import { DeadlineHeap, Key } from './deadline-heap.ts';

const enum Log {
  /** As an entry or a chain: none. */
  None = -1,
  /** How many chains take new entries. Each placement looks at the ends of all of them. */
  OpenChains = 8,
  /** How many dead entries are let be, beyond one for each live one. */
  Slack = 64,
}

/** The order in which one set of timers fires. */
export class DeadlineQueue {
  size: number = 0;
  /** The slot that is due first, unless the queue is empty. */
  first: number = 0;
  /** `heap.keys[0]` is the earliest deadline, or Infinity. The order of a node is its entry. */
  readonly heap: DeadlineHeap = new DeadlineHeap();
  /** By slot. An entry is alive if it is that of its slot. */
  private entryOf: Int32Array = new Int32Array(0);
  /** These three are by entry. */
  private deadlines: Float64Array = new Float64Array(0);
  private slots: Int32Array = new Int32Array(0);
  private nextInChain: Int32Array = new Int32Array(0);
  private entryCount: number = 0;
  /** The last entry of each open chain. */
  private readonly ends: Int32Array = new Int32Array(Log.OpenChains);
  /** Its deadline, or NaN, which no deadline follows, where there is no chain. */
  private readonly endDeadlines: Float64Array = new Float64Array(Log.OpenChains).fill(Number.NaN);
  private nextToClose: number = 0;

  /** Cold path. Makes room for the slots below `slotCount`. */
  reserve(slotCount: number): void {
    const entries = 2 * slotCount + Log.Slack;
    this.entryOf = withRoom(this.entryOf, slotCount);
    this.deadlines = withRoom(this.deadlines, entries);
    this.slots = withRoom(this.slots, entries);
    this.nextInChain = withRoom(this.nextInChain, entries);
    this.heap.reserve(entries);
  }

  /** Adds `slot` with the deadline `times[at]`, behind the others that have that deadline. */
  insert(slot: number, times: Float64Array, at: number): void {
    if (this.entryCount >= 2 * this.size + Log.Slack) this.rewrite();
    this.size++;
    this.append(slot, times, at);
  }

  remove(slot: number): void {
    this.entryOf[slot] = Log.None;
    this.size--;
    if (slot === this.first) this.dropDeadRoots();
  }

  /** Cold path. */
  deadlineOf(slot: number): number {
    return this.deadlines[this.entryOf[slot]];
  }

  /** Cold path. Every slot, in firing order. */
  list(): number[] {
    this.rewrite();
    const byPlacement = Array.from(this.slots.subarray(0, this.entryCount));
    return byPlacement.sort((a: number, b: number): number => this.deadlineOf(a) - this.deadlineOf(b));
  }

  /** Cold path. Gives each slot the deadline that `change` returns, and keeps the order of placement. */
  retime(change: (slot: number, deadline: number) => number): void {
    for (const slot of this.list()) this.deadlines[this.entryOf[slot]] = change(slot, this.deadlineOf(slot));
    this.rewrite();
  }

  private append(slot: number, times: Float64Array, at: number): void {
    const { ends, endDeadlines, nextInChain } = this;
    const deadline = times[at];
    const entry = this.entryCount++;
    this.entryOf[slot] = entry;
    this.deadlines[entry] = deadline;
    this.slots[entry] = slot;
    nextInChain[entry] = Log.None;

    // The latest end that fits, which leaves the earlier ones to shorter timers.
    let chain: number = Log.None;
    let latest = -Infinity;
    for (let open = 0; open < Log.OpenChains; open++) {
      const end = endDeadlines[open];
      if (end <= deadline && end > latest) {
        chain = open;
        latest = end;
      }
    }
    if (chain === Log.None) {
      chain = this.nextToClose;
      this.nextToClose = (chain + 1) % Log.OpenChains;
      this.heap.insert(entry, this.deadlines);
      if (this.heap.keys[Key.Order] === entry) this.first = slot;
    } else {
      nextInChain[ends[chain]] = entry;
    }
    ends[chain] = entry;
    endDeadlines[chain] = deadline;
  }

  /** Moves the chain at the root on to its next live entry, until the root is alive. */
  private dropDeadRoots(): void {
    const { heap, entryOf, slots, nextInChain } = this;
    while (heap.size > 0) {
      let entry = heap.keys[Key.Order] | 0;
      this.first = slots[entry];
      if (entryOf[slots[entry]] === entry) return;
      heap.dropRoot();
      while (nextInChain[entry] !== Log.None && entryOf[slots[entry]] !== entry) entry = nextInChain[entry];
      if (entryOf[slots[entry]] === entry) heap.insert(entry, this.deadlines);
      else this.closeChainAt(entry);
    }
  }

  private closeChainAt(end: number): void {
    for (let open = 0; open < Log.OpenChains; open++) {
      if (this.ends[open] === end) this.endDeadlines[open] = Number.NaN;
    }
  }

  /** Places the live entries again, in their order, from the start of the log. */
  private rewrite(): void {
    const { entryOf, slots, entryCount } = this;
    this.entryCount = 0;
    this.heap.clear();
    this.endDeadlines.fill(Number.NaN);
    for (let entry = 0; entry < entryCount; entry++) {
      if (entryOf[slots[entry]] === entry) this.append(slots[entry], this.deadlines, entry);
    }
  }
}
