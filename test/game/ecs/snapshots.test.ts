import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineHandler, defineObject, defineStruct, f32, f64, i32, transient, World } from 'slabrt';
import {
  defineComponent,
  defineObjectComponent,
  dynamicId,
  Ecs,
  ecsPlugin,
  query,
  ResourceMap,
} from 'slabrt/ecs';
import { Journal, Snapshot, stateDigest, writeSnapshot } from 'slabrt/journal';
import { Ring } from 'slabrt/threads';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runModule } from '../../support/processes.ts';
import { expectError } from '../../support/worlds.ts';
import { arena } from './arena.mjs';
import { Boss, churn, game, Health, Mixed, Name, QUARANTINE } from './support.ts';

function worldOf(options) {
  const world = World.builder().installPlugin(ecsPlugin(options)).build();
  return { world, ecs: world.resourceMut(Ecs) };
}

describe.each([true, false])('a world with entities (codegen: %s)', (codegen) => {
  // By the last, slots have been reused.
  test.each([0, 1, 7, 600])('rolls back to frame %i exactly, as often as asked', (frame) => {
    const { world, frames } = arena({ codegen });
    frames(frame);
    const snapshot = new Snapshot().save(world);
    const digest = stateDigest(world);
    const future = frames(40);
    for (const _ of [0, 1]) {
      snapshot.restore(world);
      expect(stateDigest(world)).toBe(digest);
      expect(frames(40)).toBe(future);
    }
  });

  test('goes on in a fresh process, with another capacity, order of components and kind of storage', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'slabrt-ecs-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const path = join(folder, 'arena.snapshot');
    const { world, frames } = arena({ codegen });
    frames(600);
    writeSnapshot(path, new Snapshot().save(world));
    const printed = await runModule(`
      import { readSnapshot, stateDigest } from 'slabrt/journal';
      import { arena } from './test/game/ecs/arena.mjs';
      const { world, frames } = arena({ codegen: ${!codegen}, isOther: true });
      readSnapshot(${JSON.stringify(path)}).restore(world);
      console.log(stateDigest(world), frames(40));`);
    expect(printed).toBe(`${stateDigest(world)} ${frames(40)}`);
  });

  test('goes on from a snapshot of version 1, and would save the same', () => {
    const [fresh, restored] = [arena({ codegen }), arena({ codegen })];
    fresh.frames(7);
    Snapshot.fromBytes(readFileSync(new URL('fixtures/version-1.snapshot', import.meta.url))).restore(
      restored.world,
    );
    expect(restored.world.resource(Ecs).saveState().version).toBe(1);
    expect(stateDigest(restored.world)).toBe(stateDigest(fresh.world));
    expect(restored.frames(20)).toBe(fresh.frames(20));
  });

  test('comes back from a journal in a fresh process', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'slabrt-ecs-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const { world, frames } = arena({ codegen });
    const Step = defineStruct({ count: i32 });
    const journal = await Journal.open(folder, world);
    const steps = journal.channel('step', Step, ({ count }) => void frames(count));
    journal.recover();
    steps.submit(Step.create({ count: 600 }));
    journal.snapshot();
    steps.submit(Step.create({ count: 25 }));
    journal.close();
    const printed = await runModule(`
      import { defineStruct, i32 } from 'slabrt';
      import { Journal, stateDigest } from 'slabrt/journal';
      import { arena } from './test/game/ecs/arena.mjs';
      const { world, frames } = arena({ codegen: ${!codegen}, isOther: true });
      const journal = await Journal.open(${JSON.stringify(folder)}, world);
      journal.channel('step', defineStruct({ count: i32 }), ({ count }) => void frames(count));
      console.log(journal.recover().replayed, stateDigest(world), frames(40));
      journal.close();`);
    expect(printed).toBe(`1 ${stateDigest(world)} ${frames(40)}`);
  });
});

test('a restore removes what was created since, and hands out the same next handle', () => {
  const { world, ecs } = game();
  const old = ecs.createEntity().with(Health, { points: 1 }).build();
  const snapshot = new Snapshot().save(world);
  const later = ecs.createEntity().with(Name, 'later').build();
  ecs.deleteEntity(old);
  snapshot.restore(world);
  expect([[...ecs.entities], ecs.readStorage(Name).size, ecs.readStorage(Health).get(old).points]).toEqual([
    [old],
    0,
    1,
  ]);
  expect(ecs.spawn()).toBe(later);
});

