import { array, defineStruct, f32, f64, i32, World } from 'slabrt';
import { defineComponent, defineTag, Ecs, ecsPlugin, slotOf, WrongGenerationError } from 'slabrt/ecs';
import { describe, expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { Boss, churn, Frozen, game, Health, Mixed, Name, Position } from './support.ts';

describe('entities', () => {
  test('are built, read and deleted once', () => {
    const builder = World.builder();
    builder.installPlugin(ecsPlugin({ capacity: 100_000 }));
    const ecs = builder.build().resourceMut(Ecs);
    ecs.register(Position);
    const e = ecs.createEntity().with(Position, { x: 1, y: 2 }).build();
    expect(ecs.readStorage(Position).get(e)?.x).toBe(1);
    expect(ecs.readStorage(Position).has(e)).toBe(true);
    ecs.deleteEntity(e);
    expectError(() => ecs.deleteEntity(e), 'WRONG_GENERATION');
    expect(ecs.readStorage(Position).get(e)).toBeUndefined();
  });

  test('createIter makes one for each step, and deleteEntities says where it stopped', () => {
    const { ecs } = game();
    const [a, b] = ecs.createIter();
    const [c, d] = [...ecs.createIter(2)];
    expect([...ecs.entities]).toEqual([a, b, c, d]);
    const error = expectError(() => ecs.deleteEntities([a, b, a, c]), 'WRONG_GENERATION', 'index 2');
    expect(error).toBeInstanceOf(WrongGenerationError);
    expect(error).toMatchObject({ entity: a, index: 2 });
    expect([...ecs.entities]).toEqual([c, d]);
    ecs.deleteEntities(ecs.entities);
    expect(ecs.size).toBe(0);
  });

  test('deferred work waits for maintain', () => {
    const { ecs } = game();
    const old = ecs.spawn();
    const born = ecs.entities.createEntity().with(Health, { points: 3 }).build();
    ecs.entities.delete(old);
    ecs.entities.delete(old);
    expect([ecs.isAlive(old), ecs.isAlive(born), ecs.size]).toEqual([true, false, 1]);
    ecs.maintain();
    expect([...ecs.entities]).toEqual([born]);
    expect(ecs.readStorage(Health).get(born).points).toBe(3);
    expectError(() => ecs.entities.delete(old), 'WRONG_GENERATION');
  });

  test("a stale handle leaves the slot's new owner whole, and that starts without old data", () => {
    const { ecs } = game();
    const values = { on: true, small: -3, wide: 0.1, bytes: [1, 2, 3], pair: [4, 5] };
    const stale = ecs.createEntity().with(Mixed, values).with(Name, 'old').build();
    const storage = ecs.writeStorage(Mixed);
    const staleView = storage.get(stale);
    expect(staleView.toJSON()).toEqual(values);
    ecs.deleteEntity(stale);
    churn(ecs);
    const owner = ecs.spawn();
    expect(slotOf(owner)).toBe(slotOf(stale));
    storage.add(owner);

    expectError(() => ecs.deleteEntity(stale), 'WRONG_GENERATION');
    expectError(() => storage.add(stale), 'WRONG_GENERATION');
    expectError(() => Object.assign(staleView, { wide: 1 }), 'WRONG_GENERATION');
    expect([storage.remove(stale), storage.has(stale), ecs.readStorage(Name).has(owner)]).toEqual([
      false,
      false,
      false,
    ]);
    expect(storage.get(owner).toJSON()).toEqual({
      on: false,
      small: 0,
      wide: 0,
      bytes: [0, 0, 0],
      pair: [0, 0],
    });
  });

  test('a full world that churns stays within its columns', () => {
    const { ecs } = game({ capacity: 31 });
    const health = ecs.writeStorage(Health);
    const living = [...ecs.createIter(31)];
    for (let step = 0; step < 5000; step++) {
      ecs.deleteEntity(living.shift());
      living.push(ecs.spawn());
      health.insert(living[30], { points: step });
    }
    expect(living.map((entity) => health.get(entity).points)).toEqual(living.map((_, at) => 4969 + at));
  });

  test('one more than the capacity fails with nothing changed, and names the option', () => {
    const { ecs } = game({ capacity: 2 });
    const both = [ecs.spawn(), ecs.entities.create()];
    expectError(() => ecs.createEntity().with(Health).build(), 'TOO_MANY_ENTITIES', 'capacity', 'ecsPlugin');
    expectError(() => ecs.entities.create(), 'TOO_MANY_ENTITIES');
    ecs.maintain();
    expect([[...ecs.entities], ecs.readStorage(Health).size]).toEqual([both, 0]);
  });

  test('a slot is not a handle, and nor is a value that is no integer', () => {
    const { ecs } = game();
    expectError(() => ecs.deleteEntity(slotOf(ecs.spawn())), 'WRONG_GENERATION');
    expectError(() => ecs.isAlive(undefined), 'BAD_HANDLE');
    expect([ecs.isAlive(0), ecs.isAlive(-1), ecs.size]).toEqual([false, false, 1]);
  });
});

describe('storages', () => {
  test('views do not alias, write through, and can be copied', () => {
    const { ecs } = game();
    const positions = ecs.writeStorage(Position);
    const [a, b] = [5, 2].map((x) => ecs.createEntity().with(Position, { x }).build());
    const [first, second] = [positions.get(a), positions.get(b)];
    expect(first.x - second.x).toBe(3);
    first.y = 7.5;
    expect([positions.columns.y[slotOf(a)], second.y]).toEqual([7.5, 0]);
    positions.insert(b, first);
    expect(second.toJSON()).toEqual({ x: 5, y: 7.5 });
    expect(() => Object.assign(first, { z: 1 })).toThrow(TypeError);
    positions.remove(a);
    expectError(() => first.x, 'MISSING_COMPONENT', 'Position');
  });

  test('an array field is a run of elements in its column', () => {
    const { ecs } = game();
    const mixed = ecs.writeStorage(Mixed);
    const [a, b] = [1, 2].map((n) =>
      ecs
        .createEntity()
        .with(Mixed, { pair: [n, n * 10] })
        .build(),
    );
    mixed.get(a).pair[1] = 11;
    expect([a, b].map((entity) => mixed.columns.pair[mixed.rowOf(entity) * 2 + 1])).toEqual([11, 20]);
  });

  test('add keeps values that are there, and insert replaces them all', () => {
    const { ecs } = game();
    const positions = ecs.writeStorage(Position);
    const entity = ecs.createEntity().with(Position, { x: 1, y: 2 }).build();
    expect(positions.columns.y[positions.add(entity)]).toBe(2);
    expectError(() => positions.insert(entity, { x: 9, z: 1 }), 'BAD_VALUE', '"z"');
    expect(positions.get(entity).x).toBe(1);
    positions.insert(entity, { x: 3 });
    expect([positions.get(entity).toJSON(), positions.size]).toEqual([{ x: 3, y: 0 }, 1]);
  });

  test('an object is let go with its entity', () => {
    const { ecs } = game();
    const entity = ecs.createEntity().with(Name, 'Ada').with(Frozen).build();
    const names = ecs.writeStorage(Name);
    expect([names.get(entity), ecs.readStorage(Frozen).has(entity)]).toEqual(['Ada', true]);
    expectError(() => names.insert(entity), 'BAD_VALUE', 'Name');
    expectError(() => names.add(entity), 'BAD_VALUE', 'Name');
    ecs.deleteAll();
    expect(names.columns[slotOf(entity)]).toBeUndefined();
  });

  test('a sparse storage has few rows, and a full one refuses the whole entity', () => {
    const { ecs } = game();
    const bosses = ecs.writeStorage(Boss);
    const made = [1, 2, 3, 4].map((phase) => ecs.createEntity().with(Boss, { phase }).build());
    expect(bosses.columns.phase.length).toBe(5);
    expectError(
      () => ecs.createEntity().with(Health).with(Boss).build(),
      'STORAGE_FULL',
      'registerWithStorage',
    );
    expect([ecs.size, ecs.readStorage(Health).size]).toEqual([4, 0]);
    ecs.deleteEntity(made[1]);
    made[1] = ecs.createEntity().with(Boss).build();
    expect(made.map((entity) => bosses.get(entity).phase)).toEqual([1, 0, 3, 4]);
    expectError(() => ecs.registerWithStorage(Boss, { kind: 'dense' }), 'STORAGE_IN_USE');
  });

  test('odd field names stay names, and a struct serves as fields', () => {
    const Odd = defineComponent('Odd', defineStruct({ constructor: i32, 'a"b': f64, ['__proto__']: f32 }));
    const ecs = new Ecs({ components: [Odd] });
    const entity = ecs
      .createEntity()
      .with(Odd, { constructor: 1, 'a"b': 2, ['__proto__']: 3 })
      .build();
    expect(Object.values(ecs.readStorage(Odd).get(entity).toJSON())).toEqual([1, 2, 3]);
  });

  test('worlds from one plugin share nothing', () => {
    const plugin = ecsPlugin({ components: [Health] });
    const [one, other] = [0, 1].map(() => World.builder().installPlugin(plugin).build().resourceMut(Ecs));
    one.createEntity().with(Health).build();
    expect([other.size, other.readStorage(Health).size, other.components]).toEqual([0, 0, [Health]]);
  });

  test('bad input is refused by name', () => {
    const ecs = new Ecs({ components: [Health] });
    expectError(() => ecs.readStorage(Position), 'UNREGISTERED_COMPONENT', 'Position', 'register');
    expectError(() => ecs.createEntity().with(Health, { points: 0.5 }), 'BAD_VALUE', 'points');
    expectError(() => ecs.register({}), 'BAD_COMPONENT');
    expectError(() => ecs.register(defineTag('Health')), 'DUPLICATE_COMPONENT', 'Health');
    expectError(() => ecs.registerWithStorage(Boss, { kind: 'sparse' }), 'BAD_STORAGE');
    expectError(
      () => ecs.register(defineComponent('Vast', { all: array(f64, 1e6) })),
      'SLAB_TOO_LARGE',
      'Vast',
    );
    expectError(() => ecs.createIter(-1), 'BAD_VALUE');
    expectError(() => new Ecs({ capacity: 0 }), 'BAD_CAPACITY');
    expectError(() => ecsPlugin({ size: 5 }), 'BAD_OPTION');
    expect(() => new Ecs({ size: 5 })).toThrow(
      'no option "size". Its options are: capacity, components, shared.',
    );
    expect([ecs.size, ecs.components]).toEqual([0, [Health]]);
  });
});
