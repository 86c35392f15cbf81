import { defineObject, defineResource, defineSystem, f64, optional, read, World, write } from 'slabrt';
import {
  dynamicId,
  Ecs,
  Entities,
  expected,
  query,
  ResourceMap,
  readStorage,
  writeStorage,
} from 'slabrt/ecs';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { Health, Position } from './support.ts';

class Score {
  points = 0;
}
class Level {
  constructor(name) {
    this.name = name;
  }
}
const Round = defineObject('Round');

function filled() {
  const map = new ResourceMap();
  map.insert(Score, new Score());
  map.insert(Round, 1);
  return map;
}

test('resources come, are replaced and go', () => {
  const map = filled();
  map.insert(Round, 0);
  expect([map.size, map.hasValue(Round), map.getMut(Round), map.remove(Round)]).toEqual([2, true, 0, 0]);
  for (const method of ['remove', 'getMut', 'tryFetch', 'tryFetchMut'])
    expect(map[method](Round)).toBeUndefined();
  for (const method of ['fetch', 'fetchMut'])
    expectError(() => map[method](Round), 'MISSING_RESOURCE', 'Round');
  map.remove(Score);
  expect(map.isEmpty).toBe(true);
});

test('there are many readers or one writer', () => {
  const map = filled();
  const readers = [map.fetch(Round), map.tryFetch(Round)];
  for (const method of ['fetchMut', 'tryFetchMut', 'getMut', 'remove']) {
    expectError(() => map[method](Round), 'ALREADY_BORROWED', 'Round', '2 readers');
  }
  expectError(() => Object.assign(readers[0], { value: 2 }), 'BAD_VALUE', 'fetchMut');
  readers[0].release();
  readers[0].release();
  expectError(() => map.insert(Round, 5), 'ALREADY_BORROWED', '1 reader');
  expectError(() => readers[0].value, 'BORROW_ENDED');
  readers[1][Symbol.dispose]();

  const writer = map.fetchMut(Round);
  writer.value++;
  for (const method of ['fetch', 'tryFetch', 'fetchMut'])
    expectError(() => map[method](Round), 'ALREADY_BORROWED', 'a writer');
  writer.release();
  expect(map.fetch(Round, (round) => round)).toBe(2);
});

test('a scope ends its borrow, also on a throw', () => {
  const map = filled();
  const fail = () => {
    throw new Error('lost');
  };
  expect(() => map.fetchMut(Score, fail)).toThrow('lost');
  expect(() => map.exec([write(Score), read(Round)], fail)).toThrow('lost');
  expectError(() => map.fetch(Score, async () => {}), 'BAD_SCOPE');
  expectError(() => map.fetch(Score, 5), 'BAD_SCOPE');
  expect([map.remove(Score), map.remove(Round)]).toEqual([new Score(), 1]);
});

test('an entry inserts only what is missing, and borrows it', () => {
  const map = filled();
  expect(map.entry(Round).orInsertWith(() => expect.unreachable()).value).toBe(1);
  expect(map.entry(Level).orInsert(new Level('cave')).value.name).toBe('cave');
  expectError(() => map.fetch(Level), 'ALREADY_BORROWED');
});

test('dynamic ids name separate resources of one type', () => {
  const map = filled();
  map.insertById(dynamicId(Round, 7), 70);
  map.insertById(dynamicId(Round, 'final'), 99);
  const writer = map.fetchMutById(dynamicId(Round, 7));
  expect([map.fetchById(dynamicId(Round, 0)).value, map.getMutById(dynamicId(Round, 'final'))]).toEqual([
    1, 99,
  ]);
  expectError(() => map.tryFetchById(dynamicId(Round, 7)), 'ALREADY_BORROWED', 'id 7');
  writer.release();
  expect([map.removeById(dynamicId(Round, 7)), map.hasValueById(dynamicId(Round, 7))]).toEqual([70, false]);
  expect(map.tryFetchMutById(dynamicId(Round, 7))).toBeUndefined();
});

