import {
  array,
  DeferredRemovals,
  defineHandler,
  defineObject,
  defineResource,
  defineStruct,
  defineSystem,
  f64,
  i32,
  ReactorNotify,
  Registry,
  read,
  SchedulerInstaller,
  Sequence,
  Shutdown,
  SourceRegistry,
  u8,
  World,
  write,
} from 'slabrt';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';

const Flags = defineResource('Flags', { bits: array(u8, 3) });
const Price = defineResource('Price', { last: f64, count: i32 });
const Tracked = defineResource('Tracked', { value: f64 }, { trackChanges: true });
const Names = defineObject('Names', { trackChanges: true });
class Gateway {}

describeBothPaths('a world', ({ builder, mode }) => {
  test('starts empty, with only the built-in resources', () => {
    const world = builder().build();
    expect([world.size, world.isEmpty, world.currentSequence, world.dispatchMode]).toEqual([
      0,
      true,
      0,
      mode,
    ]);
    for (const key of [Registry, Sequence, Shutdown, ReactorNotify, DeferredRemovals, SourceRegistry]) {
      expect(world.get(world.id(key))).toBeInstanceOf(key);
    }
  });

  test.each([false, true])('lays resources out at aligned offsets of one slab (shared: %s)', (shared) => {
    const building = builder({ shared });
    const ids = [building.register(Flags), building.register(Price, { last: 1.5 })];
    const world = building.build();
    expect([world.id(Flags), world.tryId(Price)]).toEqual(ids);
    const bytes = world.bytes(ids[1]);
    expect(bytes.buffer).toBeInstanceOf(shared ? SharedArrayBuffer : ArrayBuffer);
    expect(bytes.buffer).toBe(world.resource(Flags).bits.buffer);
    expect([bytes.byteOffset, bytes.byteOffset % 8, bytes.length]).toEqual([ids[1], 0, 16]);
    world.getMut(ids[1]).count = 7;
    expect(new Float64Array(bytes.buffer, ids[1], 1)[0]).toBe(1.5);
    expect(new Int32Array(bytes.buffer, ids[1] + 8, 1)[0]).toBe(7);
  });

  test('holds objects by class and by key, with ids of their own', () => {
    const building = builder();
    const gateway = new Gateway();
    const ids = [
      building.register(Gateway, gateway),
      building.register(Names, ['a']),
      building.register(Price),
    ];
    const world = building.build();
    expect(new Set(ids).size).toBe(3);
    expect(world.resourceMut(Gateway)).toBe(gateway);
    expect(world.get(ids[1])).toEqual(['a']);
    expect([world.size, world.contains(Names), world.contains(Flags), world.tryId(Flags)]).toEqual([
      3,
      true,
      false,
      undefined,
    ]);
    expectError(() => world.bytes(ids[0]), 'NOT_IN_SLAB', 'Gateway');
  });

  test('takes a struct for a resource, and copies starting values when it is registered', () => {
    const Last = defineResource('Last', defineStruct({ levels: array(f64, 1) }));
    const levels = [1];
    const building = builder();
    building.register(Last, { levels });
    levels[0] = 2;
    expect(building.build().resource(Last).levels[0]).toBe(1);
  });

  test('refuses misuse by name, and stays usable', () => {
    const building = builder();
    building.register(Price, { last: 1 });
    expectError(() => building.register(Price), 'DUPLICATE_RESOURCE', 'Price');
    expectError(() => building.register(Shutdown, {}), 'DUPLICATE_RESOURCE', 'Shutdown');
    expectError(() => building.register(Flags, { bits: [1, 2, 3, 4] }), 'BAD_ARRAY_LENGTH', 'Flags', 'bits');
    expectError(() => building.register(Gateway), 'BAD_VALUE', 'Gateway');
    expectError(() => building.register(defineStruct({})), 'BAD_KEY');
    expectError(() => building.installPlugin(async () => {}), 'BAD_PLUGIN', 'async');
    expectError(() => building.installDriver({}), 'BAD_INSTALLER');
    const world = building.build();
    expectError(() => building.register(Flags), 'ALREADY_BUILT', 'Flags');
    expectError(() => building.installPlugin(() => {}), 'ALREADY_BUILT');
    expectError(() => building.installDriver(new SchedulerInstaller()), 'ALREADY_BUILT');
    expectError(() => building.build(), 'ALREADY_BUILT');
    expectError(() => world.resource(Flags), 'MISSING_RESOURCE', 'Flags');
    expectError(() => world.id(undefined), 'BAD_KEY');
    expectError(() => world.get(3), 'BAD_RESOURCE_ID', '3');
    expectError(() => world.changedAt(Price), 'NOT_TRACKED', 'Price');
    expect([world.size, world.resource(Price).last]).toEqual([1, 1]);
  });

  test('can be built again after a failed build', () => {
    const building = builder();
    building.register(ReactorNotify, new ReactorNotify(4, 4));
    const scheduler = building.installDriver(
      new SchedulerInstaller().add(defineSystem('needy', [read(Price)], () => {})),
    );
    expectError(() => building.build(), 'MISSING_RESOURCE', 'needy', 'Price');
    building.register(Price);
    expect(scheduler.run(building.build())).toBe(1);
  });

  test('installs plugins and drivers of its user', () => {
    const onPrice = defineHandler('onPrice', [write(Price)], (price, last) => (price.last = last));
    const building = builder().installPlugin((inner) => inner.register(Price));
    const driver = building.installDriver({
      install(inner) {
        const made = { sawPrice: inner.contains(Price) };
        inner.onBuild((built) => Object.assign(made, onPrice.intoHandler(built.registry)));
        return made;
      },
    });
    const world = building.build();
    driver.run(world, 4);
    expect([driver.sawPrice, world.resource(Price).last]).toEqual([true, 4]);
  });

  test('counts events exactly up to 2^53', () => {
    const world = builder().build();
    expect([world.nextSequence(), world.nextSequence(), world.currentSequence]).toEqual([1, 2, 2]);
    for (const bad of [-1, 0.5, Number.NaN, 2 ** 53 + 2, '3', 3n]) {
      expectError(() => world.setSequence(bad), 'BAD_SEQUENCE', String(bad));
    }
    world.setSequence(2 ** 53 - 2);
    expect([world.nextSequence(), world.nextSequence()]).toEqual([2 ** 53 - 1, 2 ** 53]);
    expectError(() => world.nextSequence(), 'SEQUENCE_OVERFLOW');
    expect(world.currentSequence).toBe(2 ** 53);
  });

  test.each([Tracked, Names])('records when $name was last handed out for writing', (key) => {
    const building = builder();
    const id = building.register(key, {});
    const skip = defineSystem('skip', [read(key)], () => false);
    const writer = defineSystem('writer', [write(key)], () => {});
    const scheduler = building.installDriver(
      new SchedulerInstaller().add(skip).add(writer, { after: [skip] }),
    );
    const world = building.build();
    const handler = defineHandler('writes', [write(key)], () => {}).intoHandler(world.registry);
    const steps = [
      () => world.resource(key),
      () => handler.run(world),
      () => scheduler.run(world),
      () => world.resourceMut(key),
      () => world.get(id),
      () => world.getMut(id),
      () => world.runStartup(writer),
    ];
    const stamps = steps.map((step) => {
      world.nextSequence();
      step();
      return world.changedAt(key);
    });
    expect(stamps).toEqual([0, 2, 2, 4, 4, 6, 7]);
  });

  test('runs startup units as often as asked', () => {
    const world = builder()
      .installPlugin((inner) => inner.register(Price))
      .build();
    world.runStartup(defineSystem('one', [write(Price)], (price) => ++price.count < 0));
    world.runStartup(defineHandler('two', [write(Price)], (price) => price.count++));
    expectError(
      () => world.runStartup(defineSystem('needy', [read(Flags)], () => {})),
      'MISSING_RESOURCE',
      'needy',
    );
    expectError(() => world.runStartup(defineSystem('broken', [], () => null.x)), 'UNIT_FAILED', 'broken');
    expectError(() => world.runStartup(() => {}), 'BAD_UNIT');
    expect([world.resource(Price).count, world.currentSequence]).toEqual([2, 0]);
  });
});

test('unknown and ill-typed options are refused', () => {
  expectError(() => World.builder({ codeGen: false }), 'BAD_OPTION', 'codeGen', 'codegen');
  expectError(() => World.builder().installPlugin(World.builder), 'BAD_OPTION', 'given a builder');
  expectError(() => World.builder(null), 'BAD_OPTION');
  expectError(() => defineResource('Typo', {}, { trackchanges: true }), 'BAD_OPTION', 'Typo', 'trackchanges');
  expectError(() => World.builder({ onError: true }), 'BAD_OPTION', 'onError');
});

test('ensure registers a resource unless it is there', () => {
  const Limit = defineResource('Limit', { most: f64 });
  const builder = World.builder();
  const id = builder.ensure(Limit, { most: 1 });
  expect(builder.ensure(Limit, { most: 2 })).toBe(id);
  expect(builder.build().resource(Limit).most).toBe(1);
});
