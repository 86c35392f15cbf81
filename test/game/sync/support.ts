import { array, bool, f32, f64, i8, i16, i32, u8, u16, u32, World } from 'slabrt';
import { defineComponent, defineTag, Ecs, ecsPlugin } from 'slabrt/ecs';
import { Sync, syncPlugin } from 'slabrt/sync';
import { expect } from 'vitest';
import { expectError } from '../../support/worlds.ts';

export const Position = defineComponent('Position', { x: f32, y: f32 });
export const Mixed = defineComponent('Mixed', {
  a: i8,
  b: u16,
  c: u32,
  time: f64,
  open: bool,
  bytes: array(u8, 4),
  shorts: array(i16, 3),
  pair: array(f64, 2),
});
export const Rare = defineComponent('Rare', { level: i32 });
export const Frozen = defineTag('Frozen');
export const COMPONENTS = [Position, Mixed, Rare, Frozen];

/** A world that can be a server or a replica. `Rare` is sparse, unless `rareRows` is 0. */
export function peer({ capacity = 40, rareRows = 6, components = COMPONENTS, ...options } = {}) {
  const builder = World.builder().installPlugin(ecsPlugin({ capacity }));
  const world = builder.installPlugin(syncPlugin({ components, ...options })).build();
  const ecs = world.resourceMut(Ecs);
  if (rareRows > 0) ecs.registerWithStorage(Rare, { kind: 'sparse', capacity: rareRows });
  return { world, ecs, sync: world.resourceMut(Sync) };
}

/** The bytes of every component of every replicated entity, by uid, read through the public API. */
export function stateOf({ ecs, sync }) {
  const state = {};
  for (const entity of ecs.entities) {
    const uid = sync.uidFromEntity(entity);
    if (uid === undefined) continue;
    if (sync.entityFromUid(uid) !== entity) throw new Error(`The look-ups disagree on uid ${uid}.`);
    state[uid] = COMPONENTS.map((component) => rowText(ecs.readStorage(component), entity)).join(' ');
  }
  return state;
}

function rowText(storage, entity) {
  if (!storage.has(entity)) return '-';
  const fields = Object.entries(storage.component.schema).map(([name, { byteLength }]) => {
    const { buffer, byteOffset } = storage.columns[name];
    return Buffer.from(buffer, byteOffset + storage.rowOf(entity) * byteLength, byteLength).toString('hex');
  });
  return `(${fields})`;
}

export function expectEqual(replica, server) {
  const state = stateOf(server);
  expect(stateOf(replica)).toEqual(state);
  expect(replica.ecs.size).toBe(Object.keys(state).length);
}

/** Everything that a snapshot would hold of a peer, as text. */
export function fingerprintOf({ ecs, sync }) {
  const asHex = (_, value) =>
    ArrayBuffer.isView(value)
      ? Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')
      : value;
  return JSON.stringify([ecs.saveState(), sync.saveState()], asHex);
}

export function expectRefused(replica, bytes, code, ...words) {
  const before = fingerprintOf(replica);
  expectError(() => replica.sync.apply(bytes), code, ...words);
  expect(fingerprintOf(replica)).toBe(before);
}

/** A copy whose header declares its true length. */
export function resealed(bytes) {
  const copy = Uint8Array.from(bytes);
  if (copy.length >= 8) new DataView(copy.buffer).setUint32(4, copy.length, true);
  return copy;
}
