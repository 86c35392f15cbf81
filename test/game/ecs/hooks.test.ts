import { transient, World } from 'slabrt';
import { Buffs, buffsPlugin, Dead, Health as Vitality } from 'slabrt/buffs';
import { defineObjectComponent, definePrefab, Ecs, ecsPlugin } from 'slabrt/ecs';
import { Snapshot } from 'slabrt/snapshot';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { ChildOf, Frozen, Health, Hunts, Name, Position, worldWith } from './support.ts';

function logged(...components) {
  const { world, ecs } = worldWith([Position, Health, Name, Frozen, ChildOf, Hunts]);
  const log = [];
  for (const component of components) {
    ecs.onAdd(component, (_, value) => log.push(`+${JSON.stringify(value)}`));
    ecs.onRemove(component, (_, value) => log.push(`-${JSON.stringify(value)}`));
  }
  return { world, ecs, log };
}

test.each([
  ['remove', (ecs, entity) => [Name, Health].map((each) => ecs.writeStorage(each).remove(entity))],
  ['clear', (ecs) => [Name, Health].map((each) => ecs.writeStorage(each).clear())],
  ['deleteEntity', (ecs, entity) => ecs.deleteEntity(entity)],
  ['deleteAll', (ecs) => ecs.deleteAll()],
  ['maintain', (ecs, entity) => [ecs.entities.delete(entity), ecs.maintain()]],
  ['a cascade', (ecs, entity) => ecs.deleteEntity(ecs.targetOf(entity, ChildOf))],
])('%s shows the values that leave', (_, action) => {
  const { ecs, log } = logged(Name, Health);
  const entity = ecs.createEntity().with(Name, 'orc').with(Health, { points: 5 }).build();
  ecs.relate(entity, ChildOf, ecs.spawn());
  ecs.writeStorage(Health).insert(entity, { points: 2 });
  action(ecs, entity);
  expect(log).toEqual(['+"orc"', '+{"points":5}', '-"orc"', '-{"points":2}']);
});

test('another object or target makes the old one leave, and the same one does not', () => {
  const { ecs, log } = logged(Name, Hunts);
  const [hunter, a, b] = ecs.createIter(3);
  for (const name of ['x', 'x', 'y']) ecs.writeStorage(Name).insert(hunter, name);
  for (const prey of [a, a, b]) ecs.relate(hunter, Hunts, prey);
  ecs.deleteEntity(b);
  const [onA, onB] = [a, b].map((target) => JSON.stringify({ target }));
  expect(log).toEqual(['+"x"', '-"x"', '+"y"', `+${onA}`, `-${onA}`, `+${onB}`, `-${onB}`]);
});

test('a hook sees whole entities: all that is built, and all that is about to be deleted', () => {
  const { ecs } = logged();
  const seen = [];
  const xOf = (entity) => ecs.readStorage(Position).get(entity).x;
  ecs.onAdd(Frozen, (entity) => seen.push(xOf(entity)));
  ecs.onRemove(Frozen, (entity) => seen.push(xOf(entity), xOf(ecs.targetOf(entity, ChildOf))));
  const parent = ecs.createEntity().with(Position, { x: 1 }).build();
  ecs.relate(ecs.spawn(definePrefab('Ice').with(Frozen).with(Position, { x: 2 })), ChildOf, parent);
  ecs.deleteEntity(parent);
  expect(seen).toEqual([2, 2, 1]);
});

test('what a hook gives to a dying entity leaves too, and what it dooms goes in the same maintain', () => {
  const { ecs, log } = logged(Name);
  const [first, second] = [1, 2].map(() => ecs.createEntity().with(Health).build());
  ecs.onRemove(Health, (entity) => {
    ecs.writeStorage(Name).insert(entity, 'corpse');
    ecs.createEntity().with(Name, 'fly').with(ChildOf, { target: entity }).build();
    if (entity === first) ecs.entities.delete(second);
    expect(ecs.writeStorage(Health).remove(entity)).toBe(false);
  });
  ecs.entities.delete(first);
  ecs.maintain();
  const each = ['+"corpse"', '-"corpse"', '+"fly"', '-"fly"'];
  expect([log, ecs.size]).toEqual([[...each, ...each], 0]);
});

test('add hooks that add do not nest', () => {
  const { ecs } = worldWith([Frozen], { capacity: 50_000 });
  ecs.onAdd(Frozen, () => ecs.size < 50_000 && ecs.writeStorage(Frozen).add(ecs.spawn()));
  ecs.writeStorage(Frozen).add(ecs.spawn());
  expect(ecs.readStorage(Frozen).size).toBe(50_000);
});

