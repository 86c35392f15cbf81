/** A first-in, first-out ring. It grows by doubling, so in a steady state it allocates nothing. */

const enum Slots {
  /** A power of two, as every later length is. */
  Initial = 8,
}

/** An unbounded queue: its owner sets the bounds. */
export class Queue<T> {
  size: number = 0;
  private slots: (T | undefined)[] = new Array(Slots.Initial).fill(undefined);
  private head: number = 0;

  /** Hot path. */
  push(item: T): void {
    if (this.size === this.slots.length) this.grow();
    this.slots[(this.head + this.size++) & (this.slots.length - 1)] = item;
  }

  /** Takes the oldest item. The queue must not be empty. Hot path. */
  shift(): T {
    const { slots, head } = this;
    const item = slots[head] as T;
    slots[head] = undefined;
    this.head = (head + 1) & (slots.length - 1);
    this.size--;
    return item;
  }

  private grow(): void {
    const { slots, head } = this;
    this.slots = slots.slice(head).concat(slots.slice(0, head), new Array(slots.length).fill(undefined));
    this.head = 0;
  }
}
