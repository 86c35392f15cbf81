/**
 * What a package of any format does to a replica, and whether there is room for it. Hot path.
 *
 * Invariant: all that leaves goes before anything arrives, so a package fits if its result does.
 */
import { LimitError, show } from '../../../core/errors.ts';
import { Handles } from '../../../core/memory/handles.ts';
import { type BitSet, Bits, countBits } from '../../ecs/bit-set.ts';
import { NO_ENTITY } from '../../ecs/entity-table.ts';
import type { ColumnStorage } from '../../ecs/storage/column-storage.ts';
import type { RelationStorage } from '../../ecs/storage/relation-storage.ts';
import { slotAfter } from '../slots.ts';
import type { Uids } from '../uids.ts';
import type { Channel } from '../wire/channel.ts';

/** Deletes the entities in `slots`. No replicated source falls with them, since the server says which of those do. */
export function deleteAll(uids: Uids, channels: readonly Channel[], slots: BitSet): void {
  const { members } = uids.marker;
  for (let index = 0; index < channels.length; index++) {
    const { relation } = channels[index];
    if (relation === undefined || !relation.cascades) continue;
    for (let slot = slotAfter(slots, 0); slot !== Handles.None; slot = slotAfter(slots, slot))
      spareSources(uids, relation, slot, slots);
  }
  for (let slot = slotAfter(slots, 0); slot !== Handles.None; slot = slotAfter(slots, slot))
    if (members.has(slot)) uids.ecs.deleteEntity(uids.entityAt(slot));
}

function spareSources(uids: Uids, relation: RelationStorage, target: number, leaving: BitSet): void {
  for (let source = relation.firstSource(target); source !== Handles.None; ) {
    const next = relation.nextSource(source);
    if (uids.marker.members.has(source) && !leaving.has(source)) relation.remove(uids.entityAt(source));
    // A hook may have moved the next one elsewhere.
    source =
      next === Handles.None || relation.targetSlot(next) === target ? next : relation.firstSource(target);
  }
}

/** Gives the entity in `slot`, if any, the target with this uid. If the replica lacks that, it has no relation. */
export function relate(uids: Uids, relation: RelationStorage, slot: number, uid: number): void {
  if (slot === Handles.None) return;
  const target = uids.handleOf(uid);
  if (target === NO_ENTITY) relation.remove(uids.entityAt(slot));
  else relation.link(slot, target);
}

/** Refuses a package that would leave more entities than fit, once `arriving` have come and `leaving` gone. */
export function checkEntities({ ecs: { table }, marker }: Uids, arriving: number, leaving: BitSet): void {
  const growth = arriving - countShared(leaving, leaving);
  if (table.handles.size + growth > table.capacity)
    refuseEntities(table.capacity, table.handles.size + growth);
  checkRows(marker, arriving, leaving);
}

/** The same for the rows of a storage. */
export function checkRows(
  { sparse, size, members, component }: ColumnStorage,
  gaining: number,
  losing: BitSet,
): void {
  if (sparse === undefined) return;
  const needed = size + gaining - countShared(losing, members);
  if (needed > sparse.capacity) refuseRows(component.name, sparse.capacity, needed);
}

/** How many slots are in both sets. The cost follows the first. */
function countShared(a: BitSet, b: BitSet): number {
  let count = 0;
  for (let word = a.nextWord(0); word !== Bits.End; word = a.nextWord(word + 1)) {
    count += countBits(a.words[word] & b.words[word]);
  }
  return count;
}

/** Cold path. */
export function refuseEntities(capacity: number, needed: number | 'more'): never {
  throw new LimitError(
    'TOO_MANY_ENTITIES',
    `The replica has room for ${capacity} entities, and the package needs ${needed}. Nothing was applied. ` +
      "Raise the option capacity of the replica's Ecs.",
  );
}

function refuseRows(name: string, capacity: number, needed: number): never {
  throw new LimitError(
    'STORAGE_FULL',
    `The replica's sparse storage of ${show(name)} has ${capacity} rows, and the package needs ${needed}. ` +
      'Nothing was applied. Raise the capacity given to registerWithStorage().',
  );
}
