import fc from 'fast-check';
import { Snapshot } from 'slabrt/journal';
import { Synced } from 'slabrt/sync';
import { expect, test } from 'vitest';
import { COMPONENTS, expectEqual, peer, Rare, stateOf } from './support.ts';

const CAPACITY = 40;
const RARE_ROWS = 6;

/** Each takes the scene, an entity if there is one, a component and a number. */
const ACTIONS = {
  spawn({ server }, _entity, _component, number) {
    for (
      let left = 1 + (Math.abs(number | 0) % 12);
      left > 0 && server.ecs.table.handles.size < CAPACITY;
      left--
    ) {
      const entity = left % 3 === 0 ? server.ecs.entities.create() : server.ecs.spawn();
      if (left % 4 === 0) server.ecs.writeStorage(Synced).add(entity);
      else if (left !== 5) server.sync.markSynced(entity);
    }
  },
  maintain: ({ server }) => server.ecs.maintain(),
  /** Passes the quarantine of freed slots, so that the next entities reuse some. */
  churn({ server: { ecs } }) {
    for (let count = 0; count < 2049 && ecs.table.handles.size < CAPACITY; count++)
      ecs.deleteEntity(ecs.spawn());
  },
  save(scene) {
    scene.snapshot = new Snapshot().save(scene.server.world);
  },
  restore: ({ server, snapshot }) => snapshot?.restore(server.world),
  join(scene, _entity, _component, number) {
    const replica = peer({ rareRows: number > 0 ? RARE_ROWS : 0, components: [...COMPONENTS].reverse() });
    replica.sync.apply(scene.server.sync.encodeFull());
    scene.replicas.push(replica);
  },
  tick(scene, _entity, _component, number) {
    const { server, replicas, laggard } = scene;
    const packages =
      number > 0 ? [server.sync.encodeTick()] : Object.values(server.sync.createSyncPackages());
    for (const replica of replicas) {
      for (const bytes of packages) replica.sync.apply(bytes);
      expectEqual(replica, server);
    }
    if (server.sync.tick % 3 !== 0) return;
    laggard.sync.apply(server.sync.encodeFull());
    expectEqual(laggard, server);
  },
};

const ON_ENTITY = {
  delete: ({ server }, entity) => server.ecs.deleteEntity(entity),
  doom: ({ server }, entity) => server.ecs.entities.delete(entity),
  unmark: ({ server }, entity) => server.ecs.writeStorage(Synced).remove(entity),
  mark: ({ server }, entity) => server.sync.markSynced(entity),
  remove: ({ server }, entity, component) => server.ecs.writeStorage(component).remove(entity),
  write({ server }, entity, component, number) {
    const storage = server.ecs.writeStorage(component);
    if (component === Rare && storage.size === RARE_ROWS && !storage.has(entity)) return;
    const row = storage.add(entity);
    const cells = Object.entries(component.schema).flatMap(([name, { length = 1 }]) =>
      Array.from({ length }, (_, at) => [storage.columns[name], row * length + at]),
    );
    const [column, at] = cells[Math.abs(number | 0) % cells.length] ?? [[], 0];
    column[at] = number;
  },
};

const names = [
  ...Object.keys({ ...ACTIONS, ...ON_ENTITY }),
  ...Array(12).fill('write'),
  'tick',
  'tick',
  'remove',
];
const step = fc.tuple(
  fc.constantFrom(...names),
  fc.nat(7),
  fc.constantFrom(...COMPONENTS),
  fc.oneof(fc.integer(), fc.double(), fc.constantFrom(0, -0, 1, 256, Number.NaN)),
);

test('every replica equals its server after every tick, through late joins, slot reuse and rollbacks', () => {
  let entitiesSeen = 0;
  fc.assert(
    fc.property(fc.array(step, { minLength: 100, maxLength: 200 }), (steps) => {
      const scene = { server: peer(), replicas: [peer()], laggard: peer() };
      ACTIONS.tick(scene, undefined, undefined, 1);
      for (const [name, pick, component, number] of steps) {
        const entities = [...scene.server.ecs.entities];
        const entity = entities[(pick * 5) % entities.length];
        (ACTIONS[name] ?? (entity && ON_ENTITY[name]))?.(scene, entity, component, number);
      }
      ACTIONS.tick(scene, undefined, undefined, 1);
      entitiesSeen += Object.keys(stateOf(scene.replicas[0])).length;
    }),
    { numRuns: 60 },
  );
  expect(entitiesSeen).toBeGreaterThan(300);
});
