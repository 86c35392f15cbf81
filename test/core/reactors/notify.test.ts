import {
  DeferredRemovals,
  defineHandler,
  defineReactor,
  defineResource,
  f64,
  local,
  ReactorNotify,
  Registry,
  read,
  SourceRegistry,
  write,
} from 'slabrt';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';

const Total = defineResource('Total', { sum: f64 }, { trackChanges: true });
const scripted = defineReactor('scripted', [], (step) => step());
const adds = defineReactor('adds', [write(Total)], (amount, total) => (total.sum += amount));

describeBothPaths('ReactorNotify', ({ builder }) => {
  function setUp(options) {
    const world = builder(options)
      .installPlugin((inner) => inner.register(Total))
      .build();
    const notify = world.resourceMut(ReactorNotify);
    const source = world.registerSource();
    const ran = [];
    const spawn = (name, step = () => {}) =>
      world.spawnReactor(() => () => ran.push(name) && step(), scripted).subscribe(source).token;
    const frame = () => {
      world.dispatchReactors();
      return ran.splice(0).join('');
    };
    const markedFrame = () => {
      notify.mark(source);
      return frame();
    };
    return { world, notify, source, ran, spawn, frame, markedFrame };
  }

  test.each([
    [0, 'abcd', 'bcd'],
    [1, 'abcd', 'acd'],
    [2, 'abd', 'abd'],
  ])('the second reactor removes number %i in mid-frame', (victim, first, second) => {
    const { notify, spawn, markedFrame } = setUp();
    const tokens = [
      spawn('a'),
      spawn('b', () => notify.removeReactor(tokens[victim])),
      spawn('c'),
      spawn('d'),
    ];
    expect([markedFrame(), markedFrame()]).toEqual([first, second]);
  });

  test('a reactor marks its own source: it runs once more, next frame, and one still waiting runs once', () => {
    const { notify, source, spawn, frame, markedFrame } = setUp();
    let marks = 1;
    spawn('a', () => marks-- > 0 && notify.mark(source));
    spawn('b');
    expect([markedFrame(), frame(), frame()]).toEqual(['ab', 'a', '']);
  });

  test('a reactor that was woken for the next frame ends the sleep of the loop', async () => {
    const { world, notify, source, ran, spawn } = setUp();
    spawn('a', () => (ran.length < 3 ? notify.mark(source) : world.shutdownHandle().trigger()));
    notify.mark(source);
    await world.run(() => {
      world.dispatchReactors();
      return Number.POSITIVE_INFINITY;
    });
    expect(ran).toEqual(['a', 'a', 'a']);
  });

  test('the second of three throws: the third is neither lost nor run twice', () => {
    const strict = setUp();
    const failed = [];
    const lenient = setUp({ onError: (error) => failed.push(error.unit) });
    for (const { spawn } of [strict, lenient]) {
      spawn('a');
      spawn('b', () => null.x);
      spawn('c');
    }
    expect(expectError(strict.markedFrame, 'UNIT_FAILED', 'scripted').cause).toBeInstanceOf(TypeError);
    expect([
      strict.ran.splice(0).join(''),
      strict.notify.notifiedCount,
      strict.frame(),
      strict.frame(),
    ]).toEqual(['ab', 1, 'c', '']);
    expect([lenient.markedFrame(), lenient.frame(), failed]).toEqual(['abc', '', ['scripted']]);
  });

  test('stale handles touch nobody, however often their slots are reused', () => {
    const { world, notify, source, spawn, frame } = setUp();
    const stale = spawn('old');
    notify.mark(source);
    notify.removeReactor(stale);
    notify.removeSource(source);
    for (let cycle = 0; cycle < 5000; cycle++) {
      const [fresh, token] = [world.registerSource(), spawn('new')];
      notify.subscribe(token, fresh);
      notify.mark(source);
      notify.removeReactor(stale);
      notify.removeSource(source);
      world.resourceMut(DeferredRemovals).deregister(stale);
      expect([frame(), notify.reactorCount, notify.sourceCount]).toEqual(['', 1, 1]);
      notify.mark(fresh);
      notify.removeReactor(token);
      notify.removeSource(fresh);
    }
  });

  test('storage stays flat when woken reactors are removed and nothing is dispatched', () => {
    const { notify, source, spawn, frame } = setUp();
    spawn('a');
    for (let cycle = 0; cycle < 50_000; cycle++) {
      const token = spawn('x');
      notify.mark(source);
      notify.removeReactor(token);
    }
    expect(notify.queue.slots.length).toBeLessThan(10_000);
    expect(frame()).toBe('a');
  });

  test('storage grows in mid-frame without losing a reactor or a wake-up', () => {
    const { notify, source, spawn, frame, markedFrame } = setUp();
    const first = spawn('a', () => {
      notify.removeReactor(first);
      for (let count = 0; count < 3000; count++) spawn('x');
      notify.mark(source);
    });
    spawn('b');
    expect([markedFrame(), frame(), frame()]).toEqual(['ab', 'x'.repeat(3000), '']);
  });

  test('marks stay right while changing subscriptions fill the pool of runs many times over', () => {
    const { world, notify, source, spawn, frame } = setUp();
    const quiet = world.registerSource();
    const [a, b] = [spawn('a'), spawn('b')];
    notify.subscribe(b, quiet);
    notify.engine.fanOut.epoch = 2 ** 30 - 3;
    for (let cycle = 0; cycle < 2000; cycle++) {
      const moved = cycle % 2 === 0 ? a : b;
      notify.unsubscribe(moved, source);
      notify.subscribe(moved, source);
      notify.mark(source);
      const order = frame();
      notify.mark(quiet);
      expect([order, frame()]).toEqual([moved === a ? 'ba' : 'ab', 'b']);
    }
    expect(notify.engine.fanOut.epoch).toBeLessThan(100);
  });

  test('churn within the capacity hints regenerates nothing', () => {
    const notify = new ReactorNotify(2, 10);
    const world = builder()
      .installPlugin((inner) => inner.register(ReactorNotify, notify))
      .build();
    const spawn = () => world.spawnReactor(() => () => {}, scripted).subscribe(source).token;
    const source = world.registerSource();
    const tokens = Array.from({ length: 10 }, spawn);
    const { loops } = notify.engine;
    for (let cycle = 0; cycle < 10_000; cycle++) {
      notify.removeReactor(tokens.shift());
      tokens.push(spawn());
      notify.removeSource(world.registerSource());
    }
    expect(notify.engine.loops).toBe(loops);
  });

  test('a source takes 100,000 subscribers, and a reactor as many sources', () => {
    const { world, notify, source } = setUp();
    const tokens = Array.from(
      { length: 100_000 },
      () => world.spawnReactor(() => 1, adds).subscribe(source).token,
    );
    const wide = world.spawnReactor(() => 0.5, adds);
    for (const token of tokens.slice(10).reverse()) {
      notify.subscribe(token, source);
      notify.unsubscribe(token, source);
      wide.subscribe(world.registerSource());
    }
    wide.subscribe(source);
    notify.mark(source);
    world.nextSequence();
    expect([world.dispatchReactors(), world.resource(Total).sum, world.changedAt(Total)]).toEqual([
      true,
      10.5,
      1,
    ]);
  });

  test('any number of kinds run, and each reactor has its own local state', () => {
    const { world, source, ran, markedFrame } = setUp();
    const counts = defineReactor('counts', [local(() => ({ runs: 0 }))], (_, state) =>
      ran.push(++state.runs),
    );
    for (let kind = 0; kind < 300; kind++) {
      world
        .spawnReactor(
          () => kind % 10,
          defineReactor(`${kind}`, [], (digit) => ran.push(digit)),
        )
        .subscribe(source);
    }
    world.spawnReactor(() => 0, counts).subscribe(source);
    markedFrame();
    world.spawnReactor(() => 0, counts).subscribe(source);
    expect(markedFrame()).toBe(`${'0123456789'.repeat(30)}21`);
  });

  test('a handler registers reactors', () => {
    const { world, source, markedFrame } = setUp();
    const spawns = defineHandler(
      'spawns',
      [write(ReactorNotify), read(Registry)],
      (notify, registry, amount) => {
        notify.register(() => amount, adds, registry).subscribe(source);
        notify.registerBuilt(adds.intoReactor(amount, registry)).subscribe(source);
      },
    );
    spawns.intoHandler(world.registry).run(world, 2);
    markedFrame();
    expect(world.resource(Total).sum).toBe(4);
  });

  test('a token is filled once, and counts and runs only then', () => {
    const { world, notify, source } = setUp();
    const reactor = adds.intoReactor(1, world.registry);
    const token = notify.createReactor();
    notify.subscribe(token, source);
    notify.mark(source);
    expect([world.dispatchReactors(), world.reactorCount]).toEqual([false, 0]);
    expect(notify.insertReactor(token, reactor).token).toBe(token);
    expectError(() => notify.insertReactor(token, reactor), 'TOKEN_FILLED', 'adds', `${token}`);
    for (const bad of [token + 1, 0, undefined])
      expectError(() => notify.insertReactor(bad, reactor), 'BAD_TOKEN', 'adds');
    notify.mark(source);
    expect([world.dispatchReactors(), world.reactorCount, world.resource(Total).sum]).toEqual([true, 1, 1]);
  });

  test('misuse is refused by name and leaves nothing behind', () => {
    const { world, notify, spawn, markedFrame } = setUp();
    const other = setUp().world;
    const needy = defineReactor('needy', [read(defineResource('Absent', {}))], () => {});
    spawn('a', () => expectError(() => world.dispatchReactors(), 'REENTRANT_DISPATCH'));
    expectError(() => world.spawnReactor(() => 0, needy), 'MISSING_RESOURCE', 'needy', 'Absent');
    expectError(() => world.spawnReactor({}, scripted), 'BAD_UNIT', 'scripted');
    expectError(
      () =>
        world.spawnReactor(
          () => 0,
          () => {},
        ),
      'BAD_UNIT',
    );
    expectError(() => world.spawnBuiltReactor(adds), 'BAD_UNIT');
    expectError(() => world.spawnBuiltReactor({ name: 'slow', async run() {} }), 'ASYNC_UNIT', 'slow');
    expectError(() => world.spawnBuiltReactor(adds.intoReactor(1, other.registry)), 'WRONG_WORLD', 'adds');
    expectError(() => notify.register(() => 0, scripted, other.registry), 'WRONG_WORLD', 'scripted');
    expectError(() => world.spawnReactor(async () => 0, adds), 'ASYNC_UNIT', 'adds');
    expectError(() => new ReactorNotify(1, 1, 0.5), 'BAD_CAPACITY', 'subscription');
    expectError(() => notify.mark(undefined), 'BAD_HANDLE', 'data source');
    expectError(() => new ReactorNotify(-1, 1), 'BAD_CAPACITY', '-1');
    expectError(
      () =>
        builder()
          .installPlugin((inner) => inner.register(ReactorNotify, notify))
          .build(),
      'WRONG_WORLD',
    );
    expect(() => world.spawnReactor(() => null.x, adds)).toThrow(TypeError);
    expect([markedFrame(), world.reactorCount, notify.tokens.size]).toEqual(['a', 1, 1]);
  });

  test('SourceRegistry maps keys to live sources', () => {
    const { world, notify, source } = setUp();
    const named = world.resourceMut(SourceRegistry);
    const second = world.registerSource();
    expect([
      named.insert('__proto__', source),
      named.insert('__proto__', second),
      named.insert(7, source),
    ]).toEqual([undefined, source, undefined]);
    expect([named.get('__proto__'), named.get('7'), named.contains(7), named.size]).toEqual([
      second,
      undefined,
      true,
      2,
    ]);
    notify.removeSource(source);
    expectError(() => named.insert('gone', source), 'BAD_HANDLE', 'gone');
    expect([named.size, named.get(7), named.remove('__proto__'), named.isEmpty, notify.sourceCount]).toEqual([
      1,
      undefined,
      second,
      true,
      1,
    ]);
  });

  test('1,000 worlds share nothing', () => {
    const worlds = Array.from({ length: 1000 }, (_, at) => {
      const made = setUp();
      made.world.spawnReactor(() => at, adds).subscribe(made.source);
      if (at % 2 === 1) made.notify.mark(made.source);
      made.world.setSequence(at);
      return made.world;
    });
    worlds[0].shutdownHandle().trigger();
    for (const [at, world] of worlds.entries()) {
      world.dispatchReactors();
      expect([world.resource(Total).sum, world.currentSequence, world.shutdownHandle().isTriggered]).toEqual([
        at % 2 === 1 ? at : 0,
        at,
        at === 0,
      ]);
    }
  });
});
