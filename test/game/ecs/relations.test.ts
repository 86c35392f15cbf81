import { inspect } from 'node:util';
import { defineSystem, i32, SchedulerInstaller, transient, World } from 'slabrt';
import {
  defineComponent,
  defineRelation,
  defineTag,
  Ecs,
  ecsPlugin,
  query,
  readStorage,
  writeStorage,
} from 'slabrt/ecs';
import { Snapshot } from 'slabrt/snapshot';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { ChildOf, churn, Frozen, Hunts, worldWith } from './support.ts';

function family(count, options = {}) {
  const { world, ecs } = worldWith([ChildOf, Hunts, Frozen], { capacity: count + 8, ...options });
  return {
    world,
    ecs,
    all: [...ecs.createIter(count)],
    childrenOf: (parent) => [...ecs.sourcesOf(parent, ChildOf)],
  };
}

test('a source has one target, and a target lists its sources in the order of relating', () => {
  const { ecs, all, childrenOf } = family(5);
  const [mother, father, a, b, c] = all;
  for (const child of [c, a, b, c]) ecs.relate(child, ChildOf, mother);
  expect(childrenOf(mother)).toEqual([c, a, b]);
  ecs.relate(a, ChildOf, father);
  expect([ecs.targetOf(a, ChildOf), ecs.targetOf(a, Hunts), childrenOf(mother)]).toEqual([
    father,
    undefined,
    [c, b],
  ]);
  expect([ecs.unrelate(c, ChildOf), ecs.unrelate(c, ChildOf), childrenOf(mother)]).toEqual([
    true,
    false,
    [b],
  ]);
  const built = ecs.createEntity().with(ChildOf, { target: mother }).build();
  expect(childrenOf(mother)).toEqual([b, built]);
  expect(inspect(ecs.sourcesOf(father, ChildOf))).toBe(`Sources { entities: [ ${a} ] }`);
  const walk = ecs.readStorage(ChildOf);
  expect([walk.firstSourceOf(mother), walk.nextSourceOf(b), walk.nextSourceOf(built)]).toEqual([
    b,
    built,
    undefined,
  ]);
  expectError(() => walk.nextSourceOf(c), 'MISSING_COMPONENT');
  ecs.writeStorage(ChildOf).clear();
  expect([childrenOf(mother), childrenOf(father), ecs.size]).toEqual([[], [], 6]);
});

test.each(['at once', 'deferred'])('deleted %s, a target takes its sources along or unlinks them', (when) => {
  const { ecs, all } = family(4);
  const [root, child, grandchild, hunter] = all;
  ecs.relate(child, ChildOf, root);
  ecs.relate(grandchild, ChildOf, child);
  ecs.relate(hunter, Hunts, grandchild);
  if (when === 'at once') ecs.deleteEntity(root);
  else {
    ecs.entities.delete(root);
    expect(ecs.targetOf(hunter, Hunts)).toBe(grandchild);
    ecs.relate(ecs.entities.create(), ChildOf, child);
    ecs.maintain();
  }
  expect([[...ecs.entities], ecs.targetOf(hunter, Hunts)]).toEqual([[hunter], undefined]);
  expect([ecs.targetOf(child, ChildOf), [...ecs.sourcesOf(root, ChildOf)]]).toEqual([undefined, []]);
  expect([ecs.readStorage(ChildOf).size, ecs.readStorage(Hunts).size]).toEqual([0, 0]);
});

test.each(['at once', 'deferred'])('a cycle of 100,000 is listed, restored and deleted %s', (when) => {
  const { world, ecs, all } = family(100_000);
  for (let index = 1; index < all.length; index++) ecs.relate(all[index - 1], ChildOf, all[index]);
  const { entities } = ecs.query({ parentsFirst: ChildOf }).refresh();
  expect(all.every((entity, index) => entities[all.length - 1 - index] === entity)).toBe(true);
  ecs.relate(all.at(-1), ChildOf, all[0]);
  expect(ecs.query({ parentsFirst: ChildOf }).refresh().size).toBe(all.length);
  new Snapshot().save(world).restore(world);
  (when === 'at once' ? ecs.deleteEntity.bind(ecs) : ecs.entities.delete.bind(ecs.entities))(all[500]);
  ecs.maintain();
  expect(ecs.size).toBe(0);
});

test('a loop over sources visits those that were there and still are, whatever it changes', () => {
  const { ecs, all } = family(7);
  const [parent, a, b, c, d, e, f] = all;
  for (const child of [a, b, c, d, e, f]) ecs.relate(child, ChildOf, parent);
  const visits = [];
  for (const child of ecs.sourcesOf(parent, ChildOf)) {
    visits.push(child);
    if (child === a) ecs.deleteEntities([a, b]);
    if (child === c) [ecs.unrelate(d, ChildOf), ecs.relate(d, ChildOf, parent), ecs.relate(c, ChildOf, f)];
    ecs.relate(ecs.spawn(), ChildOf, parent);
  }
  expect(visits).toEqual([a, c, e, f]);
});

test('deleteEntities passes over what has fallen with an earlier entity, but not a handle given twice', () => {
  const { ecs, all } = family(3);
  ecs.relate(all[1], ChildOf, all[0]);
  expect(expectError(() => ecs.deleteEntities([...all, all[0]]), 'WRONG_GENERATION').index).toBe(3);
  expect(ecs.size).toBe(0);
});

