/**
 * The reactors that are waiting to run, in the order first woken.
 *
 * Invariants: a reactor waits at most once. A cancelled one leaves a hole, so nothing moves during a frame. There
 * is always room for every reactor to be woken both before a frame and during it, so waking never grows anything.
 */
import { resized } from '../memory/grow.ts';
import { Handles } from '../memory/handles.ts';

/** The one ticket that is no place in the queue. */
export const enum Waiting {
  /** As a ticket: the reactor is not in the queue. */
  No = 0,
}

/** Its fields are open, since the loops wake and drain in place. */
export class WakeQueue {
  /** Reactor slots, or `Handles.None` for a hole. Those from `cursor` up to `length` are waiting. */
  slots: Int32Array = new Int32Array(0);
  /** For each reactor slot, its index in `slots` plus one. */
  tickets: Int32Array = new Int32Array(0);
  cursor: number = 0;
  length: number = 0;
  /** Where the compiled loop stops. */
  stopAt: number = 0;
  /** The number of holes from `cursor` on. */
  holes: number = 0;

  get size(): number {
    return this.length - this.cursor - this.holes;
  }

  /** Takes the reactor out of the queue, if it is waiting. */
  cancel(slot: number): void {
    const ticket = this.tickets[slot];
    if (ticket === Waiting.No) return;
    this.slots[ticket - 1] = Handles.None;
    this.tickets[slot] = Waiting.No;
    this.holes++;
  }

  /** Hot path. `compact` for a queue that has been run to its end. */
  rewind(): void {
    this.cursor = 0;
    this.length = 0;
  }

  /** Hot path. Moves those still waiting to the front, and closes the holes. Not for the middle of a frame. */
  compact(): void {
    const { slots, tickets } = this;
    let kept = 0;
    for (let index = this.cursor; index < this.length; index++) {
      const slot = slots[index];
      if (slot === Handles.None) continue;
      slots[kept++] = slot;
      tickets[slot] = kept;
    }
    this.length = kept;
    this.cursor = 0;
    this.holes = 0;
  }

  /** Whether the invariant on room holds with this many reactors. */
  hasRoom(reactors: number): boolean {
    // Without this, holes would pile up in a world that wakes and removes reactors but never dispatches.
    if (this.cursor === 0 && this.holes > reactors) this.compact();
    return reactors + Math.max(this.length, reactors + this.holes) <= this.slots.length;
  }

  /** Makes room for the reactors of `slotCount` slots. Stops the compiled loop, which holds the old arrays. */
  resize(slotCount: number): void {
    this.stopAt = 0;
    this.tickets = resized(this.tickets, slotCount);
    this.slots = resized(this.slots, 2 * slotCount);
  }
}
