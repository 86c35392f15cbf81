/** The saved form of a handle table, from which it hands out the same handles in the same order. Cold path. */
import { withRoom } from '../memory/grow.ts';
import { Handles, type HandleTable } from '../memory/handles.ts';

/** Independent of the table's capacity. */
export interface SavedHandles {
  /** Slot 0, and every slot that was ever used. */
  readonly entries: Int32Array;
  readonly size: number;
  readonly oldestReleased: number;
  readonly newestReleased: number;
}

/** Shares the table's memory, as `saveState` may. */
export function saveHandles<H extends number>(table: HandleTable<H>): SavedHandles {
  const { slotsUsed, oldestReleased, newestReleased } = table;
  return {
    entries: table.entries.subarray(0, slotsUsed + 1),
    size: table.size,
    oldestReleased,
    newestReleased,
  };
}

/** May grow `entries`; the owner then grows its columns to the same length. */
export function restoreHandles<H extends number>(table: HandleTable<H>, saved: SavedHandles): void {
  table.entries = withRoom(table.entries, saved.entries.length);
  table.entries.set(saved.entries);
  table.entries.fill(Handles.None, saved.entries.length, table.slotsUsed + 1);
  table.size = saved.size;
  table.slotsUsed = saved.entries.length - 1;
  table.oldestReleased = saved.oldestReleased;
  table.newestReleased = saved.newestReleased;
}

/** Whether the table has never handed out a handle. Allocates nothing. */
export function isPristine<H extends number>(table: HandleTable<H>): boolean {
  return table.slotsUsed === 0;
}
