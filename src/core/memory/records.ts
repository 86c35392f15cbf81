/** What lists and maps share: a count in their first word, and records that each have a view of their own. */
import { show, UsageError } from '../errors.ts';
import type { Backing, CompoundType, Part } from './fields.ts';
import { shareBacking } from './view.ts';

export interface Records extends Backing {}

/** Invariant: what lies past the count is zeros. A count from outside is clamped, so no read leaves the field. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the constructor defines those of the arrays that it uses
export abstract class Records implements Part {
  readonly capacity: number;
  $word: number;
  private readonly isMoving: boolean;
  /** Made as they are first needed, so that a large capacity costs only its bytes. */
  private readonly views: Part[] = [];

  constructor(type: CompoundType & { capacity: number }, backing: Backing, word: number, isMoving: boolean) {
    this.capacity = type.capacity;
    this.$word = word;
    this.isMoving = isMoving;
    shareBacking(this, type.scalars, backing);
  }

  get size(): number {
    return Math.max(0, Math.min(this.$i32[this.$word << 1], this.capacity));
  }

  /** Hot path. The view of record `slot`, among those that start `first` words into the field. */
  protected record(struct: CompoundType, first: number, slot: number): Part {
    const { views } = this;
    const words = struct.byteLength >> 3;
    while (views.length <= slot)
      views.push(struct.createPart(this, this.$word + first + views.length * words, this.isMoving));
    const view = views[slot];
    if (this.isMoving) view.$word = this.$word + first + Math.imul(slot, words);
    return view;
  }

  /** Hot path. Counts 32-bit elements from the start of the field. */
  protected zero(from: number, count: number): void {
    const start = (this.$word << 1) + from;
    // A call of `fill` costs as much as a short loop.
    if (count > 32) this.$i32.fill(0, start, start + count);
    else for (let index = 0; index < count; index++) this.$i32[start + index] = 0;
  }

  protected checkIndex(index: number): void {
    if ((index | 0) === index && index >= 0 && index < this.size) return;
    throw new UsageError('BAD_INDEX', `There is no item ${show(index)}: the size is ${this.size}.`);
  }
}
