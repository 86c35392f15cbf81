/**
 * Which entities have one component, and in which row. Subclasses hold the data.
 *
 * Invariants: `members` holds only slots whose handle is live. A row never moves while its entity has the
 * component, and is filled when it is given out, not when it is taken back. `attach`, `store`, `detach` and
 * `detachAll` call no hook.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { Handles } from '../../../core/memory/handles.ts';
import type { Batch } from '../batch.ts';
import { BitSet, Bits, countBits, lowestBit } from '../bit-set.ts';
import type { AnyComponent } from '../component.ts';
import type { Entity, EntityTable } from '../entity-table.ts';
import type { ComponentHooks, Hooks } from '../hooks.ts';
import type { ColumnMemory } from './column-memory.ts';
import { SparseRows } from './sparse-rows.ts';

/** Hears of slots that lose the component, 32 at a time, while their handles are still live. */
export interface LossListener {
  lose(word: number, bits: number): void;
}

/** What the storages of one world share. */
export interface Home {
  readonly table: EntityTable;
  readonly hooks: Hooks;
  /** Present if the columns are shared. */
  readonly memory: ColumnMemory | undefined;
}

const stored: WeakSet<AnyComponent> = new WeakSet();

/** A *checked* value is what `check` gives. */
export abstract class Storage<C extends AnyComponent = AnyComponent> {
  readonly component: C;
  readonly table: EntityTable;
  readonly members: BitSet;
  readonly listeners: LossListener[] = [];
  /** Whether no other world has stored the component before, so that its arrays can be pinned. */
  readonly isFirst: boolean;
  size: number = 0;
  /** Absent in a dense storage, where an entity's row is its slot. */
  sparse: SparseRows | undefined = undefined;
  /** Absent until the component gets its first hook. */
  hooks: ComponentHooks | undefined = undefined;
  /** Whether its columns have been handed out, so that they cannot be replaced. */
  protected areColumnsTaken: boolean = false;
  private readonly allHooks: Hooks;

  /** Cold path. */
  constructor(component: C, { table, hooks }: Home, sparseCapacity: number | undefined) {
    this.component = component;
    this.table = table;
    this.allHooks = hooks;
    this.isFirst = !stored.has(component);
    stored.add(component);
    this.members = new BitSet(table.slotCount);
    if (sparseCapacity !== undefined)
      this.sparse = new SparseRows(component.name, sparseCapacity, table.slotCount);
  }

  abstract get columns(): object;

  /** The length of a column. */
  get rowCount(): number {
    return this.sparse === undefined ? this.table.slotCount : this.sparse.capacity + 1;
  }

  abstract get(entity: Entity): unknown;

  /** Refuses a bad value. What it gives lasts until the next call. */
  abstract check(value: unknown): unknown;

  /** Gives a slot the component with a checked value, in place of any that it has. */
  abstract store(slot: number, checked: unknown): void;

  /** The value of an entity for a hook, until `takeBack`. */
  abstract lend(entity: Entity): unknown;

  /** Replaces the columns with empty ones of `rows` rows. */
  protected abstract allocate(rows: number): void;

  has(entity: Entity): boolean {
    return this.table.handles.isLive(entity) && this.members.has(entity & Handles.SlotMask);
  }

  rowOf(entity: Entity): number {
    const slot = this.table.checkedSlot(entity);
    if (!this.members.has(slot)) this.refuseAbsent(entity);
    return this.rowAt(slot);
  }

  /** The row of a slot that has the component. */
  rowAt(slot: number): number {
    return this.sparse === undefined ? slot : this.sparse.rowOfSlot[slot];
  }

  insert(entity: Entity, value?: unknown): void {
    this.put(this.table.checkedSlot(entity), this.check(value));
  }

  /** `insert` for a slot and a value that are both checked. */
  put(slot: number, checked: unknown): void {
    if (this.hooks === undefined) this.store(slot, checked);
    else this.putWithHooks(this.hooks, slot, checked);
  }

  /** `put` for new entities. */
  putBatch({ starts, ends, runCount }: Batch, checked: unknown): void {
    for (let run = 0; run < runCount; run++)
      for (let slot = starts[run]; slot < ends[run]; slot++) this.put(slot, checked);
  }

  remove(entity: Entity): boolean {
    if (!this.has(entity)) return false;
    if (this.hooks !== undefined) return this.hooks.remove(entity & Handles.SlotMask);
    this.detach(entity & Handles.SlotMask);
    return true;
  }

