/** The end of a ring that writes. Invariant: the consumer sees no record before `publish`, and then all of it. */
import { show, UsageError } from '../../core/errors.ts';
import type { Schema } from '../../core/memory/fields.ts';
import type { Struct } from '../../core/memory/struct.ts';
import type { View } from '../../core/memory/view.ts';
import { Counter, Word } from './control.ts';
import { RingEnd, type RingMemory } from './end.ts';

/** Claims records, fills them in place and publishes them. Its waits publish, and end when there is room. */
export class RingProducer<S extends Schema = Schema> extends RingEnd<S> {
  /** The latest span, as places among the records. It is empty once they are published. */
  private spanStart: number = 0;
  private spanSize: number = 0;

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
   * The next record, or `undefined` if the ring is full or closed. It holds leftovers, so set every
   * field. The view is the same object each time, and moves on with the next claim. Hot path.
   */
  claim(): View<Struct<S>> | undefined {
    if (this.position === this.limit) {
      this.look();
      if (this.position === this.limit) return undefined;
    }
    return this.take() as View<Struct<S>>;
  }

  /** Claims up to `most` records at once, to fill through `at`. Gives how many: 0 if the ring is full or closed. Hot path. */
  claimSpan(most: number): number {
    if (!Number.isInteger(most) || most < 1) refuseSpan(most);
    const { position } = this;
    if ((this.limit - position) >> Counter.Shift < most) this.look();
    const size = Math.min(most, (this.limit - position) >> Counter.Shift) | 0;
    this.spanStart = (position >> Counter.Shift) & (this.capacity - 1);
    this.spanSize = size;
    this.position = (position + (size << Counter.Shift)) | 0;
    return size;
  }

  /** A record of the latest span, until that is published. It is the view that `claim` gives, moved. Hot path. */
  at(index: number): View<Struct<S>> {
    if (index >>> 0 !== index || index >= this.spanSize) refuseIndex(index, this.spanSize);
    return this.cursor.at((this.spanStart + index) & (this.capacity - 1));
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
    const inSpan = ((this.position >> Counter.Shift) - this.spanStart) & (this.capacity - 1);
    this.spanSize = Math.min(this.spanSize, inSpan);
    this.look();
  }

  /** Shows all claimed records to the consumer at once. False if it finds the ring closed, and drops them. Hot path. */
  publish(): boolean {
    this.handOver();
    return !this.hasSeenClose;
  }

  /** @internal Records that the close found unpublished may be half written, and stay unseen. */
  protected override handOver(): void {
    const { control, position } = this;
    if (position === this.shared) return;
    this.spanSize = 0;
    let expected = this.shared;
    for (;;) {
      const found = Atomics.compareExchange(control, Word.Tail, expected, position);
      if (found === expected) break;
      if ((found & Counter.Closed) !== 0) {
        // Closing again, because the thread that closed may not have reached the head yet.
        if (!this.hasSeenClose) this.close();
        return;
      }
      expected = found;
    }
    this.shared = position;
    if ((expected & Counter.Awaited) !== 0) Atomics.notify(control, Word.Tail);
  }

  /** @internal */
  protected override look(): void {
    this.seen = Atomics.load(this.control, Word.Head);
    const inUse = (this.position - (this.seen & ~Counter.Flags)) >> Counter.Shift;
    const room = this.hasSeenClose ? 0 : this.capacity - inUse;
    this.limit = (this.position + (room << Counter.Shift)) | 0;
  }
}

function refuseSpan(most: number): never {
  throw new UsageError(
    'BAD_SPAN',
    `claimSpan() takes a whole number of records, 1 or more, not ${show(most)}.`,
  );
}

function refuseIndex(index: number, size: number): never {
  throw new UsageError(
    'BAD_SPAN',
    `There is no record ${show(index)} in a span of ${size}. Call claimSpan() first: publish() and the waits end a span.`,
  );
}
