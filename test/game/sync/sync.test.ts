import { World } from 'slabrt';
import { defineObjectComponent, defineTag, Ecs, slotOf } from 'slabrt/ecs';
import { Snapshot, stateDigest } from 'slabrt/journal';
import { BufferTooSmallError, Sync, Synced, syncPlugin } from 'slabrt/sync';
import { describe, expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { expectEqual, expectRefused, Frozen, Mixed, Position, peer, Rare } from './support.ts';

/** A server with one entity at (1, 2), and a replica that holds it. */
function connected(options) {
  const [server, replica] = [peer(), peer(options)];
  const entity = server.sync.createEntitySynced().with(Position, { x: 1, y: 2 }).build();
  const tick = () => replica.sync.apply(server.sync.encodeTick());
  tick();
  const position = server.ecs.writeStorage(Position).get(entity);
  return { server, replica, entity, position, uid: server.sync.uidFromEntity(entity), tick };
}

describe('uids', () => {
  test('are found both ways, until the entity is deleted', () => {
    const { server, entity, uid } = connected();
    const { sync, ecs } = server;
    expect(sync.registerSyncMarker().entityFromUid(uid)).toBe(entity);
    expect(sync.markSynced(entity)).toBe(uid);
    expect(sync.uidFromEntity(ecs.spawn())).toBeUndefined();
    expect(sync.deleteEntityAndClearUidMapping(uid)).toBe(true);
    expect([ecs.isAlive(entity), sync.entityFromUid(uid), sync.uidFromEntity(entity)]).toEqual([
      false,
      undefined,
      undefined,
    ]);
    expect(sync.deleteEntityAndClearUidMapping(uid)).toBe(false);
    expect(sync.entityFromUid(0)).toBeUndefined();
    expectError(() => sync.entityFromUid('1'), 'BAD_HANDLE');
  });

  test('wrap at 30 bits, passing over those in use', () => {
    const { server, replica, tick } = connected();
    server.sync.prepareRestore({ ...server.sync.saveState(), lastUid: 2 ** 30 - 2 })();
    const spawn = () => server.sync.uidFromEntity(server.sync.spawnSynced());
    expect([spawn(), spawn()]).toEqual([2 ** 30 - 1, 2]);
    tick();
    expectEqual(replica, server);
  });

  test.each([
    ['deleteEntity', (ecs, entity) => ecs.deleteEntity(entity)],
    ['deleteAll', (ecs) => ecs.deleteAll()],
    ['a deferred deletion', (ecs, entity) => ecs.maintain(ecs.entities.delete(entity))],
    ['removing the tag', (ecs, entity) => ecs.writeStorage(Synced).remove(entity)],
  ])('leave no ghost after %s', (_, end) => {
    const { server, replica, entity, uid, tick } = connected();
    end(server.ecs, entity);
    tick();
    expect([server.sync.entityFromUid(uid), replica.sync.entityFromUid(uid)]).toEqual([undefined, undefined]);
    expect(replica.ecs.size).toBe(0);
  });
});

test('misuse is refused with its remedy', () => {
  const { server, entity } = connected();
  const { sync, ecs } = peer();
  const Late = defineTag('Late');
  expectError(() => sync.registerTracker(Late), 'UNREGISTERED_COMPONENT');
  expectError(() => sync.registerSynced(defineObjectComponent('Name')), 'BAD_COMPONENT', '"Name"', 'fields');
  ecs.register(Late);
  expect(sync.registerTracker(Late)).toBe(sync);
  expectError(() => server.sync.registerSynced(Late), 'SCHEMA_FROZEN', '"Late"');
  expect(server.sync.registerSynced(Position).createEntityPackage(entity).length).toBeGreaterThan(20);
  expectError(() => sync.createEntityPackage(ecs.spawn()), 'NOT_SYNCED', 'markSynced');
  expectError(() => new Sync(ecs), 'DUPLICATE_SYNC');
  expectError(() => new Sync({}), 'BAD_VALUE');
  expectError(() => new Sync(new Ecs(), { stream: 0 }), 'BAD_OPTION', 'stream');
  expectError(() => World.builder().installPlugin(syncPlugin()), 'MISSING_RESOURCE', 'ecsPlugin');
  expectError(() => sync.apply('text'), 'BAD_VALUE', 'binaryType');
  expectError(() => sync.apply(new Uint8Array(4), 5), 'BAD_VALUE', 'length');
  expectError(() => sync.encodeTickInto([]), 'BAD_VALUE');
});

describe('ticks', () => {
  test('carry NaN, -0, arrays and tags, and nothing that is not replicated', () => {
    const { server, replica, entity, position, uid, tick } = connected();
    const Secret = defineTag('Secret');
    server.ecs.register(Secret).writeStorage(Secret).add(entity);
    server.ecs.writeStorage(Mixed).insert(entity, { time: -0, pair: [Number.NaN, 0.1], shorts: [-1, 2, 3] });
    server.ecs.writeStorage(Frozen).add(entity);
    Object.assign(position, { x: 0, y: Number.NaN });
    tick();
    position.x = -0;
    tick();
    const twin = replica.sync.entityFromUid(uid);
    expect(replica.ecs.readStorage(Position).get(twin)).toMatchObject({ x: -0, y: Number.NaN });
    expect(replica.ecs.readStorage(Mixed).get(twin)).toMatchObject({
      time: -0,
      pair: Float64Array.of(Number.NaN, 0.1),
    });
    expectEqual(replica, server);
    expect(server.sync.encodeTick()).toHaveLength(20);
  });

  test('bring the new owner of a slot with all its fields, though they equal the old ones', () => {
    const { server, replica, entity, uid, tick } = connected();
    server.ecs.deleteEntity(entity);
    for (let count = 0; count < 2048; count++) server.ecs.deleteEntity(server.ecs.spawn());
    const heir = server.sync.createEntitySynced().with(Position, { x: 1, y: 2 }).build();
    expect(slotOf(heir)).toBe(slotOf(entity));
    tick();
    expect(replica.sync.entityFromUid(uid)).toBeUndefined();
    expectEqual(replica, server);
  });

  test('keep a late joiner right when it came while a value was briefly another', () => {
    const { server, replica, position } = connected();
    const late = peer();
    position.x = 9;
    const target = new Uint8Array(1000);
    late.sync.apply(target, server.sync.encodeFullInto(target));
    position.x = 1;
    const bytes = server.sync.encodeTick();
    for (const each of [replica, late]) {
      each.sync.apply(bytes.buffer);
      expectEqual(each, server);
    }
  });

  test('are refused on the wrong baseline, until a full state mends the replica', () => {
    const { server, replica, uid, tick } = connected();
    const twin = replica.sync.entityFromUid(uid);
    const stranger = peer();
    stranger.sync.encodeTick();
    expectRefused(replica, stranger.sync.encodeTick(), 'WRONG_BASELINE', 'another stream');
    const second = server.sync.encodeTick();
    expectRefused(peer(), second, 'WRONG_BASELINE', 'numbered 2', 'tick 0');
    replica.sync.apply(second);
    expectRefused(replica, second, 'WRONG_BASELINE');
    server.sync.spawnSynced();
    server.sync.encodeTick();
    expectRefused(replica, server.sync.encodeTick(), 'WRONG_BASELINE', 'numbered 4', 'tick 2', 'encodeFull');
    replica.sync.apply(server.sync.encodeFull());
    tick();
    expectEqual(replica, server);
    expect([replica.sync.tick, replica.sync.entityFromUid(uid)]).toEqual([5, twin]);
  });

  test('lose nothing to a buffer that is too small', () => {
    const { server, replica, position } = connected();
    position.x = 5;
    server.sync.createEntitySynced().with(Mixed, { a: 1 }).build();
    const error = expectError(() => server.sync.encodeTickInto(new Uint8Array(30)), 'BUFFER_TOO_SMALL');
    expect(error).toBeInstanceOf(BufferTooSmallError);
    const memory = new Uint8Array(error.needed);
    expectError(() => server.sync.encodeTickInto(memory.subarray(0, -1)), 'BUFFER_TOO_SMALL');
    expectError(() => server.sync.encodeFullInto(new Uint8Array(0)), 'BUFFER_TOO_SMALL');
    expect(server.sync.encodeTickInto(memory)).toBe(error.needed);
    replica.sync.apply(memory);
    expectEqual(replica, server);
  });

  test('stay intact for a transport that reads them late', () => {
    const { server, replica, position } = connected();
    const queue = [server.sync.encodeFull()];
    for (let count = 0; count < 30; count++) {
      position.x++;
      server.sync.createEntitySynced().with(Mixed, { c: count }).build();
      queue.push(server.sync.encodeTick(), ...Object.values(server.sync.createSyncPackages()));
    }
    for (const bytes of queue) replica.sync.apply(bytes);
    expectEqual(replica, server);
  });

  test('pass over an entity that the replica deleted, and leave its own entities alone', () => {
    const { server, replica, entity, position, uid, tick } = connected();
    const spark = replica.ecs.createEntity().with(Position, { x: 7 }).build();
    replica.sync.deleteEntityAndClearUidMapping(uid);
    position.x = 3;
    server.ecs.writeStorage(Mixed).add(entity);
    tick();
    expect([...replica.ecs.entities]).toEqual([spark]);
    replica.sync.apply(server.sync.encodeFull());
    expect([replica.ecs.size, replica.ecs.readStorage(Position).get(spark).x]).toEqual([2, 7]);
  });
});

describe('the three packages', () => {
  test('bring an entity first, and then its components', () => {
    const { server, replica } = connected();
    const uid = server.sync.uidFromEntity(server.sync.createEntitySynced().with(Rare, { level: 4 }).build());
    const { entitySync, compSync } = server.sync.createSyncPackages();
    expectRefused(replica, compSync, 'WRONG_BASELINE');
    expectError(
      () => replica.sync.applyCompSyncPackage(entitySync),
      'WRONG_PACKAGE',
      'an entity sync package',
    );
    replica.sync.applyEntitySyncPackage(entitySync);
    expect(replica.ecs.readStorage(Rare).has(replica.sync.entityFromUid(uid))).toBe(false);
    expectRefused(replica, server.sync.encodeTick(), 'WRONG_BASELINE', 'awaits');
    replica.sync.applyCompSyncPackage(compSync);
    expectEqual(replica, server);
  });

  test('an entity package starts a replica, and applying it again keeps the handle', () => {
    const { server, entity, position } = connected();
    const client = peer();
    position.y = 8;
    const bytes = server.sync.createEntityPackage(entity);
    const twin = client.sync.applyEntityPackage(bytes);
    expect(client.sync.applyEntityPackage(bytes)).toBe(twin);
    position.y = 2;
    client.sync.apply(server.sync.encodeTick());
    expectEqual(client, server);
    expectRefused(client, bytes, 'WRONG_BASELINE');
  });

  test.each([true, false])(
    'an entity sent before its first tick ends up right (survives: %s)',
    (survives) => {
      const { server, replica, tick } = connected();
      const player = server.sync.createEntitySynced().with(Rare, { level: 3 }).build();
      const twin = replica.sync.applyEntityPackage(server.sync.createEntityPackage(player));
      expect(replica.ecs.readStorage(Rare).get(twin).level).toBe(3);
      if (survives) server.ecs.writeStorage(Rare).remove(player);
      else server.ecs.deleteEntity(player);
      tick();
      expect(replica.ecs.isAlive(twin)).toBe(survives);
      expectEqual(replica, server);
    },
  );

  test("none deletes the client's own entity", () => {
    const { server, replica, uid, tick } = connected();
    const second = server.sync.uidFromEntity(server.sync.spawnSynced());
    server.sync.spawnSynced();
    tick();
    server.ecs.deleteAll();
    replica.sync.applyEntitySyncPackage(server.sync.createSyncPackages().entitySync, uid);
    expect(replica.sync.entityFromUid(second)).toBeUndefined();
    replica.sync.clientUid = uid;
    replica.sync.apply(server.sync.encodeFull());
    expect([...replica.ecs.entities]).toEqual([replica.sync.entityFromUid(uid)]);

    const other = connected();
    other.replica.sync.clientUid = other.uid;
    other.server.ecs.deleteAll();
    other.tick();
    expect(other.replica.ecs.readStorage(Position).get(other.replica.sync.entityFromUid(other.uid)).y).toBe(
      2,
    );
  });
});

describe('registration', () => {
  test('takes the tag Synced among the components, and a full state still keeps the handles', () => {
    const [server, replica] = [0, 1].map(() => peer({ components: [Synced, Position], capacity: 1 }));
    const uid = server.sync.uidFromEntity(server.sync.spawnSynced());
    replica.sync.apply(server.sync.encodeFull());
    const twin = replica.sync.entityFromUid(uid);
    replica.sync.apply(server.sync.encodeFull());
    expect([...replica.ecs.entities]).toEqual([twin]);
    expect(replica.sync.registerSynced(Synced).entityFromUid(uid)).toBe(twin);
  });

  test('stays open after a refused first package, so that a mismatch can be mended', () => {
    const { server } = connected();
    const replica = peer({ components: [Position, Mixed, Rare] });
    expectRefused(replica, server.sync.encodeFull(), 'SCHEMA_MISMATCH', '"Frozen"');
    replica.sync.registerSynced(Frozen).apply(server.sync.encodeFull());
    expectEqual(replica, server);
    expectError(() => replica.sync.registerSynced(defineTag('Late')), 'SCHEMA_FROZEN');
  });

  test('of the tag as sparse limits a replica, which refuses whole what does not fit', () => {
    const [server, replica] = [peer(), peer()];
    replica.ecs.registerWithStorage(Synced, { kind: 'sparse', capacity: 1 });
    const first = server.sync.spawnSynced();
    replica.sync.apply(server.sync.encodeTick());
    server.ecs.deleteEntity(first);
    server.sync.spawnSynced();
    replica.sync.apply(server.sync.encodeTick());
    expectEqual(replica, server);
    server.sync.spawnSynced();
    expectRefused(replica, server.sync.encodeTick(), 'STORAGE_FULL', '"Synced"');
  });
});

describe('snapshots', () => {
  test('restore the uids and hand out the same next one, and connected replicas follow', () => {
    const { server, replica, entity, uid, tick } = connected();
    const digest = stateDigest(server.world);
    const snapshot = new Snapshot().save(server.world);
    const spawn = () => server.sync.uidFromEntity(server.sync.spawnSynced());
    const next = spawn();
    server.ecs.deleteEntity(entity);
    tick();
    snapshot.restore(server.world);
    expect(stateDigest(server.world)).toBe(digest);
    expect([server.sync.entityFromUid(uid), server.sync.entityFromUid(next)]).toEqual([entity, undefined]);
    tick();
    expectEqual(replica, server);
    expect(spawn()).toBe(next);
  });

  test('leave a replica right that got an entity package between two restores', () => {
    const [server, replica] = [peer(), peer()];
    const empty = new Snapshot().save(server.world);
    server.sync.createEntitySynced().with(Position, { x: 1 }).build();
    replica.sync.apply(server.sync.encodeTick());
    const later = new Snapshot().save(server.world);
    empty.restore(server.world);
    server.ecs.spawn();
    const namesake = server.sync.createEntitySynced().with(Position, { x: 9 }).build();
    replica.sync.apply(server.sync.createEntityPackage(namesake));
    later.restore(server.world);
    replica.sync.apply(server.sync.encodeTick());
    expectEqual(replica, server);
  });

  test('give a new server the uids, and a stream of its own', () => {
    const { server, replica } = connected();
    const heir = peer();
    Snapshot.fromBytes(new Snapshot().save(server.world).toBytes()).restore(heir.world);
    expectEqual(heir, server);
    heir.sync.encodeTick();
    expectRefused(replica, heir.sync.encodeTick(), 'WRONG_BASELINE', 'another stream');
  });

  test('take a replica back to its tick, from which it can apply the same packages again', () => {
    const { server, replica, position } = connected();
    const snapshot = new Snapshot().save(replica.world);
    position.x = 4;
    server.sync.spawnSynced();
    const bytes = server.sync.encodeTick();
    replica.sync.apply(bytes);
    snapshot.restore(replica.world);
    expect([replica.sync.tick, replica.ecs.size]).toEqual([1, 1]);
    replica.sync.apply(bytes);
    expectEqual(replica, server);
  });
});
