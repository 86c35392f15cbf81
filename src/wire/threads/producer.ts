/** The end of a ring that writes. Invariant: the consumer sees no record before `publish`, and then all of it. */
import { UsageError } from '../../core/errors.ts';
import type { Schema } from '../../core/memory/fields.ts';
import type { Struct } from '../../core/memory/struct.ts';
import type { View } from '../../core/memory/view.ts';
import { Counter, RECORDS_OFFSET, Word } from './control.ts';
import { RingEnd, type RingMemory } from './end.ts';

const enum Ahead {
  /** How many records one look takes at most, which bounds the time that it spends on fetching them. */
  Records = 512,
  CacheLineBytes = 64,
}

/** Claims records, fills them in place and publishes them. Its waits publish, and end when there is room. */
export class RingProducer<S extends Schema = Schema> extends RingEnd<S> {
  private readonly bytes: Uint8Array;
  private readonly recordBytes: number;

  /** @internal */
  constructor(memory: RingMemory<S>) {
    super(memory, Word.Tail, Word.Head);
    this.recordBytes = memory.struct.byteLength;
    this.bytes = new Uint8Array(memory.control.buffer, RECORDS_OFFSET, memory.capacity * this.recordBytes);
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

  /** Shows all claimed records to the consumer at once. False if it finds the ring closed, and drops them. Hot path. */
  publish(): boolean {
    this.handOver();
    return !this.hasSeenClose;
  }

  /** @internal Records that the close found unpublished may be half written, and stay unseen. */
  protected override handOver(): void {
    const { control, position } = this;
    if (position === this.shared) return;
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
    const room = this.hasSeenClose ? 0 : Math.min(this.capacity - inUse, Ahead.Records);
    const limit = (this.position + (room << Counter.Shift)) | 0;
    this.fetch(this.limit >> Counter.Shift, (limit - this.limit) >> Counter.Shift);
    this.limit = limit;
  }

  /**
   * Writes a byte to each cache line of `count` free records. The consumer's core holds those lines, and a loop this
   * tight has dozens on their way at once, where filling the records would wait for them nearly one by one.
   */
  private fetch(first: number, count: number): void {
    const { bytes, capacity, recordBytes } = this;
    const recordsPerLine = Math.max(1, (Ahead.CacheLineBytes / recordBytes) | 0);
    for (let record = 0; record < count; record += recordsPerLine) {
      bytes[((first + record) & (capacity - 1)) * recordBytes] = 0;
    }
  }
}
