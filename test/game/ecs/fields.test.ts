import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { array, defineStruct, f32, f64, i32, i64, list, text, u8, u64 } from 'slabrt';
import { defineComponent, definePrefab, entity, NO_ENTITY, savedValues, slotOf } from 'slabrt/ecs';
import { Snapshot, stateDigest } from 'slabrt/journal';
import { map } from 'slabrt/map';
import { describe, expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { ChildOf, churn, worldWith } from './support.ts';

const Point = defineStruct({ x: f32, y: f32 });
const Item = defineStruct({ kind: u8, note: text(4) });
const Hero = defineComponent(
  'Hero',
  {
    id: u64,
    debt: i64,
    name: text(6),
    box: defineStruct({ min: Point, max: Point, label: text(3) }),
    bag: list(Item, 3),
    friends: list(entity, 2),
    prices: map(text(4), Point, 2),
    rival: entity,
    stamps: array(u64, 2),
  },
  { name: 'anon', box: { max: { x: 1, y: 1 } } },
);
const VALUES = {
  id: 2n ** 64n - 1n,
  debt: -5n,
  name: 'Zoë',
  box: { min: { x: -1 }, label: 'hit' },
  bag: [{ kind: 3, note: 'axe' }],
  friends: [7],
  prices: [['tea', { x: 2 }]],
  stamps: [1n],
};

describe.each([
  ['dense', {}],
  ['sparse', {}],
  ['dense', { shared: true }],
  ['sparse', { shared: true }],
])('in a %s storage %o', (kind, options) => {
  function setUp() {
    const { world, ecs } = worldWith([defineComponent('Before', { x: f64 })], options);
    const heroes = ecs.registerWithStorage(Hero, { kind, capacity: 4 }).writeStorage(Hero);
    const plain = ecs.createEntity().with(Hero).build();
    return { world, ecs, heroes, plain, hero: ecs.spawn(definePrefab('Zoë').with(Hero, VALUES)) };
  }

  test('views and columns reach every type of field, and two rows never alias', () => {
    const { heroes, plain, hero } = setUp();
    const [view, row, other] = [heroes.get(hero), heroes.rowOf(hero), heroes.rowOf(plain)];
    const { id, name, box, bag, prices, rival, $raw } = heroes.columns;
    expect([view.id, view.debt, view.name, view.stamps[0]]).toEqual([VALUES.id, -5n, 'Zoë', 1n]);
    expect(view.box.toJSON()).toEqual({ min: { x: -1, y: 0 }, max: { x: 1, y: 1 }, label: 'hit' });
    expect([id[row], name.at(other), box.min.x[row], rival[row]]).toEqual([VALUES.id, 'anon', -1, NO_ENTITY]);
    expect([prices.at(row).get('tea').x, [...view.friends]]).toEqual([2, [7]]);

    bag.at(other).push().kind = bag.at(row).at(0).kind + 1;
    expect([view.bag.at(0).kind, heroes.get(plain).bag.at(0).kind]).toEqual([3, 4]);
    expect($raw.name.at(row).equals($raw.name.at(other))).toBe(false);
    $raw.name.at(other).set(view.$raw.name);
    $raw.id.at(other).set($raw.id.at(row));
    view.box.max.y = 9;
    box.label.set(other, 'é');
    expect([name.at(other), id[other], box.max.y[row], heroes.get(plain).box.label]).toEqual([
      'Zoë',
      VALUES.id,
      9,
      'é',
    ]);

    heroes.insert(plain, view);
    expect(inspect(heroes.get(plain), { depth: 9 })).toBe(inspect(view, { depth: 9 }));
  });

  test('what does not fit changes nothing, and set keeps the rest of a nested struct', () => {
    const { world, heroes, hero } = setUp();
    const digest = stateDigest(world);
    expectError(
      () => Object.assign(heroes.get(hero), { name: 'Zoë Zoë' }),
      'TEXT_TOO_LONG',
      '"name"',
      '"Hero"',
    );
    expectError(() => heroes.set(hero, { debt: 1, box: { label: 'long' } }), 'TEXT_TOO_LONG', '"box.label"');
    expectError(() => heroes.set(hero, { box: { min: { z: 1 } } }), 'BAD_VALUE', '"z"', '"box.min"');
    expectError(() => heroes.set(hero, { friends: [1, 2, 3] }), 'FIELD_FULL', '"friends"');
    expectError(() => heroes.set(hero, { id: -1n }), 'BAD_VALUE', 'u64');
    expectError(() => heroes.columns.name.at(hero), 'BAD_INDEX', 'rowOf');
    expectError(() => heroes.columns.bag.at(-1), 'BAD_INDEX');
    expect(stateDigest(world)).toBe(digest);
    heroes.set(hero, { box: { min: { y: 4 } }, debt: 6 });
    expect([heroes.get(hero).box.min.toJSON(), heroes.get(hero).debt]).toEqual([{ x: -1, y: 4 }, 6n]);
  });

  test('a change to any of them is seen, rolled back, and not left to the next owner of the row', () => {
    const { world, ecs, heroes, plain, hero } = setUp();
    const changed = ecs.query({ changed: [Hero] });
    const view = heroes.get(hero);
    const [snapshot, before] = [new Snapshot().save(world), JSON.stringify(view)];
    for (const edit of [
      () => Object.assign(view, { id: 2n ** 32n - 1n }),
      () => Object.assign(view, { name: 'Zoe' }),
      () => Object.assign(view.box.max, { y: 2 }),
      () => Object.assign(view.bag.at(0), { note: 'axes' }),
      () => view.friends.clear(),
      () => view.prices.delete('tea'),
    ]) {
      expect(changed.refresh().refresh().size).toBe(0);
      edit();
      expect([...changed.refresh()]).toEqual([hero]);
    }
    snapshot.restore(world);
    expect(JSON.stringify(view)).toBe(before);
    ecs.deleteEntity(hero);
    churn(ecs);
    const heir = ecs.spawn();
    heroes.add(heir);
    expect([slotOf(heir), heroes.get(heir).toJSON()]).toEqual([slotOf(hero), heroes.get(plain).toJSON()]);
  });
});

test('a query holds their columns, which are shared on request', () => {
  const { ecs } = worldWith([Hero], { shared: true });
  ecs.createEntity().with(Hero, VALUES).build();
  const { slots, hero } = ecs.query({ read: { hero: Hero } }).refresh();
  expect([hero.name.at(slots[0]), hero.box.max.x[slots[0]]]).toEqual(['Zoë', 1]);
  expect(hero.box.max.x.buffer).toBeInstanceOf(SharedArrayBuffer);
  expectError(() => defineComponent('Twice', { 'a.x': f32, a: Point }), 'BAD_FIELD', '"a.x"');
});

test('a snapshot of version 2 opens whole', () => {
  const { world, ecs } = worldWith([Hero, ChildOf]);
  Snapshot.fromBytes(readFileSync(new URL('fixtures/version-2.snapshot', import.meta.url))).restore(world);
  const [hero, younger, elder] = ecs.entities;
  const twin = ecs.createEntity().with(Hero, VALUES).build();
  expect(ecs.readStorage(Hero).get(hero).toJSON()).toEqual(ecs.readStorage(Hero).get(twin).toJSON());
  expect([[...ecs.sourcesOf(hero, ChildOf)], ecs.saveState().version]).toEqual([[elder, younger], 2]);
});

test('a snapshot loads into more room and more fields, and into anything else through a migration', () => {
  const Old = defineComponent('Hero', { name: text(4), at: Point, bag: list(Item, 1), rival: i32 });
  const before = worldWith([Old]);
  const values = { name: 'Bob', at: { x: 1, y: 2 }, bag: [{ kind: 3, note: 'axe' }], rival: 9 };
  const hero = before.ecs.createEntity().with(Old, values).build();
  const bytes = new Snapshot().save(before.world).toBytes();
  function load(changes, edit) {
    const New = defineComponent('Hero', { ...Old.schema, ...changes });
    const { world, ecs } = worldWith([New]);
    const migrate = edit && { Ecs: (state) => [edit(state.components.Hero.fields), state][1] };
    Snapshot.fromBytes(bytes, { migrate }).restore(world);
    return ecs.readStorage(New).get(hero).toJSON();
  }

  const [at, bag] = [
    defineStruct({ z: f32, ...Point.schema }),
    list(defineStruct({ n: f64, ...Item.schema }), 5),
  ];
  expect(load({ name: text(40), at, bag, rival: entity })).toEqual({
    ...values,
    at: { x: 1, y: 2, z: 0 },
    bag: [{ n: 0, ...values.bag[0] }],
  });
  expectError(() => load({ name: text(2) }), 'NEEDS_MIGRATION', '"name" was text(4) and is now text(2)');
  expectError(() => load({ at: defineStruct({ x: f32 }) }), 'NEEDS_MIGRATION', '"at.y" was removed');
  const cut = (length) => (fields) => {
    fields.name = { type: 'text(2)', values: savedValues(fields.name).map((name) => name.slice(0, length)) };
  };
  expect(load({ name: text(2) }, cut(2)).name).toBe('Bo');
  expectError(() => load({ name: text(2) }, cut(3)), 'NEEDS_MIGRATION', '"name"', '2 bytes');
});
