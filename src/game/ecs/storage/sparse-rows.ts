/**
 * The rows of a sparse storage, lent to slots. Hot path.
 *
 * Invariants: a slot keeps its row for as long as it has the component. Row 0 is never lent.
 */
import { LimitError, show } from '../../../core/errors.ts';

/** A free list of rows, and the row of each slot. */
export class SparseRows {
  readonly capacity: number;
  /** Meaningful only for slots that have the component. */
  readonly rowOfSlot: Int32Array;
  /** A list through the free rows, whose head is element 0. It ends in 0. */
  readonly nextFree: Int32Array;
  private readonly componentName: string;

  /** Cold path. */
  constructor(componentName: string, capacity: number, slotCount: number) {
    this.componentName = componentName;
    this.capacity = capacity;
    this.rowOfSlot = new Int32Array(slotCount);
    this.nextFree = new Int32Array(capacity + 1);
    for (let row = 0; row < capacity; row++) this.nextFree[row] = row + 1;
  }

  checkRoom(): void {
    if (this.nextFree[0] === 0) this.refuseMore();
  }

  refuseMore(): never {
    throw new LimitError(
      'STORAGE_FULL',
      `The sparse storage of ${show(this.componentName)} holds ${this.capacity} components, and is full. ` +
        'Raise the capacity given to registerWithStorage().',
    );
  }

  lend(slot: number): number {
    this.checkRoom();
    const row = this.nextFree[0];
    this.nextFree[0] = this.nextFree[row];
    this.rowOfSlot[slot] = row;
    return row;
  }

  takeBack(slot: number): void {
    const row = this.rowOfSlot[slot];
    this.nextFree[row] = this.nextFree[0];
    this.nextFree[0] = row;
  }
}
