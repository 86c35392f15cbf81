/**
 * What happened to one component between two polls, for one reader. Hot path.
 *
 * It keeps state, not a log, so its memory is fixed however long the reader stays away. Writes to columns cannot
 * be seen as they happen, so changes are found by comparing bytes with a copy.
 */
import { BitSet, Bits, lowestBit } from '../bit-set.ts';
import type { Lane } from '../storage/column-slab.ts';
import { ColumnStorage } from '../storage/column-storage.ts';
import type { Storage } from '../storage/storage.ts';
import { LossLog } from './loss-log.ts';

/** Its storage does not know of it. */
export class Tracker {
  readonly storage: Storage;
  /** Whether it finds changed values, which costs a copy of the columns. */
  readonly comparesValues: boolean;
  /** As of the last poll: the living entities that gained the component, be it after losing it. */
  readonly added: BitSet;
  /** As of the last poll: those of `added`, and those whose bytes differ. Empty unless it compares values. */
  readonly changed: BitSet;
  /** As of the last poll: the slots whose entity had the component at the poll before, and lost it or was deleted. */
  readonly removed: BitSet;
  /** The handle that each slot of `kept`, `lost` or `removed` had with the component. */
  readonly owners: Int32Array;
  /** The slots that have had the component from the last poll until `lookedAt`. */
  readonly kept: BitSet;
  /** The slots that had it at the last poll and had lost it by `lookedAt`. */
  readonly lost: BitSet;
  /** In the time of `log`. */
  lookedAt: number;
  private readonly log: LossLog;
  private copy: { readonly words: Int32Array; readonly bytes: Uint8Array } | undefined = undefined;

  /** Cold path. At the first poll, every entity that has the component is added. */
  constructor(storage: Storage, comparesValues: boolean) {
    const { slotCount } = storage.table;
    this.storage = storage;
    this.comparesValues = comparesValues;
    this.added = new BitSet(slotCount);
    this.changed = new BitSet(slotCount);
    this.removed = new BitSet(slotCount);
    this.kept = new BitSet(slotCount);
    this.lost = new BitSet(slotCount);
    this.owners = new Int32Array(slotCount);
    this.log = LossLog.of(storage);
    this.lookedAt = this.log.now;
  }

  /** The columns as they were at the last poll, laid out like the storage's slab. */
  get previous(): { readonly words: Int32Array; readonly bytes: Uint8Array } {
    const { storage } = this;
    const byteLength =
      this.comparesValues && storage instanceof ColumnStorage ? storage.slab.bytes.length : 0;
    // Made late, since an unused storage may still change its kind.
    if (this.copy?.bytes.length !== byteLength) {
      const buffer = new ArrayBuffer(byteLength);
      this.copy = { words: new Int32Array(buffer), bytes: new Uint8Array(buffer) };
    }
    return this.copy;
  }

  /** Brings `added`, `changed` and `removed` up to now. `noteOwners` must follow, once `removed` has been read. */
  poll(): void {
    const { added, changed, removed, kept, lost, storage } = this;
    const { members, table } = storage;
    this.catchUp();
    added.clear();
    changed.clear();
    removed.clear();
    removed.addAll(lost);
    lost.clear();
    for (let word = members.nextWord(0); word !== Bits.End; word = members.nextWord(word + 1)) {
      const present = members.words[word] & table.alive.words[word];
      const fresh = present & ~kept.words[word];
      if (fresh !== 0) {
        added.setWord(word, fresh);
        kept.setWord(word, present);
      }
      if (this.comparesValues) changed.setWord(word, fresh | this.compare(word, present));
    }
  }

  noteOwners(): void {
    const { added, owners } = this;
    const { entries } = this.storage.table.handles;
    for (let word = added.nextWord(0); word !== Bits.End; word = added.nextWord(word + 1)) {
      for (let bits = added.words[word]; bits !== 0; bits &= bits - 1) {
        const slot = (word << Bits.Shift) | lowestBit(bits);
        owners[slot] = entries[slot];
      }
    }
  }

  /** Brings `kept` and `lost` up to now. */
  catchUp(): void {
    const { kept, log } = this;
    if (this.lookedAt === log.now) return;
    for (let word = kept.nextWord(0); word !== Bits.End; word = kept.nextWord(word + 1))
      this.lose(word, log.lostAmong(word, kept.words[word], this));
    this.lookedAt = log.now;
  }

  /** Moves those of 32 slots that are `kept` to `lost`. */
  lose(word: number, leaving: number): void {
    const { kept, lost } = this;
    const known = kept.words[word] & leaving;
    if (known === 0) return;
    kept.setWord(word, kept.words[word] & ~known);
    lost.setWord(word, lost.words[word] | known);
  }

  /** Those of 32 slots whose bytes differ from the copy, which is brought up to date. */
  private compare(word: number, present: number): number {
    const { slab, sparse } = this.storage as ColumnStorage;
    const { words, bytes } = this.previous;
    const first = word << Bits.Shift;
    return (
      compareLanes(slab.cells, slab.words, words, first, present, sparse?.rowOfSlot) |
      compareLanes(slab.wordLanes, slab.words, words, first, present, sparse?.rowOfSlot) |
      compareLanes(slab.byteLanes, slab.bytes, bytes, first, present, sparse?.rowOfSlot)
    );
  }
}

function compareLanes<Elements extends Int32Array | Uint8Array>(
  lanes: Lane | undefined,
  current: Elements,
  previous: Elements,
  firstSlot: number,
  present: number,
  rowOfSlot: Int32Array | undefined,
): number {
  let differing = 0;
  for (let lane = lanes; lane !== undefined; lane = lane.next) {
    const { start, stride, length } = lane;
    for (let bits = present; bits !== 0; bits &= bits - 1) {
      const slot = firstSlot | lowestBit(bits);
      const at = start + Math.imul(rowOfSlot === undefined ? slot : rowOfSlot[slot], stride);
      for (let part = at; part < at + length; part++) {
        if (current[part] === previous[part]) continue;
        previous[part] = current[part];
        differing |= bits & -bits;
      }
    }
  }
  return differing;
}
