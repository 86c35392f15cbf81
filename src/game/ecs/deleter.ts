/**
 * Deletes entities, with the sources that fall with them. Hot path.
 *
 * Invariants: every remove hook has run before any of the entities is touched. Cascades go through a queue that takes
 * each slot once, so a cycle ends and a chain needs no stack.
 */
import { withRoom } from '../../core/memory/grow.ts';
import { Handles } from '../../core/memory/handles.ts';
import { BitSet, Bits, lowestBit } from './bit-set.ts';
import type { Entity } from './entity-table.ts';
import type { Storages } from './storage/storages.ts';

/** One deletion runs at a time, since a hook may not start another. */
export class Deleter {
  private readonly storages: Storages;
  /** The slots of the deletion that is under way, as a set and in the order in which they were met. */
  private readonly dying: BitSet;
  private queue: Int32Array = new Int32Array(16);
  private count: number = 0;

  /** Cold path. */
  constructor(storages: Storages) {
    this.storages = storages;
    this.dying = new BitSet(storages.table.slotCount);
  }

  /** Deletes the entity in `slot` now. The handles of those that fall with it go into `fallen`. */
  delete(slot: number, fallen?: Set<number>): void {
    if (this.hasConsequences) this.deleteWithConsequences(slot, fallen);
    else this.erase(slot);
  }

  /** Deletes the doomed, and those that their hooks doom. The caller holds the hooks. */
  deleteDoomed(): void {
    const { doomed } = this.storages.table;
    while (doomed.nextWord(0) !== Bits.End) {
      if (!this.hasConsequences) {
        this.eraseAll(doomed);
        return;
      }
      for (let word = doomed.nextWord(0); word !== Bits.End; word = doomed.nextWord(word + 1)) {
        for (let bits = doomed.words[word]; bits !== 0; bits &= bits - 1)
          this.enqueue((word << Bits.Shift) | lowestBit(bits));
      }
      this.settle();
      this.eraseAll(this.dying);
      this.dying.clear();
      this.count = 0;
    }
  }

  private get hasConsequences(): boolean {
    return this.storages.relations.length !== 0 || this.storages.hooks.all.length !== 0;
  }

  private deleteWithConsequences(slot: number, fallen: Set<number> | undefined): void {
    const { hooks, table } = this.storages;
    hooks.checkIdle('delete at once');
    hooks.hold();
    this.enqueue(slot);
    this.settle();
    for (let index = 0; index < this.count; index++) {
      const each = this.queue[index];
      if (index > 0) fallen?.add(table.handles.entries[each]);
      this.dying.delete(each);
      this.erase(each);
    }
    this.count = 0;
    hooks.release();
  }

  private enqueue(slot: number): void {
    if (this.dying.has(slot)) return;
    this.dying.add(slot);
    if (this.count === this.queue.length) this.queue = withRoom(this.queue, 2 * this.count);
    this.queue[this.count++] = slot;
  }

  /** Completes the queue, calls its hooks, and unlinks all that points at it. */
  private settle(): void {
    const { relations } = this.storages;
    // A hook may give the dying further components and sources.
    do this.cascade();
    while (this.callHooks());
    for (let at = 0; at < relations.length; at++)
      for (let index = 0; index < this.count; index++) relations[at].detachSources(this.queue[index]);
  }

  private cascade(): void {
    const { relations } = this.storages;
    for (let index = 0; index < this.count; index++) {
      for (let at = 0; at < relations.length; at++) {
        const relation = relations[at];
        if (!relation.cascades) continue;
        let source = relation.firstSource(this.queue[index]);
        for (; source !== Handles.None; source = relation.nextSource(source)) this.enqueue(source);
      }
    }
  }

  /** Tells whether there was any to call. */
  private callHooks(): boolean {
    const { relations, hooks } = this.storages;
    if (hooks.all.length === 0) return false;
    hooks.hasCalled = false;
    for (let index = 0; index < this.count; index++) {
      const slot = this.queue[index];
      for (let at = 0; at < hooks.all.length; at++) hooks.all[at].leave(slot);
      for (let at = 0; at < relations.length; at++) relations[at].warnSources(slot);
    }
    return hooks.hasCalled;
  }

  private erase(slot: number): void {
    const { all, table } = this.storages;
    for (let index = 0; index < all.length; index++) {
      if (all[index].members.has(slot)) all[index].detach(slot);
    }
    table.release(table.handles.entries[slot] as Entity);
  }

  private eraseAll(slots: BitSet): void {
    const { all, table } = this.storages;
    for (let index = 0; index < all.length; index++) all[index].detachAll(slots);
    table.releaseAll(slots);
  }
}
