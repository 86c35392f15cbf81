import fc from 'fast-check';
import { defineSystem, SchedulerInstaller } from 'slabrt';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';

const idle = (name) => defineSystem(name, [], () => {});

/** A DAG on nodes 0..n-1, whose edges point at higher numbers, with the order in which to add them. */
const dags = fc
  .oneof(
    fc.constantFrom(1, 8, 9, 31, 32, 33, 63, 64, 65, 255, 256, 257, 300),
    fc.integer({ min: 1, max: 100 }),
  )
  .chain((size) => {
    const nodes = [...Array(size).keys()];
    const edge = fc.record({ back: fc.oneof(fc.nat(2), fc.nat(size)), asBefore: fc.boolean() });
    const outcome = fc.constantFrom(true, true, undefined, false, 'throw');
    const perNode = (item) => fc.array(item, { minLength: size, maxLength: size });
    return fc.record({
      edges: fc.nat(1).chain((minLength) => perNode(fc.array(edge, { minLength, maxLength: 3 }))),
      added: fc.shuffledSubarray(nodes, { minLength: size }),
      passes: fc.array(perNode(outcome), { minLength: 3, maxLength: 3 }),
    });
  });

function modelOrder(added, upstreams) {
  const placed = new Set();
  while (placed.size < added.length) {
    placed.add(added.find((node) => !placed.has(node) && upstreams[node].every((up) => placed.has(up))));
  }
  return [...placed];
}

function modelPass(order, upstreams, outcomes) {
  const fired = new Set();
  return order.filter((node) => {
    const runs = upstreams[node].length === 0 || upstreams[node].some((up) => fired.has(up));
    if (runs && (outcomes[node] ?? true) === true) fired.add(node);
    return runs;
  });
}

