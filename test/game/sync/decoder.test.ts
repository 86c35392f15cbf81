import fc from 'fast-check';
import { f32, f64, SlabrtError } from 'slabrt';
import { defineComponent, defineTag, Ecs } from 'slabrt/ecs';
import { Snapshot } from 'slabrt/journal';
import { Sync } from 'slabrt/sync';
import { describe, expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import {
  expectEqual,
  expectRefused,
  Frozen,
  fingerprintOf,
  Mixed,
  Position,
  peer,
  Rare,
  resealed,
  stateOf,
} from './support.ts';

const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** A full replica, and a package of each kind that is due there. `compSync` is due after `entitySync`. */
function scene() {
  const replica = peer({ capacity: 6, rareRows: 3 });
  const [server, twin] = [peer({ stream: 7 }), peer({ stream: 7 })];
  let entity: Uint8Array;
  for (const { sync, ecs } of [server, twin]) {
    const spawn = (rare) =>
      sync
        .createEntitySynced()
        .with(Position)
        .with(Mixed)
        .with(rare ? Rare : Frozen)
        .build();
    const [a, b, c, d] = [1, 1, 1, 0, 0, 0].map(spawn);
    replica.sync.apply(sync.encodeFull());
    entity = sync.createEntityPackage(a);
    ecs.deleteEntity(a);
    ecs.writeStorage(Rare).remove(b);
    ecs.writeStorage(Rare).add(d);
    ecs.writeStorage(Mixed).insert(c, { a: 1, time: 0.5, shorts: [0, 9] });
    spawn(true);
  }
  const tick = server.sync.encodeTick();
  return {
    server,
    replica,
    packages: { tick, entity, full: server.sync.encodeFull(), ...twin.sync.createSyncPackages() },
  };
}

test('the bytes of version 1 are those that the docs specify', () => {
  const sync = new Sync(new Ecs(), { components: [Position], stream: 7 });
  const entity = sync.createEntitySynced().with(Position, { x: 1, y: 2 }).build();
  const text = hex('[["Position",[["x","f32"],["y","f32"]]]]');
  const header = (kind, length, tick) => `535901${kind}${length}000000db25d80d07000000${tick}000000`;
  expect(hex(sync.encodeFull())).toBe(`${header('01', '4b', '01')}28${text}02020004020000803f0000004000`);
  sync.ecs.writeStorage(Position).get(entity).y = -2;
  expect(hex(sync.encodeTick())).toBe(`${header('02', '1c', '02')}050202000000c000`);
});

test('a package cut short anywhere, or with bytes after its end, is refused', () => {
  const { replica, packages } = scene();
  for (const bytes of Object.values(packages)) {
    for (let length = 0; length < bytes.length; length++)
      expectRefused(replica, bytes.subarray(0, length), 'BAD_PACKAGE');
    expectRefused(replica, Uint8Array.of(...bytes, 0), 'BAD_PACKAGE', 'too long');
  }
  expectRefused(peer({ maxPackageBytes: 100 }), packages.full, 'PACKAGE_TOO_LARGE', 'maxPackageBytes');
  expectRefused(replica, packages.tick.with(2, 2), 'NEWER_FORMAT');
});

test.each([
  ['a section that does not exist', [99, 2, 0], 'unknown'],
  ['sections out of order', [2, 0, 1, 0], 'out of place'],
  ['a section numbered 0', [1, 2, 0, 0], 'numbered 0'],
  ['a list without an end', [1, 2], 'middle'],
  ['a negative uid', [1, 1, 0], 'uid'],
  ['an endless number', [1, 255, 255, 255, 255, 255, 1], 'too long'],
  ['an entity created twice', [2, 2, 2, 1, 0], 'twice'],
  ['a third field of Position', [11, 2, 4, 0, 0, 0, 0, 0], 'lacks'],
])('a tick with %s is refused', (_, body, word) => {
  const { replica, packages } = scene();
  expectRefused(replica, resealed([...packages.tick.subarray(0, 20), ...body]), 'BAD_PACKAGE', word);
});

describe('capacity', () => {
  test.each(['tick', 'full'])('a full replica takes a %s that frees as much as it fills', (kind) => {
    const { server, replica, packages } = scene();
    replica.sync.apply(packages[kind]);
    expectEqual(replica, server);
  });

  test('one entity or row too many is refused whole, and fits once there is room', () => {
    const { server, replica, packages } = scene();
    replica.sync.apply(packages.tick);
    server.sync.spawnSynced();
    const tick = server.sync.encodeTick();
    expectRefused(replica, tick, 'TOO_MANY_ENTITIES', 'needs 7', 'capacity');
    expectRefused(replica, server.sync.encodeFull(), 'TOO_MANY_ENTITIES');
    expectRefused(peer({ rareRows: 2 }), packages.full, 'STORAGE_FULL', '"Rare"', 'needs 3');
    replica.sync.deleteEntityAndClearUidMapping(2);
    replica.sync.apply(tick);
    server.ecs.writeStorage(Rare).add(server.sync.entityFromUid(5));
    expectRefused(replica, server.sync.encodeTick(), 'STORAGE_FULL', 'needs 4');
  });
});

test('a full state of another schema names what differs', () => {
  const theirs = [defineComponent('Position', { x: f64, z: f32 }), defineTag('Hidden')];
  const server = new Sync(new Ecs(), { components: theirs });
  const replica = new Sync(new Ecs(), { components: [Position, Frozen] });
  expectError(() => replica.apply(server.encodeTick()), 'SCHEMA_MISMATCH', 'full state');
  expectError(
    () => replica.apply(server.encodeFull()),
    'SCHEMA_MISMATCH',
    '"Frozen" is only here',
    '"Hidden" is only at the sender',
    'the field "x" is "f64" at the sender and "f32" here',
    '"y" is only here',
    '"z" is only at the sender',
  );
});

test('a mutated package is applied, or refused with the replica unchanged; a full state then mends it', () => {
  const { server, replica, packages } = scene();
  const start = new Snapshot().save(replica.world);
  const outcomes = new Set();
  const byte = fc.oneof(fc.nat(16), fc.nat(255));
  const edit = fc.tuple(fc.nat(), fc.nat(3), fc.array(byte, { maxLength: 3 }));
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(packages)), edits, (kind, changes) => {
      start.restore(replica.world);
      if (kind === 'compSync') replica.sync.apply(packages.entitySync);
      const bytes = [...packages[kind]];
      for (const [place, cut, added] of changes)
        bytes.splice(place % bytes.length, cut || added.length, ...added);
      const before = fingerprintOf(replica);
      try {
        replica.sync.apply(resealed(bytes));
        outcomes.add('applied');
      } catch (error) {
        if (!(error instanceof SlabrtError) || fingerprintOf(replica) !== before) throw error;
        outcomes.add(error.code);
      }
      replica.sync.apply(packages.full);
      expect(stateOf(replica)).toEqual(stateOf(server));
    }),
    { numRuns: 4000 },
  );
  for (const outcome of [
    'applied',
    'BAD_PACKAGE',
    'SCHEMA_MISMATCH',
    'WRONG_BASELINE',
    'TOO_MANY_ENTITIES',
  ]) {
    expect(outcomes).toContain(outcome);
  }
});
