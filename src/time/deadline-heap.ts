/**
 * A 4-ary min-heap of timer slots, in typed arrays. Hot path.
 *
 * Most timers are cancelled, and to find and unlink a node in a large heap is a chain of cache misses. So removal
 * only leaves the node dead, and dead nodes are swept out together.
 *
 * Invariants: slots come out by deadline, and those with equal deadlines in the order in which they were placed.
 * The root is alive. Every node past the last has the deadline Infinity, so a parent can always look at four children.
 */
import { withRoom } from '../memory/grow.ts';

/** The words of a node's key. */
const enum Key {
  Deadline = 0,
  Order = 1,
  Words = 2,
}

const enum Tree {
  Children = 4,
  ChildBits = 2,
  /** How many dead nodes are let be, beyond one for every two live ones. */
  Slack = 32,
  /** The order of a slot that has no live node. */
  Absent = -1,
}

export class DeadlineHeap {
  /** By node. Element 0 is the earliest deadline. */
  keys: Float64Array = new Float64Array(0);
  /** By node. */
  slots: Int32Array = new Int32Array(0);
  /** By slot. A node is alive if its order is that of its slot. */
  orders: Float64Array = new Float64Array(0);
  /** The number of live nodes. */
  size: number = 0;
  nodeCount: number = 0;
  /** How many placements there have been. In a typed array, since it outgrows a small integer. */
  readonly placed: Float64Array = new Float64Array(1);

  /** Cold path. Makes room for the slots below `slotCount`. */
  reserve(slotCount: number): void {
    this.orders = withRoom(this.orders, slotCount);
    this.slots = withRoom(this.slots, slotCount + (slotCount >> 1) + Tree.Slack);
    this.keys = withRoom(this.keys, (this.slots.length + Tree.Children) * Key.Words);
    this.keys.fill(Infinity, this.nodeCount * Key.Words);
  }

  /** Adds `slot` with the deadline `times[at]`, behind the others that have that deadline. */
  insert(slot: number, times: Float64Array, at: number): void {
    const node = this.nodeCount++;
    const order = this.placed[0]++;
    this.size++;
    this.orders[slot] = order;
    this.keys[node * Key.Words] = times[at];
    this.keys[node * Key.Words + Key.Order] = order;
    this.siftUp(node, node, slot);
  }

  remove(slot: number): void {
    const { orders, keys, slots } = this;
    orders[slot] = Tree.Absent;
    const size = --this.size;
    if (this.nodeCount - size > (size >> 1) + Tree.Slack) this.sweep();
    while (this.nodeCount > 0 && orders[slots[0]] !== keys[Key.Order]) this.dropRoot();
  }

  /** Cold path. Gives each slot the deadline that `change` returns, and keeps the order of placement. */
  retime(change: (slot: number, deadline: number) => number): void {
    this.sweep();
    for (let node = 0; node < this.nodeCount; node++) {
      const slot = this.slots[node];
      this.keys[node * Key.Words] = change(slot, this.keys[node * Key.Words]);
      this.siftUp(node, node, slot);
    }
  }

  /** Builds the heap anew from its live nodes. They are nearly in order already, so few move far. */
  private sweep(): void {
    const { orders, keys, slots, nodeCount } = this;
    let kept = 0;
    for (let node = 0; node < nodeCount; node++) {
      if (orders[slots[node]] === keys[node * Key.Words + Key.Order]) this.siftUp(kept++, node, slots[node]);
    }
    for (let node = kept; node < nodeCount; node++) keys[node * Key.Words] = Infinity;
    this.nodeCount = kept;
  }

  /** Moves the hole down to a leaf and fills it with the last node, which seldom belongs much higher. */
  private dropRoot(): void {
    const { keys, slots } = this;
    const last = --this.nodeCount;
    let hole = 0;
    for (let first = 1; first <= last; first = (hole << Tree.ChildBits) + 1) {
      const child = earlier(keys, earlier(keys, first, first + 1), earlier(keys, first + 2, first + 3));
      keys[hole * Key.Words] = keys[child * Key.Words];
      keys[hole * Key.Words + Key.Order] = keys[child * Key.Words + Key.Order];
      slots[hole] = slots[child];
      hole = child;
    }
    if (hole !== last) this.siftUp(hole, last, slots[last]);
    keys[last * Key.Words] = Infinity;
  }

  /** Puts `slot` at `hole` or above. Its key is passed as the node `from` that holds it, since it would be boxed. */
  private siftUp(hole: number, from: number, slot: number): void {
    const { keys, slots } = this;
    const deadline = keys[from * Key.Words];
    const order = keys[from * Key.Words + Key.Order];
    let node = hole;
    while (node > 0) {
      const parent = (node - 1) >> Tree.ChildBits;
      const parentDeadline = keys[parent * Key.Words];
      const parentOrder = keys[parent * Key.Words + Key.Order];
      if (parentDeadline < deadline || (parentDeadline === deadline && parentOrder < order)) break;
      keys[node * Key.Words] = parentDeadline;
      keys[node * Key.Words + Key.Order] = parentOrder;
      slots[node] = slots[parent];
      node = parent;
    }
    keys[node * Key.Words] = deadline;
    keys[node * Key.Words + Key.Order] = order;
    slots[node] = slot;
  }
}

/** Whichever of two nodes comes out first. */
function earlier(keys: Float64Array, left: number, right: number): number {
  const lane = keys[left * Key.Words] === keys[right * Key.Words] ? Key.Order : Key.Deadline;
  return keys[right * Key.Words + lane] < keys[left * Key.Words + lane] ? right : left;
}