test('a handle of the highest generation survives a column, a ring and a snapshot', () => {
  const { world, ecs } = game();
  churn(ecs, (QUARANTINE + 1) * 510 + 1000);
  const entity = ecs.spawn();
  expect(entity >>> 21).toBe(511);
  ecs.writeStorage(Health).insert(entity, { points: entity });
  const copy = game();
  Snapshot.fromBytes(new Snapshot().save(world).toBytes()).restore(copy.world);
  const stored = copy.ecs.readStorage(Health).get(entity).points;
  const ring = Ring.create(defineStruct({ target: i32 }), 2);
  const producer = ring.producer();
  producer.claim().target = stored;
  producer.publish();
  expect([ring.consumer().next().target, copy.ecs.isAlive(stored)]).toEqual([entity, true]);
});

test('a query bound since starts afresh, and one that is not saved sees everything go and come', () => {
  const { world, ecs } = game();
  const entity = ecs.createEntity().with(Health).build();
  const snapshot = new Snapshot().save(world);
  const counts = [];
  const late = defineHandler('late', [query({ added: [Health] })], ({ size }) =>
    counts.push(size),
  ).intoHandler(world.registry);
  late.run(world);
  const other = ecs.createEntity().with(Health).build();
  const [added, removed] = ['added', 'removed'].map((term) => ecs.query({ [term]: [Health] }).refresh());
  snapshot.restore(world);
  late.run(world);
  expect([counts, [...added.refresh()], [...removed.refresh()]]).toEqual([[1, 1], [entity], [entity, other]]);
});

test('what is transient stays with the entities that survive, and other objects must be plain', () => {
  class Socket {}
  const Link = defineObjectComponent('Link');
  const Cache = transient(defineComponent('Cache', { hits: i32 }));
  const { world, ecs } = worldOf({ components: [Link, Cache] });
  const sockets = [new Socket(), new Socket()];
  const [stays, leaves] = sockets.map((socket) => ecs.createEntity().with(Link, socket).with(Cache).build());
  expectError(() => new Snapshot().save(world), 'UNSAVED_STATE', 'Link', 'Socket');
  transient(Socket);
  const snapshot = new Snapshot().save(world);
  ecs.writeStorage(Cache).get(stays).hits = 9;
  ecs.deleteEntity(leaves);
  ecs.createEntity().with(Cache).build();
  snapshot.restore(world);
  const [links, caches] = [Link, Cache].map((component) => ecs.readStorage(component));
  expect(links.get(stays)).toBe(sockets[0]);
  expect([caches.get(stays).hits, caches.size, links.size, ecs.isAlive(leaves)]).toEqual([9, 1, 1, true]);
});

test('fields load by name, and what would be lost is refused with the world unchanged', () => {
  const Point = defineComponent('Point', { x: f32, y: f32 });
  const source = worldOf({ components: [Point, Boss] });
  const [entity] = [1, 2].map(() => source.ecs.createEntity().with(Point, { x: 1, y: 2 }).with(Boss).build());
  const bytes = new Snapshot().save(source.world).toBytes();
  const pointOf = (fields) => [defineComponent('Point', fields), Boss];

  const grown = worldOf({ components: pointOf({ z: f64, y: f32, x: f32 }) });
  Snapshot.fromBytes(bytes).restore(grown.world);
  expect(grown.ecs.readStorage(grown.ecs.components[0]).get(entity).toJSON()).toEqual({ x: 1, y: 2, z: 0 });

  const cramped = worldOf({ components: [Point] });
  cramped.ecs.registerWithStorage(Boss, { kind: 'sparse', capacity: 1 });
  for (const [{ world, ecs }, ...error] of [
    [worldOf({ components: [Boss] }), 'RESTORE_REFUSED', '"Point"', 'Register'],
    [worldOf({ components: [Point, Boss], capacity: 1 }), 'RESTORE_REFUSED', 'ecsPlugin() to 2'],
    [cramped, 'RESTORE_REFUSED', '"Boss"', 'registerWithStorage'],
    [worldOf({ components: pointOf({ x: f32 }) }), 'NEEDS_MIGRATION', '"y" was removed'],
    [worldOf({ components: pointOf({ x: f32, y: f64 }) }), 'NEEDS_MIGRATION', 'now f64'],
    [worldOf({ components: [defineObjectComponent('Point'), Boss] }), 'NEEDS_MIGRATION', 'another kind'],
  ]) {
    ecs.createEntity().with(Boss, { phase: 3 }).build();
    const digest = stateDigest(world);
    expectError(() => Snapshot.fromBytes(bytes).restore(world), ...error);
    expect(stateDigest(world)).toBe(digest);
  }

  const renamed = worldOf({ components: pointOf({ x: f32, height: f32 }) });
  function migrate(state) {
    const { x, y } = state.components.Point.fields;
    state.components.Point.fields = { x, height: y };
    return state;
  }
  Snapshot.fromBytes(bytes, { migrate: { Ecs: migrate } }).restore(renamed.world);
  expect(renamed.ecs.readStorage(renamed.ecs.components[0]).get(entity).height).toBe(2);
});

