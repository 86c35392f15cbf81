/**
 * Which entities exist. Hot path.
 *
 * Invariants: a slot whose handle is live is in exactly one of `alive` and `unborn`, and `doomed` is a subset of
 * the two. `slotCount` covers the quarantine of released slots, so no column ever grows.
 */
import { LimitError, SlabrtError, show, UsageError } from '../../core/errors.ts';
import { resized } from '../../core/memory/grow.ts';
import { type Handle, Handles, HandleTable } from '../../core/memory/handles.ts';
import { Batch } from './batch.ts';
import { BitSet, Bits, countBits, lowestBit } from './bit-set.ts';

/** A small integer that names an entity, and goes stale when that is deleted. It fits an `i32` field. */
export type Entity = Handle<'Entity'>;

/** What an `entity` field holds while it names none. No entity has this handle. */
export const NO_ENTITY: Entity = Handles.None as Entity;

/** The index of an entity in the columns of a dense storage. It does not check that the entity is alive. */
export function slotOf(entity: Entity): number {
  return entity & Handles.SlotMask;
}

/** A handle names no living entity. Its code is `WRONG_GENERATION`. */
export class WrongGenerationError extends SlabrtError {
  override readonly name: string = 'WrongGenerationError';
  readonly entity: Entity;
  /** From `deleteEntities` and `deleteMany`: the handle's place in the list. Those before it are deleted, the rest are not. */
  readonly index: number | undefined;

  /** @internal */
  constructor(entity: Entity, index?: number) {
    const place = index === undefined ? '' : ` at index ${index}`;
    super(
      'WRONG_GENERATION',
      `The entity ${show(entity)}${place} is deleted, or is no handle of this world. Check isAlive() first.`,
    );
    this.entity = entity;
    this.index = index;
  }
}

/** The handles of a world's entities, and the stage of life of each. */
export class EntityTable {
  readonly capacity: number;
  /** The length of a dense column, a multiple of 32. */
  readonly slotCount: number;
  readonly handles: HandleTable<Entity>;
  /** Those of `handles`. They never grow here, and only a field that is never assigned again is a constant to V8. */
  readonly entries: Int32Array;
  readonly alive: BitSet;
  /** Created, and hidden from queries until `maintain`. */
  readonly unborn: BitSet;
  /** To be deleted by `maintain`. */
  readonly doomed: BitSet;
  unbornCount: number = 0;
  private batch: Batch | undefined = undefined;

  /** Cold path. */
  constructor(capacity: number) {
    if (!Number.isInteger(capacity) || capacity < 1 || capacity > Handles.MaxLive) {
      throw new UsageError(
        'BAD_CAPACITY',
        `The option capacity of ecsPlugin() must be a whole number from 1 to ${Handles.MaxLive}, not ${show(capacity)}.`,
      );
    }
    this.capacity = capacity;
    this.slotCount = Math.ceil((capacity + Handles.Quarantine + 1) / Bits.PerWord) * Bits.PerWord;
    this.handles = new HandleTable('game entity', 0);
    // Generations start at 1, so code that mixes up handles and slots fails at once, not after the first reuse.
    this.entries = resized(this.handles.entries, this.slotCount).fill(Handles.GenerationStep, 1);
    this.handles.entries = this.entries;
    this.alive = new BitSet(this.slotCount);
    this.unborn = new BitSet(this.slotCount);
    this.doomed = new BitSet(this.slotCount);
  }

  get aliveCount(): number {
    return this.handles.size - this.unbornCount;
  }

  isAlive(entity: Entity): boolean {
    return this.handles.isLive(entity) && this.alive.has(entity & Handles.SlotMask);
  }

  /** The slot of an entity that is alive or unborn. Throws for any other. */
  checkedSlot(entity: Entity): number {
    const slot = entity & Handles.SlotMask;
    if (this.entries[slot] !== entity) this.refuseStale(entity);
    return slot;
  }

  create(): Entity {
    const entity = this.allocate();
    this.alive.add(entity & Handles.SlotMask);
    return entity;
  }

  /** An arrow, as is `doom`: where V8 inlines one, `this` and its arrays are constants. */
  readonly createUnborn: () => Entity = () => {
    const entity = this.allocate();
    this.unborn.add(entity & Handles.SlotMask);
    this.unbornCount++;
    return entity;
  };

  readonly doom: (entity: Entity) => void = (entity) => this.doomed.add(this.checkedSlot(entity));

