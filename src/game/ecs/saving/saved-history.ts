/**
 * The saved form of what a query remembers of its previous run. Cold path.
 *
 * Invariant: it is restored after the entities are, since it is laid over their rows.
 */
import { isTransient } from '../../../core/world/saving.ts';
import type { Tracker } from '../queries/tracker.ts';
import type { ColumnStorage } from '../storage/column-storage.ts';
import { type PackedFields, packFields, unpackFields } from './packed-fields.ts';
import { listSlots, restoreSlots, saveSlots } from './slot-sets.ts';

interface SavedTracker {
  readonly kept: Int32Array;
  readonly lost: Int32Array;
  /** For each slot of `lost`. */
  readonly formerOwners: Int32Array;
  /** For the slots of `kept`. */
  readonly previous: PackedFields;
}

/** By the name of the component. One that is missing has no history yet. */
export type SavedHistory = Readonly<Record<string, SavedTracker>>;

/** Leaves out transient components. */
export function saveHistory(trackers: readonly Tracker[]): SavedHistory {
  return Object.fromEntries(trackers.filter(isSaved).map(saveTracker));
}

/** A tracker that was not saved starts afresh. */
export function restoreHistory(trackers: readonly Tracker[], saved: SavedHistory): void {
  for (const tracker of trackers.filter(isSaved)) {
    const { name } = tracker.storage.component;
    tracker.catchUp();
    tracker.kept.clear();
    tracker.lost.clear();
    if (Object.hasOwn(saved, name)) restoreTracker(tracker, saved[name]);
  }
}

function isSaved({ storage }: Tracker): boolean {
  return !isTransient(storage.component);
}

function saveTracker(tracker: Tracker): [string, SavedTracker] {
  const { storage, comparesValues } = tracker;
  tracker.catchUp();
  const kept = saveSlots(tracker.kept);
  const lost = saveSlots(tracker.lost);
  const formerOwners = listSlots(lost).map((slot: number): number => tracker.owners[slot]);
  const previous = comparesValues ? packFields(storage as ColumnStorage, tracker.previous.bytes, kept) : {};
  return [storage.component.name, { kept, lost, formerOwners, previous }];
}

function restoreTracker(tracker: Tracker, { kept, lost, formerOwners, previous }: SavedTracker): void {
  const { storage, comparesValues } = tracker;
  restoreSlots(tracker.kept, kept);
  restoreSlots(tracker.lost, lost);
  for (const slot of listSlots(kept)) tracker.owners[slot] = storage.table.handles.entries[slot];
  for (const [index, slot] of listSlots(lost).entries()) tracker.owners[slot] = formerOwners[index];
  if (comparesValues) unpackFields(storage as ColumnStorage, tracker.previous.bytes, kept, previous);
  // A transient object, or a migration, may have left an entity without the component.
  for (let word = 0; word < kept.length; word++) tracker.lose(word, ~storage.members.words[word]);
}
