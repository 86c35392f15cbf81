/**
 * The entities that replicas hold, and how the world differs from them. Hot path.
 *
 * Invariant: an entity is its slot and its uid together, so a slot's new owner is never taken for the old one.
 * Only `commit` changes what replicas are thought to hold.
 */

import { Handles } from '../../../core/memory/handles.ts';
import { BitSet, Bits, lowestBit } from '../../ecs/bit-set.ts';
import { slotAfter } from '../slots.ts';
import type { Uids } from '../uids.ts';
import { Format, Section } from '../wire/format.ts';
import type { Writer } from '../wire/writer.ts';

/** Scans before the shadows, which read its sets, and commits after them. */
export class Roster {
  /** As of the last tick. */
  readonly held: BitSet;
  readonly heldUids: Int32Array;
  /** As of `scan`: those to hold next, and the new ones among them. */
  readonly present: BitSet;
  readonly created: BitSet;
  /** Uids that left in an entity package before any tick had them. If they end first, a tick must say so. */
  readonly announced: Set<number> = new Set();
  readonly deleted: BitSet;
  private readonly uids: Uids;

  /** Cold path. */
  constructor(uids: Uids) {
    const { slotCount } = uids.ecs.table;
    this.uids = uids;
    this.held = new BitSet(slotCount);
    this.heldUids = new Int32Array(slotCount);
    this.present = new BitSet(slotCount);
    this.created = new BitSet(slotCount);
    this.deleted = new BitSet(slotCount);
  }

  scan(): void {
    const { held, present, created, deleted, uids } = this;
    const { members } = uids.marker;
    const { alive } = uids.ecs.table;
    present.clear();
    created.clear();
    deleted.clear();
    deleted.addAll(held);
    for (let word = members.nextWord(0); word !== Bits.End; word = members.nextWord(word + 1)) {
      const living = members.words[word] & alive.words[word];
      let kept = living & held.words[word];
      // A restore takes every uid away, and gives most of them back.
      for (let bits = living & (~kept | uids.vacated.words[word]); bits !== 0; bits &= bits - 1) {
        const slot = (word << Bits.Shift) | lowestBit(bits);
        const uid = uids.ensure(slot);
        // Between two restores, an entity package may have given replicas another entity under this uid.
        if (uid !== this.heldUids[slot] || this.announced.has(uid)) kept &= ~(1 << slot);
      }
      present.setWord(word, living);
      created.setWord(word, living & ~kept);
      deleted.setWord(word, held.words[word] & ~kept);
    }
  }

  writeChanges(writer: Writer): void {
    writer.openList(Section.Deleted);
    writeUids(writer, this.deleted, this.heldUids);
    if (this.announced.size !== 0) this.writeWithdrawn(writer);
    writer.closeList();
    writer.openList(Section.Created);
    writeUids(writer, this.created, this.uids.map.uids);
    writer.closeList();
  }

  writeHeld(writer: Writer): void {
    writer.openList(Section.Created);
    writeUids(writer, this.held, this.heldUids);
    writer.closeList();
  }

  commit(): void {
    const { held, heldUids, created, deleted, uids } = this;
    for (let slot = slotAfter(deleted, 0); slot !== Handles.None; slot = slotAfter(deleted, slot)) {
      heldUids[slot] = Format.NoUid;
      held.delete(slot);
    }
    for (let slot = slotAfter(created, 0); slot !== Handles.None; slot = slotAfter(created, slot)) {
      heldUids[slot] = uids.map.uids[slot];
    }
    held.addAll(created);
    if (this.announced.size !== 0) this.announced.clear();
  }

  private writeWithdrawn(writer: Writer): void {
    for (const uid of this.announced) if (!this.present.has(this.uids.map.find(uid))) writer.uid(uid);
  }
}

/** Adds the uid of each of `slots` to the open list. */
export function writeUids(writer: Writer, slots: BitSet, uids: Int32Array): void {
  for (let slot = slotAfter(slots, 0); slot !== Handles.None; slot = slotAfter(slots, slot))
    writer.uid(uids[slot]);
}
