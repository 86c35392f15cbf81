/**
 * The saved form of uids, and of a replica's place in its stream. Cold path.
 *
 * Invariant: it is restored after the `Ecs`, whose own restore takes every uid away.
 */
import { InputError, show } from '../../core/errors.ts';
import { Handles } from '../../core/memory/handles.ts';
import type { Position } from './replica/header.ts';
import { slotAfter } from './slots.ts';
import type { Uids } from './uids.ts';
import { Format } from './wire/format.ts';

const VERSION: number = 1;

/** What a snapshot holds of a `Sync`. */
export interface SavedSync {
  readonly version: number;
  /** By slot, up to the last one that has a uid. */
  readonly uids: Int32Array;
  readonly lastUid: number;
  readonly stream: number;
  readonly tick: number;
  readonly isHalfway: boolean;
}

/** Shares the memory of the uids, as `saveState` may. */
export function saveSync({ map, lastGiven }: Uids, { stream, tick, isHalfway }: Position): SavedSync {
  let end = map.uids.length;
  while (end > 0 && map.uids[end - 1] === Format.NoUid) end--;
  return { version: VERSION, uids: map.uids.subarray(0, end), lastUid: lastGiven, stream, tick, isHalfway };
}

/** Refuses a later format, and returns the function that restores. */
export function prepareSync(uids: Uids, position: Position, saved: SavedSync): () => void {
  if (saved.version !== VERSION) {
    throw new InputError(
      'RESTORE_REFUSED',
      `The uids were saved in format ${show(saved.version)}. Use a later slabrt.`,
    );
  }
  const savedUids = saved.uids.slice();
  return (): void => {
    const { members } = uids.marker;
    for (let slot = slotAfter(members, 0); slot !== Handles.None; slot = slotAfter(members, slot))
      uids.map.delete(slot);
    uids.vacated.addAll(members);
    for (const [slot, uid] of savedUids.entries()) {
      if (uid !== Format.NoUid && members.has(slot)) uids.map.set(slot, uid);
    }
    uids.lastGiven = saved.lastUid;
    position.moveTo(saved.stream, saved.tick, saved.isHalfway);
  };
}
