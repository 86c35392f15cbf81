/**
 * A 4-ary min-heap of (deadline, order) pairs, in a typed array. Hot path.
 *
 * Invariant: every node past the last has the deadline Infinity, so a parent can always look at four children.
 */
import { withRoom } from '../memory/grow.ts';

/** The words of a node. */
export const enum Key {
  Deadline = 0,
  Order = 1,
  Words = 2,
}

const enum Tree {
  Children = 4,
  ChildBits = 2,
}

/** Of equal deadlines, the lower order comes out first. */
export class DeadlineHeap {
  /** By node, the root first. */
  keys: Float64Array = new Float64Array(0);
  size: number = 0;

  /** Cold path. */
  reserve(capacity: number): void {
    this.keys = withRoom(this.keys, (capacity + Tree.Children) * Key.Words);
    this.keys.fill(Infinity, this.size * Key.Words);
  }

  /** Adds `order` with the deadline `deadlines[order]`, which would be boxed if it were passed. */
  insert(order: number, deadlines: Float64Array): void {
    const node = this.size++;
    this.keys[node * Key.Words] = deadlines[order];
    this.keys[node * Key.Words + Key.Order] = order;
    this.siftUp(node, node);
  }

  clear(): void {
    for (; this.size > 0; this.size--) this.keys[(this.size - 1) * Key.Words] = Infinity;
  }

  /** Moves the hole down to a leaf and fills it with the last node, which seldom belongs much higher. */
  dropRoot(): void {
    const { keys } = this;
    const last = --this.size;
    let hole = 0;
    for (let first = 1; first <= last; first = (hole << Tree.ChildBits) + 1) {
      const child = earlier(keys, earlier(keys, first, first + 1), earlier(keys, first + 2, first + 3));
      keys[hole * Key.Words] = keys[child * Key.Words];
      keys[hole * Key.Words + Key.Order] = keys[child * Key.Words + Key.Order];
      hole = child;
    }
    if (hole !== last) this.siftUp(hole, last);
    keys[last * Key.Words] = Infinity;
  }

  /** Puts the key of the node `from` at `hole` or above. */
  private siftUp(hole: number, from: number): void {
    const { keys } = this;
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
      node = parent;
    }
    keys[node * Key.Words] = deadline;
    keys[node * Key.Words + Key.Order] = order;
  }
}

/** Whichever of two nodes comes out first. By arithmetic, since a branch would be mispredicted half the time. */
function earlier(keys: Float64Array, left: number, right: number): number {
  const lane = keys[left * Key.Words] === keys[right * Key.Words] ? Key.Order : Key.Deadline;
  return left + (right - left) * +(keys[right * Key.Words + lane] < keys[left * Key.Words + lane]);
}
