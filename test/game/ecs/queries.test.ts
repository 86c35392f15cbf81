import {
  defineContextHandler,
  defineHandler,
  defineReactor,
  defineSystem,
  optional,
  ReactorNotify,
  write,
} from 'slabrt';
import { defineTag, Ecs, Entities, ecsPlugin, query, readStorage, slotOf, writeStorage } from 'slabrt/ecs';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';
import { Boss, churn, Frozen, game, Health, Mixed, Name, Position } from './support.ts';

describeBothPaths('queries', ({ builder }) => {
  /** A world with one system, and a function that runs it and gives what it matched. */
  function watching(terms) {
    let seen = [];
    const note = (found) => {
      seen = [...found];
    };
    const { ecs, run } = game({ builder: builder(), systems: [[[query(terms)], note]] });
    return { ecs, matches: () => run() && seen };
  }

  test('hand out columns, objects and optional storages', () => {
    const terms = {
      write: { position: Position },
      read: { name: Name },
      optional: { boss: Boss },
      without: [Frozen],
    };
    const move = ({ size, slots, entities, position, name, boss }) => {
      for (let index = 0; index < size; index++) {
        position.x[slots[index]] += name[slots[index]].length + (boss.get(entities[index])?.phase ?? 0);
      }
    };
    const { ecs, run } = game({ builder: builder(), systems: [[[query(terms)], move]] });
    const named = () => ecs.createEntity().with(Position).with(Name, 'abc');
    const all = [named(), named().with(Boss, { phase: 4 }), named().with(Frozen)].map((each) => each.build());
    run();
    expect(all.map((entity) => ecs.readStorage(Position).get(entity).x)).toEqual([3, 7, 0]);
  });

  test('have lists that end at the last match, and stay the same objects', () => {
    const seen = [];
    const { ecs, run } = game({
      builder: builder(),
      systems: [[[query({ with: [Health] })], ({ slots, entities }) => void seen.push(slots, entities)]],
    });
    const [a, b, c] = [1, 2, 3].map(() => ecs.createEntity().with(Health).build());
    run();
    ecs.deleteEntity(b);
    run();
    const [slots, entities] = seen;
    expect([slots === seen[2], entities === seen[3], slots.length, entities.length]).toEqual([
      true,
      true,
      2,
      2,
    ]);
    expect([[...entities], Array.from(slots), [...entities.map(slotOf)]]).toEqual([
      [a, c],
      [1, 3],
      [1, 3],
    ]);
    expect([entities[2], entities.at(-1), entities.includes(0), JSON.stringify(slots)]).toEqual([
      0,
      c,
      false,
      '[1,3]',
    ]);
  });

  test('of a context handler are not disturbed by a nested call of its template', () => {
    const { world, ecs } = game({ builder: builder() });
    const all = [1, 2, 3, 4].map(() => ecs.createEntity().with(Health).build());
    const template = defineContextHandler('visit', [query({ with: [Health] })], (visit, found) => {
      for (let index = 0; index < found.size; index++) visit(found.entities[index]);
    }).intoTemplate(world.registry);
    const [outer, inner] = [[], []];
    const nested = template.create((entity) => inner.push(entity));
    template
      .create((entity) => {
        outer.push(entity);
        ecs.writeStorage(Health).remove(entity);
        nested.run(world);
      })
      .run(world);
    expect([outer, inner.length]).toEqual([all, 3 + 2 + 1]);
  });

  test('a component may be registered before build, after it, or by the query alone', () => {
    const Late = defineTag('Late');
    const { ecs, matches } = watching({ with: [Late], changed: [Boss] });
    expect(ecs.isRegistered(Late)).toBe(true);
    const entity = ecs.register(Late).createEntity().with(Late).with(Boss).build();
    expect(matches()).toEqual([entity]);
  });

  test('removed and added again, also during iteration, an entity is visited once', () => {
    const visits = [];
    const renew = (found, health) => {
      for (const entity of found) {
        visits.push(entity);
        for (const other of found) health.remove(other) && health.add(other);
      }
    };
    const { ecs, run } = game({
      builder: builder(),
      systems: [[[query({ with: [Health] }), writeStorage(Health)], renew]],
    });
    const all = [1, 2, 3].map(() => ecs.createEntity().with(Health).build());
    run();
    run();
    expect(visits).toEqual([...all, ...all]);
  });

  test('a loop that replaces every entity neither skips one nor meets a new one', () => {
    const replace = ({ size, slots, entities, health }, all, storage) => {
      for (let index = 0; index < size; index++) {
        all.delete(entities[index]);
        health.points[storage.add(all.create())] = health.points[slots[index]] + 1;
      }
    };
    const params = [query({ write: { health: Health } }), write(Entities), writeStorage(Health)];
    const { ecs, run } = game({ builder: builder(), capacity: 6000, systems: [[params, replace]] });
    for (const entity of ecs.createIter(3000)) ecs.writeStorage(Health).add(entity);
    for (let frame = 0; frame < 4; frame++) {
      run();
      ecs.maintain();
    }
    const points = Array.from(ecs.entities, (entity) => ecs.readStorage(Health).get(entity).points);
    expect(points).toEqual(new Array(3000).fill(4));
  });

  test('changed sees raw writes to every kind of field, and only those that change a value', () => {
    const { ecs, matches } = watching({ changed: [Mixed] });
    const [a, b, c] = [1, 2, 3].map(() => ecs.createEntity().with(Mixed).build());
    const { on, small, wide, bytes, pair } = ecs.writeStorage(Mixed).columns;
    expect(matches()).toEqual([a, b, c]);
    const slot = slotOf(b);
    for (const [column, index, value] of [
      [on, slot, 1],
      [small, slot, 256],
      [wide, slot, Number.NaN],
      [bytes, slot * 3 + 2, 9],
      [pair, slot * 2 + 1, 1e-300],
    ]) {
      column[index] = value;
      expect(matches()).toEqual([b]);
      column[index] = value;
      expect(matches()).toEqual([]);
    }
  });

  test('history holds however long a system is skipped', () => {
    const watchers = ['added', 'changed', 'removed'].map((term) => watching({ [term]: [Health] }));
    const results = watchers.map(({ ecs, matches }) => {
      const [, edited, deleted] = [1, 2, 3].map(() => ecs.createEntity().with(Health).build());
      matches();
      const health = ecs.writeStorage(Health);
      health.get(edited).points = 1;
      ecs.deleteEntity(deleted);
      const added = ecs.createEntity().with(Health).build();
      for (let frame = 0; frame < 20_000; frame++) {
        const passing = ecs.entities.create();
        health.add(passing);
        ecs.entities.delete(passing);
        ecs.maintain();
      }
      return { found: matches(), next: matches(), added, edited, deleted };
    });
    const [{ added, edited, deleted }] = results;
    expect(results.map(({ found }) => found)).toEqual([[added], [edited, added], [deleted]]);
    expect(results.flatMap(({ next }) => next)).toEqual([]);
  });

  test("a slot's next owner is added even with equal values, and its last is removed", () => {
    const { ecs, matches } = watching({ removed: [Health], without: [Frozen] });
    const changed = ecs.query({ changed: [Health] });
    const old = ecs.createEntity().with(Health, { points: 5 }).build();
    matches();
    changed.refresh();
    ecs.deleteEntity(old);
    churn(ecs);
    const owner = ecs.createEntity().with(Health, { points: 5 }).with(Frozen).build();
    expect(slotOf(owner)).toBe(slotOf(old));
    expect([matches(), [...changed.refresh()]]).toEqual([[old], [owner]]);
  });

  test('each bound handler and reactor has a history of its own', () => {
    const { world, ecs } = game({ builder: builder() });
    const counts = [];
    const fresh = query({ added: [Health] });
    const handler = defineHandler('count', [fresh], ({ size }) => counts.push(size));
    const reactor = defineReactor('count', [fresh], (_, { size }) => counts.push(size));
    const source = world.registerSource();
    const handlers = [0, 1].map(() => {
      world.spawnReactor(() => ({}), reactor).subscribe(source);
      return handler.intoHandler(world.registry);
    });
    ecs.createEntity().with(Health).build();
    for (const _ of [0, 1]) {
      for (const each of handlers) each.run(world);
      world.resourceMut(ReactorNotify).mark(source);
      world.dispatchReactors();
    }
    expect(counts).toEqual([1, 1, 1, 1, 0, 0, 0, 0]);
  });

  test('a unit that could reuse a slot under its own loop, or lacks the plugin, is not bound', () => {
    const start = (world, params) => world.runStartup(defineSystem('bad', params, () => {}));
    const world = builder().installPlugin(ecsPlugin()).build();
    expectError(() => start(world, [query({}), write(Ecs)]), 'CONFLICTING_ACCESS', 'bad');
    start(world, [write(Ecs), readStorage(Health)]);
    expectError(() => start(builder().build(), [query({})]), 'MISSING_RESOURCE', 'Ecs');
    expectError(() => start(builder().build(), [readStorage(Health)]), 'MISSING_RESOURCE', 'ecsPlugin');
    start(builder().build(), [optional(query({}))]);
  });
});