  /** The entities that `count` calls of `create` or `createUnborn` would give. There must be room for them. */
  createBatch(count: number, isUnborn: boolean): Batch {
    const { handles } = this;
    const { entries } = handles;
    this.batch ??= new Batch();
    const { batch } = this;
    batch.clear();
    const reused = Math.min(count, handles.slotsUsed - handles.size - Handles.Quarantine);
    while (batch.size < reused) {
      const start = handles.oldestReleased;
      const most = start + reused - batch.size;
      let slot = start;
      let next: number;
      // Stepping on while the list does, and not by what it holds, lets the processor run ahead.
      do {
        const entry = entries[slot];
        entries[slot] = (entry & Handles.GenerationMask) | slot;
        next = entry & Handles.SlotMask;
      } while (++slot === next && slot < most);
      handles.oldestReleased = next;
      handles.size += slot - start;
      batch.addRun(start, slot);
    }
    const firstUnused = handles.slotsUsed + 1;
    for (let made = batch.size; made < count; made++) handles.allocate();
    if (batch.size < count) batch.addRun(firstUnused, handles.slotsUsed + 1);
    batch.addTo(isUnborn ? this.unborn : this.alive);
    if (isUnborn) this.unbornCount += count;
    return batch;
  }

  /** Dooms in order, up to the first stale handle. */
  doomAll(entities: ArrayLike<Entity>): void {
    const { doomed } = this;
    const { entries } = this.handles;
    const { length } = entities;
    let word = 0;
    let bits = 0;
    let index = 0;
    for (; index < length; index++) {
      const entity = entities[index];
      const slot = entity & Handles.SlotMask;
      if (entries[slot] !== entity) break;
      if (slot >> Bits.Shift !== word) {
        doomed.addWord(word, bits);
        word = slot >> Bits.Shift;
        bits = 0;
      }
      bits |= 1 << slot;
    }
    doomed.addWord(word, bits);
    if (index < length) throw new WrongGenerationError(entities[index], index);
  }

  /** `entity` must be alive or unborn, and have no components. */
  release(entity: Entity): void {
    const slot = entity & Handles.SlotMask;
    if (this.unborn.has(slot)) {
      this.unborn.delete(slot);
      this.unbornCount--;
    }
    this.alive.delete(slot);
    this.doomed.delete(slot);
    this.handles.release(entity);
  }

  /** Brings the unborn to life. */
  admitUnborn(): void {
    this.alive.addAll(this.unborn);
    this.unborn.clear();
    this.unbornCount = 0;
  }

  /** `release` for each of `slots`, which may be `doomed` itself. */
  releaseAll(slots: BitSet): void {
    const { alive, unborn, doomed } = this;
    for (let word = slots.nextWord(0); word !== Bits.End; word = slots.nextWord(word + 1)) {
      const leaving = slots.words[word];
      this.unbornCount -= countBits(unborn.words[word] & leaving);
      unborn.setWord(word, unborn.words[word] & ~leaving);
      alive.setWord(word, alive.words[word] & ~leaving);
      doomed.setWord(word, doomed.words[word] & ~leaving);
      this.releaseHandles(word << Bits.Shift, leaving);
    }
  }

  /** `handles.release` for some of 32 slots. All 32 are linked to each other with one write each. */
  private releaseHandles(first: number, leaving: number): void {
    const { handles } = this;
    const { entries } = handles;
    if (leaving !== Bits.All) {
      for (let bits = leaving; bits !== 0; bits &= bits - 1)
        handles.release(entries[first | lowestBit(bits)] as Entity);
      return;
    }
    const last = first | (Bits.PerWord - 1);
    handles.release(entries[first] as Entity);
    entries[first] |= first + 1;
    for (let slot = first + 1; slot <= last; slot++)
      entries[slot] = ((entries[slot] + Handles.GenerationStep) & Handles.GenerationMask) | (slot + 1);
    entries[last] &= Handles.GenerationMask;
    handles.newestReleased = last;
    handles.size -= Bits.PerWord - 1;
  }

  /** Refuses unless `count` more entities can exist. */
  checkRoom(count: number): void {
    if (this.handles.size + count > this.capacity) this.refuseMore(count);
  }

  /** `handles.allocate` with no growth, and so short enough to leave a loop some of V8's budget for inlining. */
  private allocate(): Entity {
    const { handles, entries } = this;
    const { size } = handles;
    if (size === this.capacity) this.refuseMore(1);
    let slot = handles.oldestReleased;
    if (handles.slotsUsed - size <= Handles.Quarantine) slot = ++handles.slotsUsed;
    else handles.oldestReleased = entries[slot] & Handles.SlotMask;
    const entity = (entries[slot] & Handles.GenerationMask) | slot;
    entries[slot] = entity;
    handles.size = size + 1;
    return entity as Entity;
  }

  private refuseStale(entity: Entity): never {
    // It throws for what is not even an integer.
    this.handles.isLive(entity);
    throw new WrongGenerationError(entity);
  }

  private refuseMore(count: number): never {
    const more = count === 1 ? 'another entity' : `${count} more entities`;
    throw new LimitError(
      'TOO_MANY_ENTITIES',
      `There is no room for ${more}: ${this.handles.size} exist. Raise the option capacity of ecsPlugin().`,
    );
  }
}