  /** `remove` for each of `slots`. */
  removeAll(slots: BitSet): void {
    const { hooks, members } = this;
    if (hooks === undefined) {
      this.detachAll(slots);
      return;
    }
    this.allHooks.hold();
    for (let word = slots.nextWord(0); word !== Bits.End; word = slots.nextWord(word + 1)) {
      for (let bits = slots.words[word] & members.words[word]; bits !== 0; bits &= bits - 1)
        hooks.remove((word << Bits.Shift) | lowestBit(bits));
    }
    this.allHooks.release();
  }

  clear(): void {
    this.removeAll(this.members);
  }

  /** Like `check`, for a value that must last. */
  checkToKeep(value: unknown): unknown {
    return this.check(value);
  }

  /** Refuses unless `count` more entities can have the component, with this value. */
  checkRoom(count: number, _checked: unknown): void {
    if (this.sparse !== undefined && this.size + count > this.sparse.capacity) this.sparse.refuseMore();
  }

  takeBack(): void {}

  /** Takes the component from a slot that has it. */
  detach(slot: number): void {
    if (this.needsNotice()) this.giveNotice(slot >> Bits.Shift, 1 << slot);
    this.members.delete(slot);
    this.size--;
  }

  /** Takes the component from those of `slots` that have it. */
  detachAll(slots: BitSet): void {
    const { members } = this;
    for (
      let word = slots.nextWord(0);
      word !== Bits.End && this.size !== 0;
      word = slots.nextWord(word + 1)
    ) {
      const leaving = members.words[word] & slots.words[word];
      if (leaving === 0) continue;
      if (this.needsNotice()) this.giveNotice(word, leaving);
      members.setWord(word, members.words[word] & ~leaving);
      this.size -= countBits(leaving);
    }
  }

  /** Cold path. Changes the kind of a storage that a param has registered and nothing has used yet. */
  reshape(sparseCapacity: number | undefined): void {
    if (sparseCapacity === this.sparse?.capacity) return;
    const { name } = this.component;
    if (this.areColumnsTaken || this.size !== 0) {
      throw new UsageError(
        'STORAGE_IN_USE',
        `The storage of ${show(name)} cannot change its kind: it holds components, or a query or a caller has ` +
          'its columns. Call registerWithStorage() earlier. A query names a sparse component in with or optional.',
      );
    }
    const { slotCount } = this.table;
    this.allocate(sparseCapacity === undefined ? slotCount : sparseCapacity + 1);
    this.sparse = sparseCapacity === undefined ? undefined : new SparseRows(name, sparseCapacity, slotCount);
  }

  /** Gives the component to a slot that lacks it, and returns its row as it was left. */
  attach(slot: number): number {
    const row = this.sparse === undefined ? slot : this.sparse.lend(slot);
    this.members.add(slot);
    this.size++;
    return row;
  }

  /** The row of a slot, which gets the component if it lacks it. */
  protected rowFor(slot: number): number {
    return this.members.has(slot) ? this.rowAt(slot) : this.attach(slot);
  }

  /** Whether a value takes the place of the slot's own, which then leaves. Fields only change. */
  protected isReplacedBy(_slot: number, _checked: unknown): boolean {
    return false;
  }

  /** Whether losing the component takes more than a bit. */
  protected needsNotice(): boolean {
    return this.sparse !== undefined || this.listeners.length !== 0;
  }

  protected vacate(slot: number): void {
    this.sparse?.takeBack(slot);
  }

  private putWithHooks(hooks: ComponentHooks, slot: number, checked: unknown): void {
    const isNew = !this.members.has(slot);
    if (!isNew && this.isReplacedBy(slot, checked)) hooks.replace(slot, checked);
    else this.store(slot, checked);
    if (isNew) hooks.added(slot);
  }

  private giveNotice(word: number, leaving: number): void {
    const { listeners } = this;
    for (let index = 0; index < listeners.length; index++) listeners[index].lose(word, leaving);
    for (let bits = leaving; bits !== 0; bits &= bits - 1)
      this.vacate((word << Bits.Shift) | lowestBit(bits));
  }

  private refuseAbsent(entity: Entity): never {
    throw new UsageError(
      'MISSING_COMPONENT',
      `The entity ${entity} has no component ${show(this.component.name)}. Check has() first.`,
    );
  }
}
