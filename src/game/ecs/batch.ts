/**
 * New entities as runs of consecutive slots, so that they get their bits a word at a time and their values by `fill`.
 * Slots are mostly released in order, and so come back in long runs. Hot path.
 */
import { type BitSet, Bits } from './bit-set.ts';

/** It is filled and used with no code of a user's in between, so one serves a world. */
export class Batch {
  /** The most entities that it holds. */
  static readonly capacity: number = 4096;
  /** Run `n` is the slots from `starts[n]` up to, and without, `ends[n]`. */
  readonly starts: Int32Array = new Int32Array(Batch.capacity);
  readonly ends: Int32Array = new Int32Array(Batch.capacity);
  runCount: number = 0;
  /** The number of entities. */
  size: number = 0;

  clear(): void {
    this.runCount = 0;
    this.size = 0;
  }

  addRun(start: number, end: number): void {
    this.starts[this.runCount] = start;
    this.ends[this.runCount++] = end;
    this.size += end - start;
  }

  addTo(set: BitSet): void {
    for (let run = 0; run < this.runCount; run++) {
      const last = this.ends[run] - 1;
      for (let slot = this.starts[run]; slot <= last; slot = (slot | (Bits.PerWord - 1)) + 1) {
        const word = slot >> Bits.Shift;
        const upToLast = word === last >> Bits.Shift ? ~(-2 << last) : Bits.All;
        set.addWord(word, (Bits.All << slot) & upToLast);
      }
    }
  }

  /** Copies the element of `bySlot` for each entity, to `into` from `at` on. */
  gather(bySlot: Int32Array, into: { [index: number]: number }, at: number): void {
    let index = at;
    for (let run = 0; run < this.runCount; run++) {
      const end = this.ends[run];
      for (let slot = this.starts[run]; slot < end; slot++) into[index++] = bySlot[slot];
    }
  }
}
