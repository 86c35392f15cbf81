/**
 * A 4-ary min-heap of timer slots, in typed arrays. Hot path.
 *
 * Invariants: slots come out by deadline, and those with equal deadlines in the order in which they were placed.
 * Every node past the last has the deadline Infinity, so a parent can always look at four children.
 */
import { withRoom } from '../memory/grow.ts';
import { Cadence } from './cadence.ts';

/** The words of a node's key. */
const enum Key {
  Deadline = 0,
  Order = 1,
  Words = 2,
}

const enum Tree {
  Children = 4,
  ChildBits = 2,
}

export class DeadlineHeap {
  /** By node. Element 0 is the earliest deadline. */
  keys: Float64Array = new Float64Array(0);
  /** By node. */
  slots: Int32Array = new Int32Array(0);
  /** By slot. */
  nodes: Int32Array = new Int32Array(0);
  size: number = 0;
  /** How many placements there have been. In a typed array, since it outgrows a small integer. */
  readonly placed: Float64Array = new Float64Array(1);

  /** Cold path. Makes room for the slots below `slotCount`. */
  reserve(slotCount: number): void {
    this.nodes = withRoom(this.nodes, slotCount);
    this.slots = withRoom(this.slots, slotCount);
    this.keys = withRoom(this.keys, (slotCount + Tree.Children) * Key.Words);
    this.keys.fill(Infinity, this.size * Key.Words);
  }

  /** Adds `slot`, with the deadline that it has in `cadences`. */
  insert(slot: number, cadences: Float64Array): void {
    const node = this.size++;
    this.setKey(node, slot, cadences);
    this.siftUp(node, slot);
  }

  /** Moves `slot` to its new deadline in `cadences`, behind the others that have that deadline. */
  update(slot: number, cadences: Float64Array): void {
    const node = this.nodes[slot];
    this.setKey(node, slot, cadences);
    this.settle(node, node, slot);
  }

  remove(slot: number): void {
    const node = this.nodes[slot];
    const last = --this.size;
    if (node === last) this.keys[last * Key.Words] = Infinity;
    else this.settle(node, last, this.slots[last]);
  }

  /** Cold path. Takes every deadline from `cadences` again, and keeps the order of placement. */
  rebuild(cadences: Float64Array): void {
    for (let node = 0; node < this.size; node++) {
      const slot = this.slots[node];
      this.keys[node * Key.Words] = cadences[slot * Cadence.Words + Cadence.Deadline];
      this.siftUp(node, slot);
    }
  }

  private setKey(node: number, slot: number, cadences: Float64Array): void {
    this.keys[node * Key.Words] = cadences[slot * Cadence.Words + Cadence.Deadline];
    this.keys[node * Key.Words + Key.Order] = this.placed[0]++;
  }

  /** Fills `hole` with `slot`, whose key is at the node `from`. Keys are passed by node, since they would be boxed. */
  private settle(hole: number, from: number, slot: number): void {
    const { keys, slots, nodes, size } = this;
    const deadline = keys[from * Key.Words];
    const order = keys[from * Key.Words + Key.Order];
    if (from === size) keys[from * Key.Words] = Infinity;
    let node = hole;
    for (let first = (node << Tree.ChildBits) + 1; first < size; first = (node << Tree.ChildBits) + 1) {
      const child = earlier(keys, earlier(keys, first, first + 1), earlier(keys, first + 2, first + 3));
      const childDeadline = keys[child * Key.Words];
      const childOrder = keys[child * Key.Words + Key.Order];
      if (deadline < childDeadline || (deadline === childDeadline && order < childOrder)) break;
      keys[node * Key.Words] = childDeadline;
      keys[node * Key.Words + Key.Order] = childOrder;
      slots[node] = slots[child];
      nodes[slots[child]] = node;
      node = child;
    }
    keys[node * Key.Words] = deadline;
    keys[node * Key.Words + Key.Order] = order;
    this.siftUp(node, slot);
  }

  /** Puts `slot`, whose key is at the node `start`, there or above. */
  private siftUp(start: number, slot: number): void {
    const { keys, slots, nodes } = this;
    const deadline = keys[start * Key.Words];
    const order = keys[start * Key.Words + Key.Order];
    let node = start;
    while (node > 0) {
      const parent = (node - 1) >> Tree.ChildBits;
      const parentDeadline = keys[parent * Key.Words];
      const parentOrder = keys[parent * Key.Words + Key.Order];
      if (parentDeadline < deadline || (parentDeadline === deadline && parentOrder < order)) break;
      keys[node * Key.Words] = parentDeadline;
      keys[node * Key.Words + Key.Order] = parentOrder;
      slots[node] = slots[parent];
      nodes[slots[parent]] = node;
      node = parent;
    }
    keys[node * Key.Words] = deadline;
    keys[node * Key.Words + Key.Order] = order;
    slots[node] = slot;
    nodes[slot] = node;
  }
}

/** Whichever of two nodes comes out first. It picks by arithmetic, since a branch here cannot be predicted. */
function earlier(keys: Float64Array, left: number, right: number): number {
  const leftAt = left * Key.Words;
  const rightAt = right * Key.Words;
  if (keys[leftAt] === keys[rightAt])
    return keys[rightAt + Key.Order] < keys[leftAt + Key.Order] ? right : left;
  return left + ((right - left) & -Number(keys[rightAt] < keys[leftAt]));
}
