/** Walks the slots of a set without a closure or an iterator. Hot path. */

import { Handles } from '../../core/memory/handles.ts';
import { type BitSet, Bits, lowestBit } from '../ecs/bit-set.ts';

/** The first slot of `set` after `slot`, or `Handles.None`, which also starts a walk. */
export function slotAfter(set: BitSet, slot: number): number {
  const word = slot >> Bits.Shift;
  const rest = set.words[word] & (-2 << slot);
  if (rest !== 0) return (word << Bits.Shift) | lowestBit(rest);
  const next = set.nextWord(word + 1);
  return next === Bits.End ? Handles.None : (next << Bits.Shift) | lowestBit(set.words[next]);
}
