/**
 * The sources of one target, to loop over. Hot path: once V8 has inlined the loop, none of these objects is made.
 *
 * Invariant: a loop visits those that were related when it began and still are at their turn, whatever it changes.
 */
import { printAs } from '../../../core/inspect.ts';
import { Handles } from '../../../core/memory/handles.ts';
import { type Entity, slotOf } from '../entity-table.ts';
import type { RelationStorage } from './relation-storage.ts';

/** Each loop over it starts anew. */
export class Sources implements Iterable<Entity> {
  private readonly relation: RelationStorage;
  private readonly target: Entity;

  constructor(relation: RelationStorage, target: Entity) {
    this.relation = relation;
    this.target = target;
  }

  [Symbol.iterator](): Iterator<Entity> {
    const { relation, target } = this;
    return new SourceLoop(relation, relation.table.handles.isLive(target) ? slotOf(target) : Handles.None);
  }
}

printAs('Sources', Sources.prototype, (sources) => ({ entities: [...sources] }));

class SourceLoop implements Iterator<Entity> {
  private readonly relation: RelationStorage;
  private readonly target: number;
  /** What is related later has a higher rank. */
  private readonly lastRank: number;
  private upcoming: number;
  private upcomingRank: number;

  constructor(relation: RelationStorage, target: number) {
    this.relation = relation;
    this.target = target;
    this.lastRank = relation.lastRank;
    this.upcoming = relation.firstSource(target);
    this.upcomingRank = relation.ranks[this.upcoming];
  }

  next(): IteratorResult<Entity> {
    const { relation } = this;
    const { ranks } = relation;
    let slot = this.upcoming;
    if (ranks[slot] !== this.upcomingRank) slot = firstAfter(relation, this.target, this.upcomingRank);
    const done = slot === Handles.None || ranks[slot] > this.lastRank;
    this.upcoming = done ? Handles.None : relation.nextSource(slot);
    this.upcomingRank = ranks[this.upcoming];
    return { done, value: relation.table.handles.entries[slot] } as IteratorResult<Entity>;
  }
}

/** Finds the place of a loop whose upcoming source has left the list. */
function firstAfter(relation: RelationStorage, target: number, rank: number): number {
  let slot = relation.firstSource(target);
  while (slot !== Handles.None && relation.ranks[slot] < rank) slot = relation.nextSource(slot);
  return slot;
}
