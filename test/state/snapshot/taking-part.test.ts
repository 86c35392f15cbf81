import {
  Clock,
  defineContextHandler,
  defineHandler,
  defineObject,
  defineReactor,
  defineResource,
  defineStruct,
  defineSystem,
  f32,
  f64,
  local,
  ReactorNotify,
  SchedulerInstaller,
  TimeInstaller,
  TimerInstaller,
  transient,
  World,
} from 'slabrt';
import { InboxInstaller } from 'slabrt/io';
import { Snapshot, stateDigest } from 'slabrt/journal';
import { Ring } from 'slabrt/threads';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';
import { worldOf } from '../journal/support.ts';

const Risk = defineResource('Risk', { limit: f64 });
const idle = () => {};
const copy = (from, to, options = {}) =>
  Snapshot.fromBytes(new Snapshot({ reactors: options.reactors }).save(from).toBytes(), options).restore(to);

class Column {
  values;
  constructor(...values) {
    this.values = Float64Array.from(values);
  }
  run() {
    this.values[0]++;
  }
  saveState() {
    return this.values;
  }
  prepareRestore(values) {
    if (values.length !== this.values.length) throw new Error('Wrong length.');
    return () => this.values.set(values);
  }
}

test('a Saveable is restored, and one that refuses leaves everything as it was', () => {
  const Last = defineObject('Last');
  const from = worldOf([Risk, { limit: 1 }], [Column, new Column(1, 2)], [Last, new Column(3)]);
  const narrow = worldOf([Risk], [Column, new Column(0, 0)], [Last, new Column()]);
  narrow.registerSource();
  const before = stateDigest(narrow);
  expectError(() => copy(from, narrow), 'RESTORE_REFUSED', '"Last"', 'Wrong length.');
  expect(stateDigest(narrow)).toBe(before);
  copy(from, narrow, { migrate: { Last: () => new Float64Array(0) } });
  expect([...narrow.resource(Column).values]).toEqual([1, 2]);
});

test('all that would be left out is named at once, and the snapshot keeps what it had', () => {
  class Socket {}
  const Data = defineObject('Data');
  const world = worldOf([Socket, new Socket()], [Data, { list: [idle] }]);
  defineHandler('onQuote', [local(() => new WeakMap())], idle).intoHandler(world.registry);
  defineContextHandler('onFill', [local(() => ({}))], idle).intoTemplate(world.registry);
  world.spawnReactor(() => ({ peer: new Socket() }), defineReactor('twap', [], idle));
  world.spawnBuiltReactor({ name: 'custom', run: idle });
  const other = worldOf([Data, { kept: 1 }]);
  const snapshot = new Snapshot().save(other);
  const before = snapshot.toBytes();
  expectError(
    () => snapshot.save(world),
    'UNSAVED_STATE',
    'resource "Socket" is an instance',
    '"Data" holds a function at ["list"][0]',
    '"onQuote#1"',
    '"onFill"',
    '"twap" holds an instance of Socket at ["peer"]',
    '"custom"',
  );
  expect(snapshot.toBytes()).toEqual(before);
});

test('what is transient, and drivers and rings, are left alone', () => {
  const Link = transient(class {});
  const Stats = transient(defineResource('Stats', { polls: f64 }));
  const [Data, Inbox, Out] = ['Data', 'Inbox', 'Out'].map((name) => defineObject(name));
  const builder = World.builder();
  const link = new Link();
  builder.register(Stats);
  builder.register(Risk);
  builder.register(Data, { link });
  builder.register(
    Inbox,
    builder.installDriver(
      new InboxInstaller(defineHandler('on', [transient(local(() => new WeakMap()))], idle)),
    ),
  );
  builder.register(Out, Ring.create(defineStruct({ a: f64 }), 2).producer());
  const world = builder.build();
  let runs = 0;
  const source = world.registerSource();
  world.spawnBuiltReactor(transient({ run: () => runs++ })).subscribe(source);
  const snapshot = new Snapshot().save(world);
  const digest = stateDigest(world);
  world.resourceMut(Stats).polls = world.resourceMut(Risk).limit = 5;
  snapshot.restore(world);
  expect([world.resource(Stats).polls, stateDigest(world)]).toEqual([5, digest]);
  expect(world.resource(Data).link).toBe(link);
  world.resourceMut(ReactorNotify).mark(source);
  world.dispatchReactors();
  expect(runs).toBe(1);
});

