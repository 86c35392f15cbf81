/** The end of a ring that reads. Invariant: each published record is returned once, in order. */
import type { Schema } from '../../core/memory/fields.ts';
import type { Struct } from '../../core/memory/struct.ts';
import type { ReadonlyView } from '../../core/memory/view.ts';
import { Counter, Word } from './control.ts';
import { RingEnd, type RingMemory } from './end.ts';

/** Records go back a quarter of the ring at a time, so that the producer refills while the rest is read. */
const RELEASES_PER_LAP: number = 4;

/** Reads records in place. Its waits release what was read, and end when there is a record. */
export class RingConsumer<S extends Schema = Schema> extends RingEnd<S> {
  /** The furthest that `limit` runs ahead. */
  private readonly stride: number;

  /** @internal */
  constructor(memory: RingMemory<S>) {
    super(memory, Word.Head, Word.Tail);
    this.stride = Math.ceil(memory.capacity / RELEASES_PER_LAP) << Counter.Shift;
  }

  /** Whether the ring is closed and every record has been read. It stays so. */
  get isDone(): boolean {
    if (this.position === this.limit) this.look();
    return this.position === this.limit && this.hasSeenClose;
  }

  /**
   * The next record, or `undefined` if there is none. The view is the same object each time, and holds this record
   * until the next call of `next`, `release` or a wait. Hot path.
   */
  next(): ReadonlyView<Struct<S>> | undefined {
    if (this.position === this.limit) {
      this.handOver();
      this.look();
      if (this.position === this.limit) return undefined;
    }
    return this.take() as ReadonlyView<Struct<S>>;
  }

  /** Gives the room of the records read so far back now. `next` does so only in batches, and when it finds none. */
  release(): void {
    this.handOver();
  }

  /** @internal */
  protected override handOver(): void {
    const distance = (this.position - this.shared) | 0;
    if (distance === 0) return;
    this.shared = this.position;
    if ((Atomics.add(this.control, Word.Head, distance) & Counter.Awaited) === 0) return;
    Atomics.and(this.control, Word.Head, ~Counter.Awaited);
    Atomics.notify(this.control, Word.Head);
  }

  /** @internal */
  protected override look(): void {
    this.seen = Atomics.load(this.control, Word.Tail);
    const unread = ((this.seen & ~Counter.Flags) - this.position) | 0;
    const untilRelease = (this.shared + this.stride - this.position) | 0;
    this.limit = (this.position + Math.min(unread, Math.max(untilRelease, Counter.Step))) | 0;
  }
}
