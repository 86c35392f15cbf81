// Edges that only order, conditions, sets, and the pairs that none of them put in order.
import fc from 'fast-check';
import {
  defineResource,
  defineSystem,
  defineSystemSet,
  f64,
  read,
  SchedulerInstaller,
  World,
  write,
} from 'slabrt';
import {
  defineComponent,
  defineEvents,
  Ecs,
  query,
  readEvents,
  readStorage,
  writeEvents,
  writeStorage,
} from 'slabrt/ecs';
import { unorderedPairs } from 'slabrt/measure';
import { expect, onTestFinished, test, vi } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';

const idle = (name, ...params) => defineSystem(name, params, () => {});
const install = (installer) => World.builder().installDriver(installer);
const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);
const DATA = ['A', 'B', 'C'].map((name) => defineResource(name, { value: f64 }));

/** Systems are numbers, and a set is a range of them. Edges lead upwards, so there is no cycle. */
const schedules = fc.oneof(fc.constantFrom(33, 65, 270), fc.integer({ min: 2, max: 40 })).chain((size) => {
  const perSystem = (item) => fc.array(item, { minLength: size, maxLength: size });
  const edge = fc.record({
    relation: fc.constantFrom('after', 'follows', 'when', 'when'),
    from: fc.nat(size - 1),
    span: fc.oneof(fc.nat(1), fc.nat(size)),
    ends: fc.tuple(fc.constantFrom(1, 1, 2, 5), fc.constantFrom(1, 1, 3, 40)),
    isReversed: fc.boolean(),
  });
  const outcome = fc.constantFrom(...Array(8).fill(true), undefined, false, 'throw');
  return fc.record({
    edges: fc.array(edge, { maxLength: Math.min(size, 60), size: 'max' }),
    added: fc.shuffledSubarray(range(0, size), { minLength: size }),
    uses: perSystem(fc.option(fc.record({ datum: fc.nat(2), writes: fc.boolean() }), { freq: 2 })),
    passes: fc.array(perSystem(outcome), { minLength: 3, maxLength: 3 }),
  });
});

/** The installer, and for each system the same edges spelled out. */
function declare({ edges, added }, systems) {
  const installer = new SchedulerInstaller();
  const model = systems.map(() => ({ after: [], follows: [], when: [] }));
  const own = systems.map(() => ({ after: [], before: [], follows: [], precedes: [], when: [], in: [] }));
  // Every other member joins through a set within the set.
  const subjectOf = (members) => {
    if (members.length === 1) return members[0];
    const [outer, inner] = ['outer', 'inner'].map(defineSystemSet);
    installer.configure(inner, { in: [outer] });
    for (const member of members) own[member].in.push(member % 2 ? inner : outer);
    return outer;
  };
  for (const { relation, from, span, ends, isReversed } of edges) {
    const to = from + 1 + span;
    if (to >= systems.length) continue;
    const sources = range(Math.max(0, from + 1 - ends[0]), from + 1);
    const targets = range(to, Math.min(systems.length, to + ends[1]));
    for (const target of targets) model[target][relation].push(...sources);
    const reversed = isReversed && { after: 'before', follows: 'precedes' }[relation];
    const [subject, other] = (reversed ? [sources, targets] : [targets, sources]).map(subjectOf);
    const named = typeof other === 'number' ? systems[other] : other;
    if (typeof subject === 'number') own[subject][reversed || relation].push(named);
    else installer.configure(subject, { [reversed || relation]: [named] });
  }
  for (const node of added) installer.add(systems[node], own[node]);
  return { installer, model };
}

const earlierOf = ({ after, follows, when }) => [...after, ...follows, ...when];

function modelOrder(added, model) {
  const placed = new Set();
  const isReady = (node) => !placed.has(node) && earlierOf(model[node]).every((up) => placed.has(up));
  while (placed.size < added.length) placed.add(added.find(isReady));
  return [...placed];
}

function systemsOf({ uses }, body) {
  return uses.map((use, node) =>
    defineSystem(`${node}`, use ? [(use.writes ? write : read)(DATA[use.datum])] : [], () => body(node)),
  );
}

