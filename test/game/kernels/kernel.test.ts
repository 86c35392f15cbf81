import {
  array,
  bool,
  defineObject,
  defineResource,
  defineStruct,
  defineSystem,
  f32,
  f64,
  i32,
  i64,
  local,
  optional,
  read,
  SchedulerInstaller,
  text,
  u8,
  World,
  write,
} from 'slabrt';
import {
  defineComponent,
  defineObjectComponent,
  defineRelation,
  defineTag,
  Ecs,
  ecsPlugin,
  query,
  slotOf,
} from 'slabrt/ecs';
import { constant, defineKernel, kernelMode, vec } from 'slabrt/kernels';
import { Snapshot } from 'slabrt/snapshot';
import { Sync, syncPlugin } from 'slabrt/sync';
import { describe, expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';
import { bytesOf, worldWith } from './support.ts';

const Position = defineComponent('Position', { x: f32, y: f32 });
const Velocity = defineComponent('Velocity', { x: f32, y: f32 });
const Frozen = defineTag('Frozen');
const Time = defineResource('Time', { dt: f32 });
const Stats = defineResource(
  'Stats',
  { sum: f64, least: f32, most: f32, count: i32 },
  { trackChanges: true },
);

const moving = query({ write: { position: Position }, read: { velocity: Velocity }, without: [Frozen] });
const move = defineKernel('move', [read(Time), moving], (time, { position, velocity }) => {
  const place = vec(position.x, position.y);
  place.set(place.add(vec(velocity.x, velocity.y).mul(time.dt)));
});
const gaugeOf = (terms = {}) =>
  defineKernel(
    'gauge',
    [query({ read: { position: Position }, ...terms }), write(Stats)],
    ({ position }, stats) => {
      stats.sum.setSum(position.x);
      stats.least.setMin(position.x);
      stats.most.setMax(position.x);
      stats.count.setSum(1);
    },
  );

describeBothPaths('a kernel', ({ mode }) => {
  const start = (systems, options) =>
    worldWith(systems, {
      codegen: mode === 'compiled',
      resources: [[Time, { dt: 0.5 }], [Stats]],
      ...options,
    });

  /** What `describe` makes of one entity's component. */
  function applied(fields, values, describe) {
    const Subject = defineComponent('Subject', fields);
    const kernel = defineKernel('k', [query({ write: { it: Subject } })], ({ it }) => describe(it));
    const { spawn, run, get } = start([kernel]);
    const entity = spawn([Subject, values]);
    run();
    return get(Subject, entity);
  }

  test('follows its query and its resources from run to run', () => {
    const { world, ecs, spawn, get, run } = start([move]);
    const [a, b] = [1, 2].map((x) => spawn([Position], [Velocity, { x, y: -x }]));
    run();
    world.resourceMut(Time).dt = 2;
    ecs.writeStorage(Frozen).add(a);
    run();
    expect([get(Position, a), get(Position, b)]).toEqual([
      { x: 0.5, y: -0.5 },
      { x: 5, y: -5 },
    ]);
  });

  test('leaves every bit of other rows alone, those of NaNs and of the unborn too', () => {
    const { ecs, spawn, run } = start([move]);
    const mover = spawn([Position], [Velocity]);
    spawn([Position]);
    spawn([Position], [Velocity], [Frozen]);
    ecs.deleteEntity(spawn([Position], [Velocity]));
    const unborn = ecs.entities.create();
    for (const component of [Position, Velocity]) ecs.writeStorage(component).add(unborn);
    const { x } = ecs.writeStorage(Position).columns;
    const bytes = bytesOf(x).fill(Buffer.from([1, 2, 0x83, 0x7f]));
    const expected = Buffer.from(bytes).fill(0xff, 4 * slotOf(mover), 4 * slotOf(mover) + 4);
    run();
    expect(bytes.equals(expected)).toBe(true);
  });

  test('folds into a resource, stamps it, and has results for no entities', () => {
    const { world, spawn, run } = start([gaugeOf()]);
    run();
    expect(world.resource(Stats)).toMatchObject({ sum: 0, least: Infinity, most: -Infinity, count: 0 });
    for (const x of [3, -2, 2 ** 24, 1]) spawn([Position, { x }]);
    world.nextSequence();
    run();
    expect(world.resource(Stats)).toMatchObject({ sum: 2 ** 24 + 2, least: -2, most: 2 ** 24, count: 4 });
    expect(world.changedAt(Stats)).toBe(world.currentSequence);
  });

  test('keeps what a field was when it was read, and shows what it set', () => {
    const swapped = applied({ a: i32, b: i32, c: i32 }, { a: 1, b: 2 }, (it) => {
      const old = it.a;
      it.a.set(it.b);
      it.b.set(old);
      const { c } = it;
      c.set(it.a.mul(10));
      c.set(c.add(1));
    });
    expect(swapped).toEqual({ a: 2, b: 1, c: 21 });
  });

  test('has vectors', () => {
    const fields = { a: array(f64, 3), b: array(f64, 3), c: array(f32, 2), zero: array(f32, 2), dot: f64 };
    const result = applied(fields, { a: [1, 2, 3], b: [4, 5, 6], c: [0, -4] }, (it) => {
      const [a, b, c, zero] = [it.a, it.b, it.c, it.zero].map((parts) => vec(...parts));
      it.dot.set(a.dot(b));
      a.set(a.cross(b));
      b.set(
        it.dot
          .gt(0)
          .select(vec(b.z, b.x, b.y), b)
          .sub([1, 0, 0])
          .div(2),
      );
      c.set(c.normalize().map((part) => part.clamp(-0.75, 1)));
      c.set([c.y, c.x]);
      zero.set(zero.normalize());
    });
    expect(result).toEqual({ a: [-3, 6, -3], b: [2.5, 2, 2.5], c: [-0.75, 0], zero: [0, 0], dot: 32 });
  });

  test('can map over an array field, and pays only for the elements that it uses', () => {
    const Table = defineResource('Table', { values: array(i32, 5_000_000) });
    const Pair = defineComponent('Pair', { parts: array(i32, 2) });
    const kernel = defineKernel('k', [query({ write: { pair: Pair } }), read(Table)], ({ pair }, table) => {
      for (let index = 0; index < 500; index++)
        pair.parts.map((part, at) => part.set(part.add(table.values[index * 10_000 + at])));
    });
    const { world, spawn, run, get } = start([kernel], { resources: [[Table]] });
    world.resourceMut(Table).values.set([7, 9], 4_990_000);
    const entity = spawn([Pair]);
    run();
    expect(get(Pair, entity).parts).toEqual([7, 9]);
  });

  test('reaches into nested structs, beside fields that it cannot use', () => {
    const Inner = defineStruct({ flag: bool, deep: defineStruct({ level: u8, value: f64 }) });
    const values = { name: 'kept', inner: { deep: { level: 255, value: 1.5 } } };
    const result = applied({ name: text(8), inner: Inner }, values, ({ inner }) => {
      inner.deep.level.set(inner.deep.level.add(2));
      inner.flag.set(inner.deep.level.eq(1));
      inner.deep.value.set(inner.deep.value.mul(3));
    });
    expect(result).toEqual({ name: 'kept', inner: { flag: true, deep: { level: 1, value: 4.5 } } });
  });

  test('is seen by change queries, can have one, and rolls back with its history', () => {
    const { world, spawn, get, run } = start([move, gaugeOf({ changed: [Position] })]);
    const [mover] = [2, 0, 0].map((x) => spawn([Position], [Velocity, { x }]));
    const counts = () => [run(), world.resource(Stats).count, get(Position, mover).x].slice(1);
    expect(counts()).toEqual([3, 1]);
    const snapshot = new Snapshot();
    snapshot.save(world);
    expect(counts()).toEqual([1, 2]);
    spawn([Position], [Velocity]);
    expect(counts()).toEqual([2, 3]);
    snapshot.restore(world);
    expect(counts()).toEqual([1, 2]);
  });

  test('is bound once, however often it is run by itself', () => {
    const { world, ecs, spawn, get } = start([], { capacity: 100_000, components: [Position, Velocity] });
    const entity = spawn([Position], [Velocity, { x: 2 }]);
    world.runStartup(move);
    const before = ecs.storages.memory.wasm.buffer.byteLength;
    for (let run = 1; run < 50; run++) world.runStartup(move);
    expect([get(Position, entity).x, ecs.storages.memory.wasm.buffer.byteLength]).toEqual([50, before]);
  });
});

describe('shared columns', () => {
  const resources = [[Time, { dt: 1 }]];

  test('stay where they are while later components grow the memory', () => {
    const { world, ecs, spawn, run } = worldWith([move], { capacity: 50_000, resources });
    const entity = spawn([Position], [Velocity, { x: 1 }]);
    const { x } = ecs.readStorage(Position).columns;
    ecs.register(defineComponent('Late', { values: array(f64, 32) }));
    run();
    expect([x[slotOf(entity)], kernelMode(world)]).toEqual([1, 'simd']);
  });

  test('save and replicate as plain ones do, and to plain ones', () => {
    const peer = (shared) => {
      const builder = World.builder().installPlugin(ecsPlugin({ capacity: 10, shared }));
      const world = builder.installPlugin(syncPlugin({ components: [Position, Velocity] })).build();
      return { world, ecs: world.resourceMut(Ecs), sync: world.resourceMut(Sync) };
    };
    const outcomes = [true, false].map((shared) => {
      const [server, replica, restored] = [peer(shared), peer(!shared), peer(!shared)];
      const entity = server.ecs.createEntity().with(Position, { x: 1 }).with(Velocity, { y: 2 }).build();
      const uid = server.sync.markSynced(entity);
      replica.sync.apply(server.sync.encodeTick());
      const snapshot = new Snapshot();
      snapshot.save(server.world);
      snapshot.restore(restored.world);
      expect(replica.ecs.readStorage(Velocity).get(replica.sync.entityFromUid(uid)).y).toBe(2);
      expect(restored.ecs.readStorage(Velocity).get(entity).y).toBe(2);
      return restored.ecs.saveState();
    });
    expect(outcomes[0]).toEqual(outcomes[1]);
  });

  test('have a limit, at which nothing changes', () => {
    const ecs = new Ecs({ capacity: 1_000_000, shared: true });
    const [first, second] = ['First', 'Second'].map((name) => defineComponent(name, { a: array(f64, 150) }));
    ecs.register(first);
    expectError(() => ecs.register(second), 'SHARED_MEMORY_FULL', '"Second"', '2 GiB');
    expect(ecs.register(Position).components).toEqual([first, Position]);
  });

  test('are asked for by name', () => {
    const builder = World.builder().installPlugin(ecsPlugin());
    builder.register(Time);
    builder.installDriver(new SchedulerInstaller().add(move));
    expectError(() => builder.build(), 'COLUMNS_NOT_SHARED', '"move"', 'shared: true');
  });
});

describe('a misuse', () => {
  const Odd = defineComponent('Odd', { n: i32, on: bool, id: i64, pair: array(f32, 2) });
  const params = [
    query({ write: { p: Position, odd: Odd }, read: { v: Velocity } }),
    write(Stats),
    read(Time),
  ];
  let foreign: unknown;
  defineKernel('other', params, ({ p }) => {
    foreign = p.y;
    p.x.set(1);
  });

  test.each([
    ['JavaScript operator', ({ p, v }) => p.x.set(p.x + v.x)],
    ['JavaScript operator', ({ p }) => p.x > 0 && p.x.set(0)],
    ['JavaScript operator', ({ p }) => p.x.set(Math.sqrt(p.x))],
    ['JavaScript operator', ({ p, odd }) => p.x.set(odd.pair[odd.n])],
    ['condition is never used', ({ p }) => p.x.set(p.x.gt(0) ? 1 : 2)],
    ['condition is never used', ({ p, odd }) => odd.on.set(p.x.gt(0) && p.y.gt(0))],
    ['condition is never used', ({ p, odd }) => odd.on && p.x.set(0)],
    ['condition is never used', ({ odd }) => odd.on.set(!odd.on)],
    ['cannot be assigned', ({ p }) => Object.assign(p, { x: 1 })],
    ['changes nothing', ({ p }) => p.x.add(1)],
    ['names under write', ({ v }) => v.x.set(1)],
    ['names under write', ({ p }) => p.x.add(1).set(1)],
    ['setSum', (_, stats) => stats.sum.set(1)],
    ['with write()', ({ p }, _, time) => time.dt.setSum(p.x)],
    ['two results', ({ p }, stats) => [stats.sum.setSum(p.x), stats.sum.setMin(p.x)]],
    ['toF32()', ({ p }, stats) => p.x.set(stats.sum)],
    ['not undefined', ({ p }) => p.x.set(p.x.add())],
    ['no 32-bit integer', ({ odd }) => odd.n.set(odd.n.mul(0.5))],
    ['not for an i32', ({ odd }) => odd.n.set(odd.n.sqrt())],
    ['not for an f32', ({ p }) => p.x.set(p.x.mod(2))],
    ['from 0 to 31', ({ odd }) => odd.n.set(odd.n.shiftLeft(odd.n))],
    ['constant(f32, 1)', ({ p, odd }) => p.x.set(odd.on.select(1, 2))],
    ['takes f32, f64 or i32', ({ p }) => p.x.set(constant(u8, 1))],
    ['no "z" in p, which has x, y', ({ p }) => p.z.set(1)],
    ['which has 2 elements', ({ odd }) => odd.pair[2].set(1)],
    ['type i64', ({ odd }) => odd.id.set(1)],
    ['2 to 4 expressions', ({ p, odd }) => vec(p.x, odd.n)],
    ['2 to 4 expressions', ({ p }) => vec(0, p.x)],
    ['needs 2 parts', ({ p }) => vec(p.x, p.y).set([1, 2, 3])],
    ['another kernel', ({ p }) => p.x.set(foreign)],
  ])('in the function is refused, with "%s" (case %#)', (words, describe) => {
    expectError(() => defineKernel('bad', params, describe), 'BAD_KERNEL', 'kernel "bad"', words);
  });

  test.each([
    ['exactly one query', [read(Time)]],
    ['exactly one query', [moving, moving]],
    ['param 2', [moving, local(() => 0)]],
    ['param 2', [moving, read(defineObject('Socket'))]],
    ['param 2', [moving, optional(read(Time))]],
    ['optional, removed or parentsFirst', [query({ removed: [Position] })]],
    ['optional, removed or parentsFirst', [query({ optional: { p: Position } })]],
    ['optional, removed or parentsFirst', [query({ parentsFirst: defineRelation('ChildOf') })]],
    ['objects of "Name"', [query({ read: { name: defineObjectComponent('Name') } })]],
  ])('in the params is refused, with "%s" (case %#)', (words, given) => {
    expectError(() => defineKernel('bad', given, () => {}), 'BAD_KERNEL', 'kernel "bad"', words);
  });

  test('of other kinds has its own error', () => {
    expectError(() => foreign.set(1), 'BAD_KERNEL', 'after its kernel');
    expectError(() => defineKernel('bad', params, async () => {}), 'ASYNC_UNIT');
    expectError(() => kernelMode(defineSystem('plain', [], () => {})), 'BAD_VALUE');
    const endless = ({ p }) => {
      while (p.x.lt(5)) p.x.set(p.x.add(1));
    };
    expectError(() => defineKernel('bad', params, endless), 'KERNEL_TOO_LARGE', '"bad"', 'loop');
  });
});

test('a kernel near the limit on size compiles', () => {
  const Wide = defineComponent('Wide', { value: f64 });
  const long = defineKernel('long', [query({ write: { it: Wide } })], ({ it }) => {
    for (let step = 0; step < 4990; step++) it.value.set(it.value.add(step));
  });
  const { spawn, get, run } = worldWith([long]);
  const entity = spawn([Wide]);
  run();
  expect(get(Wide, entity).value).toBe((4990 * 4989) / 2);
});
