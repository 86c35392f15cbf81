/**
 * When each slot last lost a component. Hot path.
 *
 * All trackers of a storage share one and read it as they poll. So a loss costs the same however many there are, and
 * nothing refers to a tracker but its query.
 */
import { Bits, lowestBit } from '../bit-set.ts';
import type { LossListener, Storage } from '../storage/storage.ts';

/** Its time counts losses, in doubles, which never wrap. */
export class LossLog implements LossListener {
  now: number = 0;
  private readonly bySlot: Float64Array;
  private readonly byWord: Float64Array;

  private constructor(slotCount: number) {
    this.bySlot = new Float64Array(slotCount);
    this.byWord = new Float64Array(slotCount >> Bits.Shift);
  }

  /** Cold path. The log of a storage, which starts now if it has none. */
  static of({ listeners, table }: Storage): LossLog {
    const known = listeners.find((listener) => listener instanceof LossLog);
    if (known !== undefined) return known;
    const log = new LossLog(table.slotCount);
    listeners.push(log);
    return log;
  }

  lose(word: number, leaving: number): void {
    const now = ++this.now;
    this.byWord[word] = now;
    for (let bits = leaving; bits !== 0; bits &= bits - 1)
      this.bySlot[(word << Bits.Shift) | lowestBit(bits)] = now;
  }

  /** Those of `slots`, in one word, that have lost the component since `reader` last looked. */
  lostAmong(word: number, slots: number, reader: { readonly lookedAt: number }): number {
    if (this.byWord[word] <= reader.lookedAt) return 0;
    let lost = 0;
    for (let bits = slots; bits !== 0; bits &= bits - 1)
      if (this.bySlot[(word << Bits.Shift) | lowestBit(bits)] > reader.lookedAt) lost |= bits & -bits;
    return lost;
  }
}