describeBothPaths('conditions and sets', ({ builder }) => {
  test('agree with a model in which every set is spelled out', () => {
    fc.assert(
      fc.property(schedules, (schedule) => {
        const now = { outcomes: [], ran: [] };
        const systems = systemsOf(schedule, (node) => {
          now.ran.push(node);
          if (now.outcomes[node] === 'throw') throw node;
          return now.outcomes[node];
        });
        const { installer, model } = declare(schedule, systems);
        const building = builder({ onError() {} });
        for (const key of DATA) building.register(key);
        const scheduler = building.installDriver(installer);
        const world = building.build();

        const order = modelOrder(schedule.added, model);
        expect(scheduler.order).toEqual(order.map(String));
        for (const outcomes of schedule.passes) {
          Object.assign(now, { outcomes, ran: [] });
          const fired = new Set();
          const hasFired = (node) => fired.has(node);
          const expected = order.filter((node) => {
            const { after, when } = model[node];
            const runs = when.every(hasFired) && (after.length === 0 || after.some(hasFired));
            if (runs && (outcomes[node] ?? true) === true) fired.add(node);
            return runs;
          });
          expect([scheduler.run(world), now.ran]).toEqual([expected.length, expected]);
        }
      }),
      { numRuns: 60 },
    );
  });

  test('a system that is added between installDriver and build runs, with the conditions of its set', () => {
    const Stage = defineSystemSet('Stage');
    const never = defineSystem('never', [], () => false);
    const installer = new SchedulerInstaller().add(never).configure(Stage, { when: [never] });
    const builders = [builder(), builder()];
    const schedulers = builders.map((building) => building.installDriver(installer));
    installer.add(idle('gated'), { in: [Stage] }).add(idle('late'));
    for (const [index, scheduler] of schedulers.entries()) {
      expect(scheduler.run(builders[index].build())).toBe(2);
      expect(scheduler.order).toEqual(['never', 'gated', 'late']);
    }
  });

  test('one that is added after build is reported once, unless another scheduler took it', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const installer = new SchedulerInstaller().add(idle('first'));
    const [one, two] = [builder(), builder()];
    const small = one.installDriver(installer);
    const large = two.installDriver(installer.add(idle('second')));
    const [smallWorld, largeWorld] = [one.build(), two.build()];
    expect([small.run(smallWorld), large.run(largeWorld), warn.mock.calls]).toEqual([1, 2, []]);
    installer.add(idle('third'));
    expect([small.run(smallWorld), large.run(largeWorld), large.run(largeWorld)]).toEqual([1, 2, 2]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('system "third" was added after build()')]]);
  });
});

test('unordered pairs agree with a model', () => {
  fc.assert(
    fc.property(schedules, (schedule) => {
      const { installer, model } = declare(schedule, systemsOf(schedule, Boolean));
      const ancestors = [];
      for (const edges of model)
        ancestors.push(new Set(earlierOf(edges).flatMap((up) => [up, ...ancestors[up]])));
      const order = modelOrder(schedule.added, model);
      const expected = order.flatMap((first, at) =>
        order.slice(at + 1).flatMap((second) => {
          const [a, b] = [schedule.uses[first], schedule.uses[second]];
          const clash =
            a && b && a.datum === b.datum && (a.writes || b.writes) && !ancestors[second].has(first);
          return clash ? [`${first} ${second} ${DATA[a.datum].name}`] : [];
        }),
      );
      const pairs = unorderedPairs(install(installer));
      expect(pairs.map(({ first, second, data }) => `${first} ${second} ${data}`)).toEqual(expected);
    }),
    { numRuns: 30 },
  );
});

