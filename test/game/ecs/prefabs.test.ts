import fc from 'fast-check';
import { array, bool, f32, f64, i16, u8 } from 'slabrt';
import { defineComponent, definePrefab, slotOf } from 'slabrt/ecs';
import { Snapshot, stateDigest } from 'slabrt/journal';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { Boss, ChildOf, Frozen, Health, Name, worldWith } from './support.ts';

const DEFAULTS = { size: 1.5, shown: true, layer: -2, tint: [1, 2, 3, 4, 5] };
const Look = defineComponent('Look', { size: f32, shown: bool, layer: i16, tint: array(u8, 5) }, DEFAULTS);
const Orc = definePrefab('Orc')
  .with(Look, { layer: 7 })
  .with(Frozen)
  .with(Name, () => ['orc']);

test('every way of adding starts from the defaults, and set keeps the rest', () => {
  const { ecs } = worldWith([Look]);
  const looks = ecs.writeStorage(Look);
  const [a, b] = ecs.createIter(2);
  looks.add(a);
  looks.insert(b, { size: 3, tint: [9] });
  expect(looks.get(a).toJSON()).toEqual(DEFAULTS);
  looks.set(b, { shown: false, layer: undefined });
  expectError(() => looks.set(b, { size: 4, layer: 0.5 }), 'BAD_VALUE', '"layer"', 'i16');
  expectError(() => looks.set(b, { sise: 4 }), 'BAD_VALUE', '"sise"');
  expect(looks.get(b).toJSON()).toEqual({ size: 3, shown: false, layer: -2, tint: [9, 0, 0, 0, 0] });
  looks.insert(b, { layer: 1 });
  expect(looks.get(b).toJSON()).toEqual({ ...DEFAULTS, layer: 1 });
  expectError(() => looks.set(ecs.spawn(), { size: 1 }), 'MISSING_COMPONENT');
  expectError(() => defineComponent('Bad', { n: u8 }, { n: 256 }), 'BAD_VALUE', '"n"', '"Bad"');
});

test('a field that a snapshot lacks gets its default', () => {
  const Old = defineComponent('Look', { size: f32 });
  const before = worldWith([Old]);
  const entity = before.ecs.createEntity().with(Old, { size: 8 }).build();
  const { world, ecs } = worldWith([Look]);
  Snapshot.fromBytes(new Snapshot().save(before.world).toBytes()).restore(world);
  expect(ecs.readStorage(Look).get(entity).toJSON()).toEqual({ ...DEFAULTS, size: 8 });
});

test('a prefab makes entities singly, in bulk, deferred and through a builder', () => {
  const Chief = Orc.with(Health, { points: 9 }).with(Name, 'chief');
  const { ecs } = worldWith(Chief.components);
  const [now, later] = [new Int32Array(3), []];
  const one = ecs.spawn(Orc);
  ecs.spawnMany(Orc, 2, now);
  ecs.entities.createMany(Orc, 2, later);
  const chief = ecs.entities.create(Chief);
  const odd = ecs.createEntity(Orc).with(Look, { size: 2 }).build();
  expect([...ecs.entities, now[2]]).toEqual([one, now[0], now[1], odd, 0]);
  ecs.maintain();
  const orcs = [one, now[0], now[1], ...later];
  const names = ecs.readStorage(Name);
  for (const orc of orcs) expect(ecs.readStorage(Look).get(orc).toJSON()).toEqual({ ...DEFAULTS, layer: 7 });
  expect(new Set([...orcs, odd].map((orc) => names.get(orc))).size).toBe(6);
  expect([names.get(odd), ecs.readStorage(Look).get(odd).size]).toEqual([['orc'], 2]);
  expect([names.get(chief), ecs.readStorage(Health).size, ecs.readStorage(Frozen).size]).toEqual([
    'chief',
    1,
    7,
  ]);
});

test('bulk calls leave the state that single ones do', () => {
  const Dust = definePrefab('Dust')
    .with(Look)
    .with(Health, { points: 4 })
    .with(defineComponent('Age', { years: f64 }, { years: 0.1 }));
  const anyStep = fc.tuple(fc.nat(5000), fc.boolean(), fc.constantFrom(1, 2, 7, 70, 1e9));
  fc.assert(
    fc.property(fc.array(anyStep, { minLength: 4, maxLength: 6 }), (steps) => {
      const [bulk, single] = [0, 1].map(() => worldWith(Dust.components, { capacity: 30_000 }));
      for (const [count, isDeferred, spared] of steps) {
        const made = [];
        if (isDeferred) bulk.ecs.entities.createMany(Dust, count, made);
        else bulk.ecs.spawnMany(Dust, count, made);
        const makeOne = () => (isDeferred ? single.ecs.entities.create(Dust) : single.ecs.spawn(Dust));
        expect(made.join()).toBe(Array.from({ length: count }, makeOne).join());
        expect(stateDigest(bulk.world)).toBe(stateDigest(single.world));
        const leaving = made.filter((_, index) => (index + 1) % spared !== 0);
        bulk.ecs.entities.deleteMany(leaving);
        single.ecs.deleteEntities(leaving.sort((a, b) => slotOf(a) - slotOf(b)));
        for (const { ecs } of [bulk, single]) ecs.maintain();
      }
      expect(stateDigest(bulk.world)).toBe(stateDigest(single.world));
    }),
    { numRuns: 15 },
  );
});

test('deleteMany takes the entities of a query, and stops at a stale handle', () => {
  const { ecs } = worldWith(Orc.components);
  const [a, gone, b] = ecs.createIter(3);
  ecs.spawnMany(Orc, 3);
  ecs.deleteEntity(gone);
  ecs.entities.deleteMany(ecs.query({ with: [Frozen] }).refresh().entities);
  expect(expectError(() => ecs.entities.deleteMany([a, gone, b]), 'WRONG_GENERATION').index).toBe(1);
  expectError(() => ecs.entities.deleteMany(b), 'BAD_VALUE', 'deleteMany()');
  ecs.maintain();
  expect([...ecs.entities]).toEqual([b]);
});

test('what cannot be made is refused, and nothing is', () => {
  const { ecs } = worldWith(Orc.components);
  ecs.registerWithStorage(Boss, { kind: 'sparse', capacity: 2 });
  expectError(() => ecs.spawnMany(Orc, 9), 'TOO_MANY_ENTITIES', '9 more');
  expectError(() => ecs.spawnMany(Orc.with(Boss), 3), 'STORAGE_FULL', '"Boss"');
  expectError(() => ecs.spawnMany(Orc, 1.5), 'BAD_VALUE', '1.5');
  expectError(() => ecs.spawnMany(Orc, 2, new Int32Array(1)), 'BAD_VALUE', 'Int32Array');
  expectError(() => ecs.spawnMany(undefined, 2), 'BAD_VALUE', 'definePrefab');
  expectError(() => ecs.spawn(Look), 'BAD_VALUE', 'definePrefab', '"Look"');
  expectError(() => ecs.spawn(Orc.with(Health)), 'UNREGISTERED_COMPONENT', '"Health"');
  expectError(() => ecs.spawn(Orc.with(Name, () => undefined)), 'BAD_VALUE', '"Name"');
  expectError(() => Orc.with(Look, { layer: 1e9 }), 'BAD_VALUE', '"layer"');
  expectError(() => Orc.with(ChildOf), 'BAD_COMPONENT', 'relate()');
  expect([ecs.size, ecs.readStorage(Look).size]).toEqual([0, 0]);
});
