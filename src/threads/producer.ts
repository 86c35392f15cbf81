/** The end of a ring that writes. Invariant: the consumer sees no record before `publish`, and then all of it. */
import { UsageError } from '../errors.ts';
import type { Schema } from '../memory/fields.ts';
import type { Struct } from '../memory/struct.ts';
import type { View } from '../memory/view.ts';
import { Counter, Word } from './control.ts';
import { RingEnd, type RingMemory } from './end.ts';

/** Claims records, fills them in place and publishes them. Its waits publish, and end when there is room. */
export class RingProducer<S extends Schema = Schema> extends RingEnd<S> {
  /** @internal */
  constructor(memory: RingMemory<S>) {
    super(memory, Word.Tail, Word.Head);
  }

  /** Whether the ring is closed. If it is not, a failed `claim` means that it is full. */
  get isClosed(): boolean {
    this.look();
    return this.hasSeenClose;
  }

  /**
   * The next record, or `undefined` if the ring is full or closed. It holds what an earlier one left, so set every
   * field. The view is the same object each time, and moves on with the next claim. Hot path.
   */
  claim(): View<Struct<S>> | undefined {
    if (this.position === this.limit) {
      this.look();
      if (this.position === this.limit) return undefined;
    }
    return this.take();
  }

  /** Takes back the latest claim, as when the message that it was for proves malformed. */
  unclaim(): void {
    if (this.position === this.shared) {
      throw new UsageError(
        'NOTHING_CLAIMED',
        'unclaim() needs a record that is claimed and not yet published.',
      );
    }
    this.position = (this.position - Counter.Step) | 0;
    this.look();
  }

  /** Shows all claimed records to the consumer at once. False if it finds the ring closed. Hot path. */
  publish(): boolean {
    this.handOver();
    return !this.hasSeenClose;
  }

  /** @internal Records that the close found unpublished may be half written, and stay unseen. */
  protected override handOver(): void {
    if (!this.hasSeenClose) super.handOver();
  }

  /** @internal */
  protected override look(): void {
    const head = Atomics.load(this.control, Word.Head);
    const isOpen = (head & Counter.Closed) === 0;
    this.seen = head;
    this.limit = isOpen ? ((head & ~Counter.Flags) + (this.capacity << Counter.Shift)) | 0 : this.position;
  }
}
