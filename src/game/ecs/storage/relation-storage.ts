/**
 * The storage of a relation: each source's target in a column, and each target's sources on a linked list. Hot path.
 *
 * Invariants: a target is live. A list is in the order of relating, so ranks rise along it. The first source's
 * `Previous` is the last, and the last one's `Next` is none.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { Handles } from '../../../core/memory/handles.ts';
import { BitSet } from '../bit-set.ts';
import { type Entity, slotOf } from '../entity-table.ts';
import type { Relation } from '../relation.ts';
import { ColumnStorage } from './column-storage.ts';
import { Sources } from './sources.ts';
import type { Home } from './storage.ts';

/** The slots that `links` holds for each slot. */
const enum Link {
  First,
  Target,
  Next,
  Previous,
}

const enum Links {
  /** From a slot to its first link. */
  Shift = 2,
}

/** A checked value is the handle of a target. */
export class RelationStorage extends ColumnStorage<Relation> {
  /** Whether sources are deleted with their target. */
  readonly cascades: boolean;
  /** The slots that have a source. */
  readonly targets: BitSet;
  /** For each source, `lastRank` as of its relating, and otherwise 0. It lets a loop over a changing list go on. */
  readonly ranks: Float64Array;
  lastRank: number = 0;
  private readonly links: Int32Array;

  /** Cold path. */
  constructor(relation: Relation, home: Home, sparseCapacity: number | undefined) {
    super(relation, home, sparseCapacity, false);
    const { slotCount } = this.table;
    this.cascades = relation.onTargetDeleted === 'delete';
    this.targets = new BitSet(slotCount);
    this.ranks = new Float64Array(slotCount);
    this.links = new Int32Array(slotCount << Links.Shift);
  }

  relate(source: Entity, target: Entity): void {
    const slot = this.table.checkedSlot(source);
    this.table.checkedSlot(target);
    this.put(slot, target);
  }

  /** `relate`, for a slot and a target that are both live. */
  link(slot: number, target: Entity): void {
    this.put(slot, target);
  }

  targetOf(source: Entity): Entity | undefined {
    return this.has(source) ? this.entityAt(this.targetSlot(slotOf(source))) : undefined;
  }

  sourcesOf(target: Entity): Iterable<Entity> {
    return new Sources(this, target);
  }

  firstSourceOf(target: Entity): Entity | undefined {
    return this.table.handles.isLive(target) ? this.entityAt(this.firstSource(slotOf(target))) : undefined;
  }

  nextSourceOf(source: Entity): Entity | undefined {
    this.rowOf(source);
    return this.entityAt(this.nextSource(slotOf(source)));
  }

  /** This and the next two go from slot to slot, and give 0 for none. */
  targetSlot(source: number): number {
    return this.links[(source << Links.Shift) + Link.Target];
  }

  firstSource(target: number): number {
    return this.links[(target << Links.Shift) + Link.First];
  }

  nextSource(source: number): number {
    return this.links[(source << Links.Shift) + Link.Next];
  }

  /** Calls the remove hooks of a target's sources. */
  warnSources(target: number): void {
    const { hooks } = this;
    if (hooks === undefined) return;
    for (let source = this.firstSource(target); source !== Handles.None; ) {
      hooks.leave(source);
      // An add hook that was waiting may have taken it off the list.
      source = this.targetSlot(source) === target ? this.nextSource(source) : this.firstSource(target);
    }
  }

  /** Takes the relation from every source of a target. It calls no hook. */
  detachSources(target: number): void {
    while (this.firstSource(target) !== Handles.None) this.detach(this.firstSource(target));
  }

  /** Lists a source that has the component, and is on no list, under the target that its column names. */
  enlist(slot: number): void {
    const { links } = this;
    const target = slotOf(this.slab.words[this.rowAt(slot)] as Entity);
    const at = slot << Links.Shift;
    const first = this.firstSource(target);
    links[at + Link.Target] = target;
    links[at + Link.Next] = Handles.None;
    this.ranks[slot] = ++this.lastRank;
    if (first === Handles.None) {
      links[(target << Links.Shift) + Link.First] = slot;
      links[at + Link.Previous] = slot;
      this.targets.add(target);
      return;
    }
    const last = links[(first << Links.Shift) + Link.Previous];
    links[(last << Links.Shift) + Link.Next] = slot;
    links[at + Link.Previous] = last;
    links[(first << Links.Shift) + Link.Previous] = slot;
  }

  override readonly add: () => never = () => {
    throw this.needsTarget();
  };

  override set(source: Entity, values: unknown): void {
    this.rowOf(source);
    this.insert(source, values);
  }

  override check(values: unknown): Entity {
    const target = this.component.format.encode(values)[0] as Entity;
    if (target === Handles.None) throw this.needsTarget();
    this.table.checkedSlot(target);
    return target;
  }

  override checkToKeep(values: unknown): Entity {
    return this.check(values);
  }

  override checkRoom(count: number, target: unknown): void {
    super.checkRoom(count, target);
    this.table.checkedSlot(target as Entity);
  }

  override store(slot: number, target: unknown): void {
    if (this.members.has(slot)) {
      if (!this.isReplacedBy(slot, target)) return;
      this.delist(slot);
      // A query that puts parents first must list again.
      this.members.touch();
    }
    this.slab.words[this.rowFor(slot)] = target as Entity;
    this.enlist(slot);
  }

  protected override isReplacedBy(slot: number, target: unknown): boolean {
    return this.targetSlot(slot) !== slotOf(target as Entity);
  }

  protected override needsNotice(): boolean {
    return true;
  }

  protected override vacate(slot: number): void {
    this.delist(slot);
    super.vacate(slot);
  }

  private entityAt(slot: number): Entity | undefined {
    return slot === Handles.None ? undefined : (this.table.handles.entries[slot] as Entity);
  }

  private delist(slot: number): void {
    const { links } = this;
    const at = slot << Links.Shift;
    const target = links[at + Link.Target];
    const next = links[at + Link.Next];
    const previous = links[at + Link.Previous];
    const first = this.firstSource(target);
    if (slot !== first) links[(previous << Links.Shift) + Link.Next] = next;
    else {
      links[(target << Links.Shift) + Link.First] = next;
      if (next === Handles.None) this.targets.delete(target);
    }
    links[((next === Handles.None ? first : next) << Links.Shift) + Link.Previous] = previous;
    links[at + Link.Target] = Handles.None;
    this.ranks[slot] = 0;
  }

  private needsTarget(): UsageError {
    return new UsageError(
      'BAD_VALUE',
      `The relation ${show(this.component.name)} needs a target. Call relate(), or pass { target }.`,
    );
  }
}