test('a hook that throws stops neither the change nor the other hooks', () => {
  const { ecs, log } = logged();
  const failure = new Error('No.');
  ecs.onRemove(Name, () => {
    throw failure;
  });
  ecs.onRemove(Name, (_, name) => log.push(name));
  for (const name of 'ab') ecs.entities.delete(ecs.createEntity().with(Name, name).build());
  const born = ecs.entities.create();
  expect(() => ecs.maintain()).toThrow(failure);
  ecs.maintain();
  expect([log, [...ecs.entities]]).toEqual([['a', 'b'], [born]]);
});

test.each([
  ['delete at once', ({ ecs }, entity) => ecs.deleteEntity(entity)],
  ['delete at once', ({ ecs }) => ecs.deleteAll()],
  ['maintain', ({ ecs }) => ecs.maintain()],
  ['replace the "Name"', ({ ecs }, entity) => ecs.writeStorage(Name).insert(entity, 'again')],
])('a hook cannot %s', (words, action) => {
  const game = logged();
  const entity = game.ecs.createEntity().with(Name, 'orc').build();
  game.ecs.onRemove(Name, () => action(game, entity));
  expectError(() => game.ecs.writeStorage(Name).remove(entity), 'IN_HOOK', words);
  game.ecs.maintain();
  expect([game.ecs.size, game.ecs.readStorage(Name).size]).toEqual([1, 0]);
});

test('the view that a hook gets is its own until it returns, and then of no entity', () => {
  const { ecs } = logged();
  const [outer, inner] = [1, 2].map((points) => ecs.createEntity().with(Health, { points }).build());
  const seen = [];
  const end = ecs.onRemove(Health, (_, health) => {
    ecs.writeStorage(Health).remove(inner);
    seen.push(health.points, health);
  });
  ecs.writeStorage(Health).remove(outer);
  expect([seen[0], seen[2]]).toEqual([2, 1]);
  expectError(() => seen[3].points, 'WRONG_GENERATION');
  end();
  ecs.deleteEntity(ecs.createEntity().with(Health).build());
  expect(seen).toHaveLength(4);
  expectError(() => ecs.onAdd(Health, 'later'), 'BAD_VALUE', 'onAdd()');
  expectError(() => ecs.onRemove('Health', () => {}), 'BAD_COMPONENT', 'onRemove()');
});

test('a restore shows the transient values that it drops, and calls no other hook', () => {
  const Mesh = transient(defineObjectComponent('Mesh'));
  const { world, ecs, log } = logged(Mesh, Name, Health);
  const make = (id) =>
    ecs
      .createEntity()
      .with(Mesh, id)
      .with(Name, transient([id]))
      .with(Health)
      .build();
  make('stays');
  const revived = ecs.createEntity().with(Health).with(Name, 'plain').build();
  const snapshot = new Snapshot().save(world);
  make('undone');
  ecs.deleteEntity(revived);
  ecs.onRemove(Mesh, () => snapshot.restore(world));
  log.length = 0;
  snapshot.restore(world);
  expect(log.sort()).toEqual(['-"undone"', '-["undone"]']);
  expect([ecs.size, ecs.readStorage(Mesh).size]).toEqual([2, 1]);
  expect(() => ecs.maintain()).toThrow('A hook cannot restore');
});

test('buffs call the hooks of their components once their own work is done', () => {
  const world = World.builder().installPlugin(ecsPlugin()).installPlugin(buffsPlugin()).build();
  const [ecs, buffs] = [world.resourceMut(Ecs), world.resourceMut(Buffs)];
  const [bomb, bystander] = ecs.createIter(2);
  const log = [];
  ecs.onAdd(Vitality, (_, { current }) => log.push(current));
  ecs.onAdd(Dead, (entity) => log.push(entity === bomb && buffs.damage(bystander, { damage: 7 }).killed));
  ecs.onRemove(Dead, (_, { killer }) => log.push(killer));
  buffs.enrol(bomb, { health: 10 });
  buffs.enrol(bystander, { health: 5 });
  expect({ ...buffs.attack(bystander, bomb, { damage: 10 }) }).toMatchObject({ damage: 10, killed: true });
  buffs.revive(bomb);
  expect(log).toEqual([10, 5, true, false, bystander]);
});