test('setup inserts defaults where there are any, and keeps what is there', () => {
  const map = new ResourceMap().setDefault(Round, () => 3);
  map.setup([optional(read(Score)), read(Level)]);
  expect(map.size).toBe(0);
  const play = () =>
    map.exec([write(Score), read(Round), optional(read(Level))], (score, round, level) => {
      score.points += round;
      return [score.points, level];
    });
  expect([play(), play()]).toEqual([
    [3, undefined],
    [6, undefined],
  ]);
  expectError(() => map.exec([read(Level)], () => {}), 'MISSING_RESOURCE', 'Level');
});

test('system data borrows all or nothing', () => {
  const map = filled();
  expectError(() => map.systemData([write(Score), read(Level)]), 'MISSING_RESOURCE');
  expectError(() => map.systemData([read(Score), write(Score)]), 'ALREADY_BORROWED');
  const data = map.systemData([write(Score), read(Round), read(Round)]);
  expect(data.value).toEqual([new Score(), 1, 1]);
  expectError(() => map.fetch(Score), 'ALREADY_BORROWED');
  data.release();
  expect(map.remove(Round)).toBe(1);
});

test('it is a resource of a frozen world', () => {
  const builder = World.builder();
  builder.register(ResourceMap, new ResourceMap());
  const world = builder.build();
  world.runStartup(defineSystem('load', [write(ResourceMap)], (map) => map.insert(Round, 4)));
  expect(world.resourceMut(ResourceMap).getMut(Round)).toBe(4);
});

test('bad input changes nothing', () => {
  const map = filled();
  expectError(() => map.insert(Round, undefined), 'BAD_VALUE');
  expectError(() => map.insertById(dynamicId(Score, 1), new Level('x')), 'BAD_VALUE', 'Score');
  expectError(() => map.insert(defineResource('Flat', { x: f64 }), {}), 'BAD_KEY');
  expectError(() => map.fetchById(Score), 'BAD_KEY', 'dynamicId');
  expectError(() => dynamicId(Score, 0.5), 'BAD_KEY');
  expectError(() => map.setup([Score]), 'BAD_PARAM');
  expect([map.size, map.getMut(Round)]).toEqual([2, 1]);
});

test.each(['tryFetch', 'tryFetchMut', 'fetchById', 'fetchMutById', 'tryFetchById', 'tryFetchMutById'])(
  '%s takes a scope',
  (method) => {
    const map = filled();
    const key = method.endsWith('ById') ? dynamicId(Round) : Round;
    expect(map[method](key, (round) => round + 1)).toBe(2);
    expect(map.remove(Round)).toBe(1);
    if (method.startsWith('try')) expect(map[method](key, () => 'ran')).toBeUndefined();
  },
);

test('exec takes storages, queries and Entities from the Ecs in the map, which setup makes', () => {
  const map = new ResourceMap();
  map.setup([readStorage(Position)]);
  expect(map.getMut(Ecs).isRegistered(Position)).toBe(true);
  const entity = map.exec([write(Entities), writeStorage(Health)], (all, health) => {
    expectError(() => map.remove(Ecs), 'ALREADY_BORROWED', '"Ecs"');
    const made = all.create();
    health.insert(made, { points: 3 });
    return made;
  });
  expect(map.exec([write(Ecs), readStorage(Health)], (ecs, health) => ecs.maintain() ?? health.size)).toBe(1);
  expect(map.exec([query({ with: [Health] })], (found) => [...found])).toEqual([entity]);
  expectError(() => new ResourceMap().systemData([readStorage(Health)]), 'MISSING_RESOURCE', '"Ecs"');
});

test('setup leaves an expected resource uninitialised', () => {
  class Counter {
    count = 1;
  }
  const map = new ResourceMap();
  const countOf = () => map.exec([expected(read(Counter))], ({ count }) => count);
  map.setup([expected(read(Counter)), expected(write(Counter))]);
  expect(map.hasValue(Counter)).toBe(false);
  expectError(countOf, 'MISSING_RESOURCE', '"Counter"');
  map.insert(Counter, new Counter());
  expect(countOf()).toBe(1);
  expectError(() => expected(Counter), 'BAD_PARAM', 'expected()');
});
