/**
 * Puts a graph in running order. Cold path, in O((nodes + edges) log nodes) and without recursion.
 *
 * Nodes are numbered as they were added. Of those whose upstreams are all placed, the lowest goes next, so an
 * unrelated node never changes the order of the others.
 */

/** For each node, the nodes that must run before it. */
export type Upstreams = readonly (readonly number[])[];

/** The nodes in running order. Those on a cycle, or downstream of one, are left out. */
export function topologicalOrder(upstreams: Upstreams): number[] {
  const downstreams = upstreams.map((): number[] => []);
  const unplacedUpstreams = upstreams.map((list: readonly number[]): number => list.length);
  const ready = new MinHeap();
  upstreams.forEach((list: readonly number[], node: number): void => {
    for (const upstream of list) downstreams[upstream].push(node);
    if (list.length === 0) ready.push(node);
  });

  const order: number[] = [];
  while (!ready.isEmpty) {
    const node = ready.pop();
    order.push(node);
    for (const downstream of downstreams[node]) {
      if (--unplacedUpstreams[downstream] === 0) ready.push(downstream);
    }
  }
  return order;
}

/** One cycle among the nodes that `order` left out, in running direction, with its first node again at the end. */
export function findCycle(upstreams: Upstreams, order: readonly number[]): number[] {
  const placed = new Set(order);
  const isUnplaced = (node: number): boolean => !placed.has(node);
  const walked = new Set<number>();
  // Every unplaced node has an unplaced upstream, so walking upstream must come round.
  let node = upstreams.findIndex((_: unknown, index: number): boolean => isUnplaced(index));
  while (!walked.has(node)) {
    walked.add(node);
    node = upstreams[node].find(isUnplaced) as number;
  }
  const path = [...walked];
  return [node, ...path.slice(path.indexOf(node)).reverse()];
}

class MinHeap {
  private readonly items: number[] = [];

  get isEmpty(): boolean {
    return this.items.length === 0;
  }

  push(item: number): void {
    const { items } = this;
    let at = items.length;
    for (let parent = (at - 1) >> 1; at > 0 && items[parent] > item; parent = (at - 1) >> 1) {
      items[at] = items[parent];
      at = parent;
    }
    items[at] = item;
  }

  pop(): number {
    const { items } = this;
    const least = items[0];
    const moved = items.pop() as number;
    if (items.length === 0) return least;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && items[child + 1] < items[child]) child++;
      if (items[child] > moved) break;
      items[at] = items[child];
      at = child;
    }
    items[at] = moved;
    return least;
  }
}
