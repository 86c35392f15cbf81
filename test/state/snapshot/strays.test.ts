import { defineObject, transient } from 'slabrt';
import { Snapshot, stateDigest } from 'slabrt/journal';
import { expect, onTestFinished, test, vi } from 'vitest';
import { worldOf } from '../journal/support.ts';

const State = defineObject('State');
const holding = (held) => worldOf([State, { held }]);
const hide = (holder, value = 1) => Object.defineProperty(holder, 'note', { value });

const containers = {
  'an empty array': () => [],
  'an array with holes': () => new Array(3),
  'a long array': () => new Array(10_000).fill(1),
  'a long array with holes': () => new Array(10_000),
  'a typed array': () => new Float64Array(3),
  'a long typed array': () => new Uint8Array(10_000),
  'a long shared typed array': () => new Int32Array(new SharedArrayBuffer(40_000), 8),
  'a Map': () => new Map([[1, 2]]),
  'a Set': () => new Set([1]),
  'a Date': () => new Date(0),
};
const records = { 'an object': () => ({ a: 1 }), 'a bare object': () => Object.create(null) };

function expectReport(held, problem) {
  const world = holding(held);
  const report = expect.objectContaining({
    code: 'UNSAVED_STATE',
    message: expect.stringContaining(`the resource "State" holds ${problem}.`),
  });
  expect(() => new Snapshot().save(world)).toThrow(report);
  expect(() => stateDigest(world)).toThrow(report);
}

test.each(Object.entries(containers))('a property added to %s is reported', (_, make) => {
  expectReport(Object.assign(make(), { note: 1 }), 'an extra property at ["held"]["note"]');
  expectReport(
    Object.assign(make(), { [Symbol('id')]: 1 }),
    'a symbol-keyed property at ["held"][Symbol(id)]',
  );
});

test.each(Object.entries({ ...containers, ...records }))(
  'a hidden property of %s is reported, unless it is transient',
  (_, make) => {
    expectReport(hide(make()), 'a non-enumerable property at ["held"]["note"]');
    const cache = transient({});
    const world = holding(hide(make(), cache));
    new Snapshot().save(world).restore(world);
    expect(world.resource(State).held.note).toBe(cache);
  },
);

test('a symbol key of an object, and a negative index, are reported', () => {
  expectReport({ [Symbol('id')]: 1 }, 'a symbol-keyed property at ["held"][Symbol(id)]');
  expectReport(Object.assign(new Array(100).fill(0), { '-1': 1 }), 'an extra property at ["held"]["-1"]');
});

test('the keys of a long array are never listed', () => {
  const arrays = Object.values(containers)
    .map((make) => make())
    .filter(({ length }) => length > 1000);
  const ownKeys = vi.spyOn(Reflect, 'ownKeys');
  onTestFinished(() => ownKeys.mockRestore());
  new Snapshot().save(holding(arrays));
  const listed = ownKeys.mock.calls.map(([holder]) => holder);
  expect(listed).toContain(arrays);
  expect(arrays.map((array) => listed.includes(array))).toEqual([false, false, false, false]);
});