test('bad terms are refused', () => {
  const { ecs } = game();
  expectError(() => query(Position), 'BAD_QUERY');
  expectError(() => query({ all: [Position] }), 'BAD_QUERY', '"all"', 'without');
  expectError(() => query({ read: [Position] }), 'BAD_QUERY', '{ position: Position }');
  expectError(() => query({ with: Position }), 'BAD_QUERY', '[Position]');
  expectError(() => query({ with: [undefined] }), 'BAD_COMPONENT');
  expectError(() => query({ read: { size: Position } }), 'BAD_QUERY', '"size"');
  expectError(() => query({ read: { a: Position }, write: { a: Health } }), 'BAD_QUERY', '"a"');
  expectError(() => query({ with: [Frozen], without: [Frozen] }), 'BAD_QUERY', 'Frozen');
  expectError(() => query({ changed: [Name] }), 'BAD_QUERY', 'Name');
  expectError(() => query({ removed: [Name, Health] }), 'BAD_QUERY');
  expectError(() => ecs.query({ read: { boss: Boss } }), 'BAD_QUERY', 'sparse');
  ecs.query({ read: { health: Health } });
  expectError(() => ecs.registerWithStorage(Health, { kind: 'sparse', capacity: 1 }), 'STORAGE_IN_USE');
});

test('a disposed query tracks nothing, and leaves the others alone', () => {
  const { ecs } = game();
  const entity = ecs.createEntity().with(Health).build();
  const [gone, kept] = [0, 1].map(() => ecs.query({ removed: [Health] }).refresh());
  gone.dispose();
  gone.dispose();
  ecs.deleteEntity(entity);
  expect([[...kept.refresh()], ecs.readStorage(Health).listeners.length]).toEqual([[entity], 1]);
  expectError(() => gone.refresh(), 'BAD_QUERY', 'disposed');
});