describeBothPaths('the scheduler', ({ builder }) => {
  function build(installer, options) {
    const building = builder(options);
    const scheduler = building.installDriver(installer);
    return { scheduler, world: building.build() };
  }

  test('agrees with a model on random DAGs, across group, lane and page borders', () => {
    fc.assert(
      fc.property(dags, ({ edges, added, passes }) => {
        const state = { outcomes: [], ran: [], failed: [] };
        const systems = edges.map((_, node) =>
          defineSystem(`${node}`, [], () => {
            state.ran.push(node);
            if (state.outcomes[node] === 'throw') throw node;
            return state.outcomes[node];
          }),
        );
        const upstreams = edges.map(() => []);
        const declared = edges.map(() => ({ after: [], before: [] }));
        for (const [node, list] of edges.entries()) {
          for (const { back, asBefore } of node === 0 ? [] : list) {
            const up = node - 1 - (back % node);
            upstreams[node].push(up);
            if (asBefore) declared[up].before.push(systems[node]);
            else declared[node].after.push(systems[up]);
          }
        }
        const installer = new SchedulerInstaller();
        for (const node of added) installer.add(systems[node], declared[node]);
        const { scheduler, world } = build(installer, { onError: (error) => state.failed.push(error.cause) });

        const order = modelOrder(added, upstreams);
        expect(scheduler.order).toEqual(order.map(String));
        for (const outcomes of passes) {
          Object.assign(state, { outcomes, ran: [], failed: [] });
          const expected = modelPass(order, upstreams, outcomes);
          expect(scheduler.run(world)).toBe(expected.length);
          expect(state.ran).toEqual(expected);
          expect(state.failed).toEqual(expected.filter((node) => outcomes[node] === 'throw'));
        }
        expect(world.currentSequence).toBe(0);
      }),
      { numRuns: 60 },
    );
  });

  test('runs a chain of 10,000 with a sink after all, and forgets the results of the pass before', () => {
    let stopAt = -1;
    const chain = Array.from({ length: 10_000 }, (_, at) => defineSystem(`${at}`, [], () => at !== stopAt));
    const installer = new SchedulerInstaller().add(idle('sink'), { after: chain });
    for (const [at, system] of chain.entries())
      installer.add(system, { after: chain.slice(Math.max(0, at - 1), at) });
    const { scheduler, world } = build(installer);
    const counts = [-1, 31, 32, 5000, 0].map((at) => {
      stopAt = at;
      return scheduler.run(world);
    });
    expect(counts).toEqual([10_001, 33, 34, 5002, 1]);
    expect(scheduler.schedule.masks.masks.length).toBe(9999 + Math.ceil(10_000 / 32));
  });

  test('runs the same in every pass while a long schedule goes over to generated code', () => {
    const now = { stopAt: 0, throwAt: 0, sum: 0 };
    const installer = new SchedulerInstaller();
    for (let at = 0, after = []; at < 700; at++) {
      const system = defineSystem(`${at}`, [], () => {
        if (at === now.throwAt) throw new Error('boom');
        now.sum += at;
        return at !== now.stopAt;
      });
      installer.add(system, at % 2 ? { after } : { when: after });
      after = [system];
    }
    const { scheduler, world } = build(installer);
    for (let pass = 0; pass < 1000; pass++) {
      const stopAt = 699 - ((pass * 37) % 600);
      Object.assign(now, { stopAt, throwAt: pass % 5 === 0 ? stopAt : -1, sum: 0 });
      if (pass % 5 === 0) expectError(() => scheduler.run(world), 'UNIT_FAILED', `"${stopAt}"`);
      else expect([scheduler.run(world), now.sum]).toEqual([stopAt + 1, (stopAt * (stopAt + 1)) / 2]);
    }
  });

  test('keeps its order when an unrelated system is added', () => {
    const [a, b, c] = ['a', 'b', 'c'].map(idle);
    const steps = [[c, { after: [a] }], [b], [a]];
    for (let at = 0; at <= steps.length; at++) {
      const installer = new SchedulerInstaller();
      for (const step of steps.toSpliced(at, 0, [idle('x')])) installer.add(...step);
      expect(build(installer).scheduler.order.filter((name) => name !== 'x')).toEqual(['b', 'a', 'c']);
    }
  });

  test('may be empty', () => {
    const { scheduler, world } = build(new SchedulerInstaller());
    expect([scheduler.run(world), scheduler.size, scheduler.isEmpty]).toEqual([0, 0, true]);
  });

  test('stops at a system that throws, and runs whole the next time', () => {
    const ran = [];
    const flaky = defineSystem('flaky', [], () => {
      if (ran.push('flaky') === 1) throw new Error('boom');
    });
    const last = defineSystem('last', [], () => void ran.push('last'));
    const { scheduler, world } = build(new SchedulerInstaller().add(flaky).add(last));
    expect(expectError(() => scheduler.run(world), 'UNIT_FAILED', 'flaky', 'boom').cause.message).toBe(
      'boom',
    );
    expect(scheduler.run(world)).toBe(2);
    expect(ran).toEqual(['flaky', 'flaky', 'last']);
  });

  test('runs only on its own world, once built, and not within itself', () => {
    const building = builder();
    const nested = defineSystem(
      'nested',
      [],
      () => void expectError(() => scheduler.run(world), 'REENTRANT_DISPATCH'),
    );
    const scheduler = building.installDriver(new SchedulerInstaller().add(nested));
    expectError(() => scheduler.run(), 'NOT_BUILT');
    const world = building.build();
    expectError(() => scheduler.run(builder().build()), 'WRONG_WORLD', 'nested');
    expect(scheduler.run(world)).toBe(1);
  });

  test('refuses bad graphs by name', () => {
    const [a, b, c, d] = ['a', 'b', 'c', 'd'].map(idle);
    const cyclic = new SchedulerInstaller()
      .add(d, { after: [a] })
      .add(a, { after: [c], before: [b] })
      .add(b)
      .add(c, { after: [b] });
    expect(expectError(() => build(cyclic), 'CYCLE').message).toContain(': a -> b -> c -> a.');
    expectError(() => build(new SchedulerInstaller().add(a, { after: [a] })), 'CYCLE', 'a -> a');
    expectError(
      () => build(new SchedulerInstaller().add(a, { before: [b] })),
      'UNKNOWN_SYSTEM',
      '"a"',
      '"b"',
    );
    expectError(() => new SchedulerInstaller().add(a).add(a), 'DUPLICATE_SYSTEM', '"a"');
    expectError(() => new SchedulerInstaller().add(() => {}), 'BAD_UNIT');
    for (const edges of [{ after: b }, { afer: [b] }, { after: ['b'] }, [b]]) {
      expectError(() => new SchedulerInstaller().add(a, edges), 'BAD_EDGE', '"a"');
    }
  });
});

test('a schedule refuses more than 100,000 systems', () => {
  const installer = new SchedulerInstaller();
  for (let count = 0; count < 100_000; count++) installer.add(idle('one'));
  expectError(() => installer.add(idle('extra')), 'TOO_MANY_SYSTEMS', 'extra', '100000');
});

test('systems given to the installer itself are refused, not ignored', () => {
  expectError(() => new SchedulerInstaller([idle('a')]), 'BAD_OPTION', 'add()');
});