test('a ResourceMap rolls back what came, went and changed', () => {
  class Score {
    points = 0;
    saveState = () => this.points;
    prepareRestore = (points) => () => Object.assign(this, { points });
  }
  const [Grid, Round] = [defineObject('Grid'), defineObject('Round')];
  const Socket = transient(defineObject('Socket'));
  function holding(map) {
    const builder = World.builder();
    builder.register(ResourceMap, map);
    return builder.build();
  }
  const map = new ResourceMap();
  const world = holding(map);
  map.insert(Score, Object.assign(new Score(), { points: 4 }));
  map.insertById(dynamicId(Grid, 'cave'), new Map([['cells', Uint8Array.of(1, 2)]]));
  const snapshot = new Snapshot().save(world);
  map.insert(Socket, () => {});
  for (const _ of [0, 1]) {
    map.remove(Score);
    map.insert(Round, 1);
    map.getMutById(dynamicId(Grid, 'cave')).get('cells').fill(9);
    map.fetch(Round, () => expectError(() => snapshot.restore(world), 'RESTORE_REFUSED', 'borrowed'));
    snapshot.restore(world);
    expect([map.getMut(Score).points, map.hasValue(Round), map.hasValue(Socket)]).toEqual([4, false, true]);
    expect(map.getMutById(dynamicId(Grid, 'cave')).get('cells')).toEqual(Uint8Array.of(1, 2));
  }
  expectError(() => snapshot.restore(holding(new ResourceMap())), 'RESTORE_REFUSED', '"Grid"');
  const fresh = holding(new ResourceMap([Score, Grid]));
  snapshot.restore(fresh);
  expect(stateDigest(fresh)).toBe(stateDigest(world));
});

test('objects that components and a ResourceMap share with a plain resource are shared again', () => {
  const [Teams, Leader] = [defineObject('Teams'), defineObject('Leader')];
  const red = { score: 1 };
  const map = new ResourceMap();
  const builder = World.builder().installPlugin(ecsPlugin({ components: [Name] }));
  builder.register(ResourceMap, map);
  builder.register(Teams, { red });
  const world = builder.build();
  const ecs = world.resourceMut(Ecs);
  const [direct, nested] = [red, { allies: [red] }].map((value) =>
    ecs.createEntity().with(Name, value).build(),
  );
  map.insert(Leader, red);
  const snapshot = new Snapshot().save(world);
  const digest = stateDigest(world);
  red.score = 2;
  snapshot.restore(world);
  const names = ecs.readStorage(Name);
  for (const held of [names.get(direct), names.get(nested).allies[0], map.getMut(Leader)])
    expect(held).toBe(red);
  expect(stateDigest(world)).toBe(digest);
});

test('long stretches of entities, and the gaps between them, keep their values', () => {
  const { world, ecs } = game({ capacity: 400 });
  const made = Array.from({ length: 400 }, (_, n) =>
    ecs
      .createEntity()
      .with(Mixed, { small: n, wide: n / 3, bytes: [1, 2, n % 256], pair: [n, -n] })
      .build(),
  );
  ecs.deleteEntities([made[100], made[101], made[290]]);
  const valuesIn = ({ ecs }) => made.map((entity) => JSON.stringify(ecs.readStorage(Mixed).get(entity)));
  const copy = game({ capacity: 400 });
  new Snapshot().save(world).restore(copy.world);
  expect([copy.ecs.readStorage(Mixed).size, valuesIn(copy)]).toEqual([397, valuesIn({ ecs })]);
});

test('a ResourceMap refuses a Saveable that returns no function, and a writer that assigns another class', () => {
  class Eager {
    saveState() {}
    prepareRestore() {}
  }
  const map = new ResourceMap();
  const builder = World.builder();
  builder.register(ResourceMap, map);
  const world = builder.build();
  map.insert(Eager, new Eager());
  expectError(() => new Snapshot().save(world).restore(world), 'BAD_SAVEABLE', '"Eager"');
  expectError(() => Object.assign(map.fetchMut(Eager), { value: 5 }), 'BAD_VALUE', 'instance');
});
