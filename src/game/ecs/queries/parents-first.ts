/**
 * Reorders a query's matches so that each comes after the entities that it descends from. Hot path.
 *
 * Invariants: the order depends on the world's state alone. Each slot is passed once, so a cycle ends, and the cost
 * follows the matches and their ancestors.
 */
import { Handles } from '../../../core/memory/handles.ts';
import { BitSet, Bits, lowestBit } from '../bit-set.ts';
import type { RelationStorage } from '../storage/relation-storage.ts';

/** Belongs to one query. */
export class ParentsFirst {
  readonly relation: RelationStorage;
  private readonly matches: BitSet;
  private readonly passed: BitSet;
  /** The way up from one match. */
  private readonly path: Int32Array;

  /** Cold path. */
  constructor(relation: RelationStorage) {
    const { slotCount, capacity } = relation.table;
    this.relation = relation;
    this.matches = new BitSet(slotCount);
    this.passed = new BitSet(slotCount);
    this.path = new Int32Array(capacity);
  }

  /** Rewrites the first `size` elements of both lists. */
  sort(slots: Int32Array, entities: Int32Array, size: number): void {
    const { relation, matches, passed, path } = this;
    const { entries } = relation.table.handles;
    for (let index = 0; index < size; index++) matches.add(slots[index]);
    let listed = 0;
    for (let word = matches.nextWord(0); word !== Bits.End; word = matches.nextWord(word + 1)) {
      for (let bits = matches.words[word]; bits !== 0; bits &= bits - 1) {
        let depth = 0;
        let slot = (word << Bits.Shift) | lowestBit(bits);
        for (; slot !== Handles.None && !passed.has(slot); slot = relation.targetSlot(slot)) {
          passed.add(slot);
          if (matches.has(slot)) path[depth++] = slot;
        }
        while (depth > 0) {
          slots[listed] = path[--depth];
          entities[listed++] = entries[path[depth]];
        }
      }
    }
    matches.clear();
    passed.clear();
  }
}
