/**
 * Handles: small integers that name a slot and go stale when it is released.
 *
 * A handle is `generation << 21 | slot`, 30 bits in all, so that no engine boxes it. Slot 0 is never used, so
 * the 0 of a fresh field is no handle. A released slot waits behind 2,048 others before it is used again, and
 * has 512 generations: a stale handle stays stale for at least 2^20 later releases.
 */
import { LimitError, show, UsageError } from '../errors.ts';
import { withRoom } from './grow.ts';

declare const brand: unique symbol;

/** An integer that the type checker tells apart from plain numbers and from handles of other kinds. */
export type Handle<Kind extends string> = number & { readonly [brand]: Kind };

/** The bits of a handle, and the limits that follow from them. */
export const enum Handles {
  /** As a slot or a link: nothing. */
  None = 0,
  SlotMask = (1 << 21) - 1,
  GenerationStep = 1 << 21,
  GenerationMask = 511 << 21,
  Quarantine = 2048,
  /** Leaves room for the quarantine below `SlotMask`. */
  MaxLive = 2_000_000,
}

/** Hands out handles. Its owner keeps the data, in columns indexed by `handle & Handles.SlotMask`. */
export class HandleTable<H extends number> {
  /**
   * A live slot holds its handle. A released one holds its next generation and the next released slot, which
   * is never itself, so one comparison tells whether a handle is live.
   */
  entries: Int32Array;
  /** The number of live handles. */
  size: number = 0;
  /** @internal */
  slotsUsed: number = 0;
  /** @internal */
  oldestReleased: number = Handles.None;
  /** @internal */
  newestReleased: number = Handles.None;
  private readonly noun: string;

  /** `noun` names what the handles stand for, in errors. `capacity` is a hint. */
  constructor(noun: string, capacity: number) {
    checkCapacity(noun, capacity, Handles.MaxLive);
    this.noun = noun;
    this.entries = new Int32Array(capacity + 1);
    this.entries[Handles.None] = Handles.SlotMask;
  }

  /** Hot path. A value that is not even an integer is a mistake rather than a stale handle, and throws. */
  isLive(handle: H): boolean {
    return this.entries[handle & Handles.SlotMask] === handle || this.checkStale(handle);
  }

  /** May grow `entries`; the owner then grows its columns to the same length. */
  allocate(): H {
    if (this.size === Handles.MaxLive) this.refuseMore();
    const slot = this.slotsUsed - this.size > Handles.Quarantine ? this.reuseSlot() : this.addSlot();
    const handle = (this.entries[slot] & Handles.GenerationMask) | slot;
    this.entries[slot] = handle;
    this.size++;
    return handle as H;
  }

  /** `handle` must be live. */
  release(handle: H): void {
    const { entries } = this;
    const slot = handle & Handles.SlotMask;
    entries[slot] = (handle + Handles.GenerationStep) & Handles.GenerationMask;
    if (this.oldestReleased === Handles.None) this.oldestReleased = slot;
    else entries[this.newestReleased] |= slot;
    this.newestReleased = slot;
    this.size--;
  }

  private reuseSlot(): number {
    const slot = this.oldestReleased;
    this.oldestReleased = this.entries[slot] & Handles.SlotMask;
    return slot;
  }

  private addSlot(): number {
    const slot = this.slotsUsed + 1;
    if (slot === this.entries.length) this.entries = withRoom(this.entries, slot + 1);
    this.slotsUsed = slot;
    return slot;
  }

  private checkStale(handle: unknown): false {
    if (Number.isInteger(handle)) return false;
    throw new UsageError('BAD_HANDLE', `Expected the handle of a ${this.noun}, but got ${show(handle)}.`);
  }

  private refuseMore(): never {
    throw new LimitError(
      'TOO_MANY_HANDLES',
      `There is no room for another ${this.noun}: ${Handles.MaxLive} are alive. Remove some, or use more worlds.`,
    );
  }
}

/** Refuses a capacity hint that is not a whole number up to `max`. */
export function checkCapacity(noun: string, capacity: number, max: number): void {
  if (Number.isInteger(capacity) && capacity >= 0 && capacity <= max) return;
  throw new UsageError(
    'BAD_CAPACITY',
    `The ${noun} capacity must be a whole number from 0 to ${max}, not ${show(capacity)}.`,
  );
}