test('a restart leaves undefined of a transient object, and the same digest', () => {
  const Data = defineObject('Data');
  const [from, to] = [worldOf([Data, { socket: transient({}) }]), worldOf([Data, {}])];
  copy(from, to);
  expect(to.resource(Data)).toStrictEqual({ socket: undefined });
  expect(stateDigest(to)).toBe(stateDigest(from));
});

test('a real clock never goes back past its snapshot, and is no part of the digest', () => {
  const [late, early] = [1e9, 0].map((start) => {
    const builder = World.builder();
    builder.installDriver(new TimeInstaller({ start }));
    return builder.build();
  });
  expect(stateDigest(late)).toBe(stateDigest(early));
  copy(late, early);
  expect(early.resource(Clock).now).toBeGreaterThanOrEqual(1e9);
});

describeBothPaths('reactors', ({ builder }) => {
  test('an unknown kind is refused, and can be listed, renamed or dropped', () => {
    const twap = defineReactor('twap', [], idle);
    const [from, to] = [builder().build(), builder().build()];
    from.nextSequence();
    from.spawnReactor(() => ({}), twap);
    expectError(() => copy(from, to), 'UNKNOWN_REACTOR', '"twap"');
    expect(to.currentSequence).toBe(0);
    const counts = [
      { migrate: { twap: () => null } },
      { reactors: [defineReactor('vwap', [], idle)], migrate: { twap: 'vwap' } },
      { reactors: [twap] },
    ].map((options) => {
      copy(from, to, options);
      return to.reactorCount;
    });
    expect(counts).toEqual([0, 1, 1]);
  });

  test('duplicate names are refused', () => {
    const reactors = [1, 2].map(() => defineReactor('twap', [], idle));
    const world = builder().build();
    for (const kind of reactors) world.spawnReactor(() => 0, kind);
    expectError(() => new Snapshot().save(world), 'DUPLICATE_NAME', '"twap"');
    expectError(() => new Snapshot({ reactors }), 'DUPLICATE_NAME', '"twap"');
    expectError(() => stateDigest(worldOf([Risk], [defineObject('Risk'), {}])), 'DUPLICATE_NAME', '"Risk"');
  });

  test('built ones, and contexts that are views, come from factories', () => {
    const Order = defineStruct({ size: f32 });
    const slice = defineReactor('slice', [], (order) => (order.size += 0.1));
    const reactors = [
      { name: 'column', create: () => Object.assign(new Column(0), { name: 'column' }) },
      { name: 'slice', create: (world) => slice.intoReactor(Order.create(), world.registry) },
    ];
    const [from, to] = [builder().build(), builder().build()];
    const source = from.registerSource();
    for (const { create } of reactors) from.spawnBuiltReactor(create(from)).subscribe(source);
    const frame = (world) => {
      world.resourceMut(ReactorNotify).mark(source);
      world.dispatchReactors();
      return stateDigest(world);
    };
    const before = frame(from);
    expectError(() => copy(from, to), 'UNSAVED_STATE', '"column" needs', '"slice" needs');
    copy(from, to, { reactors });
    expect(stateDigest(to)).toBe(before);
    expect(frame(to)).toBe(frame(from));
    expect(stateDigest(to)).not.toBe(before);
  });

  test('a context that is held stays the one in use', () => {
    const world = builder().build();
    const order = { slices: 5 };
    world.spawnReactor(() => order, defineReactor('twap', [], idle));
    const snapshot = new Snapshot().save(world);
    order.slices = 1;
    snapshot.restore(world);
    expect(order.slices).toBe(5);
  });

  test('saving and restoring are refused inside a reactor, a system and a driver', () => {
    const codes = [];
    const setup = builder({ onError: (error) => codes.push(error.cause.code) });
    const save = () => void snapshot.save(world);
    const scheduler = setup.installDriver(new SchedulerInstaller().add(defineSystem('save', [], save)));
    const time = setup.installDriver(new TimeInstaller({ clock: 'manual' }));
    const timers = setup.installDriver(new TimerInstaller(defineHandler('save', [], save)));
    const world = setup.build();
    const snapshot = new Snapshot().save(world);
    const source = world.registerSource();
    world
      .spawnReactor(
        () => 0,
        defineReactor('restore', [], () => snapshot.restore(world)),
      )
      .subscribe(source);
    world.resourceMut(ReactorNotify).mark(source);
    timers.after(0);
    world.dispatchReactors();
    scheduler.run(world);
    time.poll(world);
    expect(codes).toEqual(['MID_DISPATCH', 'MID_DISPATCH', 'MID_DISPATCH']);
  });
});