test('the next owner of a slot inherits neither target nor sources', () => {
  const { ecs, all } = family(2);
  ecs.relate(all[0], Hunts, all[1]);
  ecs.relate(all[1], Hunts, all[0]);
  ecs.deleteEntities(all);
  churn(ecs, 2047);
  for (const heir of ecs.createIter(4))
    expect([ecs.targetOf(heir, Hunts), ...ecs.sourcesOf(heir, Hunts)]).toEqual([undefined]);
});

test('units relate through storages, and pass values down a hierarchy in one run', () => {
  const Depth = defineComponent('Depth', { value: i32 });
  const adopt = defineSystem(
    'adopt',
    [query({ with: [Depth] }), writeStorage(ChildOf)],
    ({ size, entities }, childOf) => {
      for (let index = 1; index < size; index++) childOf.relate(entities[index - 1], entities[index]);
    },
  );
  const measure = defineSystem(
    'measure',
    [
      query({ write: { depth: Depth }, read: { parent: ChildOf }, parentsFirst: ChildOf }),
      readStorage(Depth),
    ],
    ({ slots, depth, parent }, depths) => {
      for (const slot of slots) depth.value[slot] = depth.value[depths.rowOf(parent.target[slot])] + 1;
    },
  );
  const builder = World.builder().installPlugin(ecsPlugin());
  const scheduler = builder.installDriver(new SchedulerInstaller().add(adopt).add(measure));
  const world = builder.build();
  const ecs = world.resourceMut(Ecs);
  const all = [1, 2, 3, 4].map(() => ecs.createEntity().with(Depth).build());
  scheduler.run(world);
  expect(all.map((entity) => ecs.readStorage(Depth).get(entity).value)).toEqual([3, 2, 1, 0]);
});

test('misuse is refused by name, and changes nothing', () => {
  const { ecs, all, childrenOf } = family(3);
  const [parent, child, gone] = all;
  ecs.relate(child, ChildOf, parent);
  const late = ecs.createEntity().with(ChildOf, { target: gone });
  ecs.deleteEntity(gone);
  expectError(() => ecs.relate(child, ChildOf, gone), 'WRONG_GENERATION');
  expectError(() => ecs.relate(gone, ChildOf, parent), 'WRONG_GENERATION');
  expectError(() => ecs.relate(child, ChildOf, undefined), 'BAD_HANDLE');
  expectError(() => late.build(), 'WRONG_GENERATION');
  expectError(() => ecs.relate(child, Frozen, parent), 'BAD_COMPONENT', 'relate()', 'defineRelation');
  expectError(() => ecs.targetOf(child, defineRelation('Likes')), 'UNREGISTERED_COMPONENT', 'Likes');
  expectError(() => ecs.writeStorage(ChildOf).add(parent), 'BAD_VALUE', 'needs a target');
  expectError(() => ecs.createEntity().with(ChildOf), 'BAD_VALUE', 'needs a target');
  expectError(() => defineRelation('Owns', { onTargetDeleted: 'cascade' }), 'BAD_OPTION', "'unlink'");
  expectError(() => query({ write: { parent: ChildOf } }), 'BAD_QUERY', 'relate()');
  expectError(() => query({ targetOf: [Frozen] }), 'BAD_COMPONENT', 'targetOf');
  expectError(() => query({ parentsFirst: [ChildOf] }), 'BAD_COMPONENT', 'parentsFirst');
  expectError(() => query({ parentsFirst: ChildOf, removed: [Frozen] }), 'BAD_QUERY', 'parentsFirst');
  expect(() => Object.assign(ecs.readStorage(ChildOf).get(child), { target: child })).toThrow(TypeError);
  expect([ecs.size, childrenOf(parent)]).toEqual([2, [child]]);
});

test('a transient relation outlasts a restore only between survivors', () => {
  const Watches = transient(defineRelation('Watches'));
  const { world, ecs } = worldWith([Watches]);
  const [a, b] = ecs.createIter(2);
  const snapshot = new Snapshot().save(world);
  ecs.relate(a, Watches, b);
  ecs.relate(b, Watches, ecs.spawn());
  snapshot.restore(world);
  expect([ecs.targetOf(a, Watches), ecs.targetOf(b, Watches)]).toEqual([b, undefined]);
});

test('a saved component with a field target loads as a relation, if each target lives', () => {
  const load = (Old, values) => {
    const before = worldWith([Old]);
    const parent = before.ecs.spawn();
    const child = before.ecs.createEntity().with(Old, values(parent)).build();
    const { world, ecs } = worldWith([ChildOf]);
    Snapshot.fromBytes(new Snapshot().save(before.world).toBytes()).restore(world);
    expect([...ecs.sourcesOf(parent, ChildOf)]).toEqual([child]);
  };
  const Old = defineComponent('ChildOf', { target: i32 });
  load(Old, (target) => ({ target }));
  expectError(() => load(Old, (target) => ({ target: target + 5 })), 'NEEDS_MIGRATION', 'living target');
  expectError(() => load(defineTag('ChildOf'), () => undefined), 'NEEDS_MIGRATION', 'living target');
});
