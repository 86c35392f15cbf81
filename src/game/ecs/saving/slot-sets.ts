/** The saved form of a set of slots: its words, without the empty ones at the end. Cold path. */
import { type BitSet, Bits, countBits, lowestBit } from '../bit-set.ts';

/** Shares the set's memory. */
export function saveSlots(set: BitSet): Int32Array {
  let end = 0;
  for (let word = set.nextWord(0); word !== Bits.End; word = set.nextWord(word + 1)) end = word + 1;
  return set.words.subarray(0, end);
}

/** Makes `set` hold just the slots in `words`. */
export function restoreSlots(set: BitSet, words: Int32Array): void {
  set.clear();
  for (let word = 0; word < words.length; word++) set.setWord(word, words[word]);
}

/** The number of slots in `words`. */
export function countSlots(words: Int32Array): number {
  let count = 0;
  for (let word = 0; word < words.length; word++) count += countBits(words[word]);
  return count;
}

/** The slots in `words`, in order. */
export function listSlots(words: Int32Array): Int32Array {
  const slots = new Int32Array(countSlots(words));
  let count = 0;
  for (let word = 0; word < words.length; word++) {
    for (let bits = words[word]; bits !== 0; bits &= bits - 1)
      slots[count++] = (word << Bits.Shift) | lowestBit(bits);
  }
  return slots;
}