test('unordered pairs include components and events, and tell apart what only shares a name', () => {
  const [Place, Speed] = ['Place', 'Speed'].map((name) => defineComponent(name, { value: f64 }));
  const Hits = defineEvents('Hits', {});
  const pairsOf = (a, b) =>
    unorderedPairs(install(new SchedulerInstaller().add(idle('a', a)).add(idle('b', b)))).flatMap(
      ({ data }) => data,
    );
  const moving = query({ write: { place: Place }, read: { speed: Speed } });
  expect(pairsOf(moving, readStorage(Place))).toEqual(['Place']);
  expect(pairsOf(moving, readStorage(Speed))).toEqual([]);
  expect(pairsOf(readStorage(Place), write(Ecs))).toEqual(['Ecs']);
  expect(pairsOf(moving, write(Ecs))).toEqual(['Ecs']);
  expect(pairsOf(writeStorage(Place), write(defineResource('Place', {})))).toEqual([]);
  expect(pairsOf(readEvents(Hits), writeEvents(Hits))).toEqual(['Hits']);
  expect(pairsOf(readEvents(Hits), readEvents(Hits))).toEqual([]);
});

test('an order holds through an empty set', () => {
  const [a, b] = ['a', 'b'].map((name) => idle(name));
  const Empty = defineSystemSet('Empty');
  const installer = new SchedulerInstaller().add(b, { follows: [Empty] }).add(a, { precedes: [Empty] });
  expect(install(installer).order).toEqual(['a', 'b']);
});

test('an order between large sets costs one edge, and what would be quadratic is refused', () => {
  const [Early, Late] = ['Early', 'Late'].map(defineSystemSet);
  const installer = new SchedulerInstaller().configure(Late, { follows: [Early] });
  for (const set of [Late, Early])
    for (let count = 0; count < 4000; count++) installer.add(idle(set.name, write(DATA[0])), { in: [set] });
  const scheduler = install(installer);
  expect(scheduler.order.indexOf('Late')).toBe(4000);
  expect(scheduler.toDot().split('->').length).toBe(2 * 8000 + 2);
  expectError(() => unorderedPairs(scheduler), 'TOO_MANY_PAIRS', '"A"');
  expectError(
    () => install(installer.configure(Late, { after: [Early] })),
    'TOO_MANY_EDGES',
    'Early',
    'Late',
  );
});

test('conditions, order and sets show in the description and both diagrams', () => {
  const [on, input, move] = ['on', 'input', 'move'].map((name) => idle(name));
  const Play = defineSystemSet('"Play"');
  const scheduler = install(
    new SchedulerInstaller()
      .add(on)
      .add(input)
      .add(move, { follows: [input], in: [Play] })
      .configure(Play, { when: [on] }),
  );
  expect(scheduler.describe()[2]).toMatchObject({ after: [], when: [0], follows: [1], in: ['"Play"'] });
  expect(scheduler.toMermaid().split('\n  ').slice(1)).toEqual([
    's0["on"]',
    'set0(["start of #34;Play#34;"])',
    's1["input"]',
    's2["move"]',
    'set1(["end of #34;Play#34;"])',
    's0 -- when --> set0',
    's1 -.-> s2',
    'set0 -.-> s2',
    's2 -.-> set1\n',
  ]);
  expect(scheduler.toDot()).toContain('set0 [label="start of \\"Play\\"" shape=oval]');
  expect(scheduler.toDot()).toContain('s0 -> set0 [label=when]\n  s1 -> s2 [style=dotted]');
});

test('mistakes with sets are refused by name', () => {
  const [a, b] = ['a', 'b'].map((name) => idle(name));
  const Play = defineSystemSet('Play');
  const guarded = () => new SchedulerInstaller().configure(Play, { when: [a] });
  expectError(() => install(guarded()), 'UNKNOWN_SYSTEM', 'set "Play"', 'system "a"');
  expectError(() => install(guarded().add(a, { in: [Play] })), 'CYCLE', 'start of Play -> a');
  expectError(() => install(new SchedulerInstaller().configure(Play, { in: [Play] })), 'CYCLE', 'Play');
  expectError(() => guarded().add(a, { in: [b] }), 'BAD_EDGE', '"a"');
  expectError(() => guarded().configure(a, {}), 'BAD_UNIT', 'defineSystemSet');
  expectError(() => unorderedPairs(guarded()), 'BAD_VALUE', 'installDriver');
  expectError(() => defineSystemSet(), 'BAD_NAME');
});
