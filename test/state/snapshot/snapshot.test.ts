import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import {
  array,
  bool,
  defineHandler,
  defineObject,
  defineResource,
  defineStruct,
  f32,
  f64,
  i32,
  local,
  write,
} from 'slabrt';
import { readSnapshot, Snapshot, stateDigest, writeSnapshot } from 'slabrt/journal';
import { describe, expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { scratchFolder, worldOf } from '../journal/support.ts';

const Risk = defineResource(
  'Risk',
  { limit: f64, halted: bool, levels: array(i32, 2) },
  { trackChanges: true },
);
const Data = defineObject('Data');
const bytesOf = (world) => new Snapshot().save(world).toBytes();
const load = (bytes, world, options?) => Snapshot.fromBytes(bytes, options).restore(world);

function savedRisk() {
  const world = worldOf([Risk, { limit: 2.5, halted: true, levels: [3, 4] }]);
  world.setSequence(2 ** 40);
  world.resourceMut(Risk);
  return bytesOf(world);
}

describe('layouts by name', () => {
  test('added and reordered resources and fields load, with the sequence and stamps', () => {
    const Extra = defineResource('Extra', { size: f64 });
    const Next = defineResource(
      'Risk',
      { levels: array(i32, 2), added: f32, halted: bool, limit: f64 },
      { trackChanges: true },
    );
    const world = worldOf([Extra, { size: 9 }], [Next, { added: 1 }]);
    load(savedRisk(), world);
    expect(world.resource(Next).toJSON()).toEqual({ levels: [3, 4], added: 1, halted: true, limit: 2.5 });
    expect([world.resource(Extra).size, world.currentSequence, world.changedAt(Next)]).toEqual([
      9,
      2 ** 40,
      2 ** 40,
    ]);
  });

  test('a removed or retyped field is refused by name, or migrated', () => {
    const Next = defineResource('Risk', { limit: i32, levels: array(i32, 3) });
    const world = worldOf([Next, { levels: [7, 7, 7] }]);
    const before = stateDigest(world);
    expectError(
      () => load(savedRisk(), world),
      'NEEDS_MIGRATION',
      '"Risk"',
      '"halted" was removed',
      '"limit" was f64 and is now i32',
    );
    expectError(
      () => load(savedRisk(), world, { migrate: { Risk: ({ limit }) => ({ limit }) } }),
      'RESTORE_REFUSED',
      '2.5',
    );
    expect(stateDigest(world)).toBe(before);
    load(savedRisk(), world, { migrate: { Risk: ({ limit, levels }) => ({ limit: limit * 2, levels }) } });
    expect(world.resource(Next).toJSON()).toEqual({ limit: 5, levels: [3, 4, 0] });
  });

  test('a resource that is gone is refused, renamed or dropped', () => {
    const Limits = defineResource('Limits', Risk.schema);
    const world = worldOf([Limits]);
    expectError(() => load(savedRisk(), world), 'NEEDS_MIGRATION', '"Risk"');
    load(savedRisk(), world, { migrate: { Risk: () => null } });
    expect(world.resource(Limits).limit).toBe(0);
    load(savedRisk(), world, { migrate: { Risk: 'Limits' } });
    expect(world.resource(Limits).limit).toBe(2.5);
  });

  test('local state is checked the same way, and starts afresh if it was bound since', () => {
    const seen = [];
    const bind = (world, type) =>
      defineHandler('count', [local(defineStruct({ runs: type }))], (own) =>
        seen.push(++own.runs),
      ).intoHandler(world.registry);
    const [first, second] = [worldOf(), worldOf()];
    const empty = new Snapshot().save(first);
    const handler = bind(first, f64);
    handler.run(first);
    expectError(() => load(bytesOf(first), second), 'NEEDS_MIGRATION', '"count#1"', 'bound');
    bind(second, i32);
    expectError(() => load(bytesOf(first), second), 'NEEDS_MIGRATION', '"runs" was f64 and is now i32');
    empty.restore(first);
    handler.run(first);
    expect(seen).toEqual([1, 1]);
  });
});

describe('plain data', () => {
  test('any of it comes back, over any other', () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      withNullPrototype: true,
      stringUnit: 'binary',
    });
    fc.assert(
      fc.property(anything, anything, (saved, other) => {
        const [from, to] = [worldOf([Data, { value: saved }]), worldOf([Data, { value: other }])];
        load(bytesOf(from), to);
        expect(to.resource(Data).value).toEqual(saved);
        expect(stateDigest(to)).toBe(stateDigest(from));
      }),
    );
  });

  test('objects that are held stay valid, and sharing, cycles and links to resources survive', () => {
    const make = () => worldOf([Risk], [Data, { list: [], column: new Float32Array(2) }]);
    const [from, to] = [make(), make()];
    const data = from.resourceMut(Data);
    data.list.push(data, data.column, from.resource(Risk), from.resource(Risk).levels, '\ud800');
    data.column[1] = 4;
    const restored = to.resource(Data);
    const { list, column } = restored;
    load(bytesOf(from), to);
    const expected = [restored, column, to.resource(Risk), to.resource(Risk).levels, '\ud800'];
    for (const [index, item] of expected.entries()) expect(list[index]).toBe(item);
    expect([...column]).toEqual([0, 4]);
  });

  test('a frozen constant is never written over', () => {
    const [buy, sell] = [1, -1].map((sign) => Object.freeze({ sign }));
    const world = worldOf([Data, { changed: buy, kept: sell }]);
    const snapshot = new Snapshot().save(world);
    world.resourceMut(Data).changed = Object.freeze({ sign: 0 });
    snapshot.restore(world);
    expect(world.resource(Data).changed).toEqual({ sign: 1 });
    expect(world.resource(Data).kept).toBe(sell);
  });
});

describe('bytes and files', () => {
  test('every flipped bit and every cut is refused', () => {
    const bytes = savedRisk();
    for (let at = 0; at < bytes.length; at++) {
      expectError(() => Snapshot.fromBytes(bytes.with(at, bytes[at] ^ (1 << (at % 8)))), 'BAD_SNAPSHOT');
      expectError(() => Snapshot.fromBytes(bytes.subarray(0, at)), 'BAD_SNAPSHOT');
    }
  });

  test("a later version, under zlib's checksum, is told from damage", () => {
    const bytes = Buffer.from(savedRisk());
    bytes.writeUInt32LE(99, 12);
    bytes.writeUInt32LE(crc32(bytes.subarray(12)), 8);
    expectError(() => Snapshot.fromBytes(bytes), 'NEWER_FORMAT', 'version 99');
  });

  test('a file is replaced whole, and leaves no draft', () => {
    const folder = scratchFolder();
    const path = join(folder, 'a');
    writeSnapshot(path, new Snapshot().save(worldOf()));
    writeSnapshot(path, Snapshot.fromBytes(savedRisk()));
    expect(readSnapshot(path).sequence).toBe(2 ** 40);
    expect(readdirSync(folder)).toEqual(['a']);
    expectError(() => readSnapshot(join(folder, 'b')), 'IO_FAILED', 'ENOENT');
    expectError(() => writeSnapshot(path, new Snapshot()), 'EMPTY_SNAPSHOT');
  });
});

test('the digest ignores the order of fields and keys and the bits of a NaN, and nothing else', () => {
  const [One, Two] = [
    { a: f64, b: array(f64, 1) },
    { b: array(f64, 1), a: f64 },
  ].map((fields) => defineResource('R', fields));
  const one = worldOf([One, { a: 1, b: [Number.NaN] }], [Data, { x: 1, y: 2 }]);
  const two = worldOf([Data, { y: 2, x: 1 }], [Two, { a: 1 }]);
  two.bytes(two.id(Two)).fill(255, 0, 8);
  expect(stateDigest(two)).toBe(stateDigest(one));
  const digests = new Set([stateDigest(two)]);
  for (const change of [
    () => two.nextSequence(),
    () => two.resourceMut(Two).a++,
    () => two.resourceMut(Data).x++,
    () => two.registerSource(),
  ]) {
    change();
    digests.add(stateDigest(two));
  }
  expect(digests.size).toBe(5);
});

test('a migration need not repeat the fields that still fit', () => {
  const Next = defineResource('Risk', { cents: i32, halted: bool, levels: array(i32, 2) });
  const world = worldOf([Next]);
  load(savedRisk(), world, { migrate: { Risk: ({ limit }) => ({ cents: limit * 100, levels: [9] }) } });
  expect(world.resource(Next).toJSON()).toEqual({ cents: 250, halted: true, levels: [9, 0] });
});

test('a sealed object is restored in place', () => {
  const totals = Object.seal({ count: 1 });
  const world = worldOf([Data, { totals }]);
  const snapshot = new Snapshot().save(world);
  totals.count = 2;
  snapshot.restore(world);
  expect([totals.count, world.resource(Data).totals === totals]).toEqual([1, true]);
  expectError(() => writeSnapshot(undefined, snapshot), 'BAD_VALUE', 'path');
});

test('a save inside a handler that is run directly holds its writes so far', () => {
  const world = worldOf([Risk]);
  const snapshot = new Snapshot();
  const handler = defineHandler('saving', [write(Risk)], (risk) => {
    risk.limit++;
    snapshot.save(world);
    risk.halted = true;
  }).intoHandler(world.registry);
  handler.run(world);
  snapshot.restore(world);
  expect(world.resource(Risk).toJSON()).toMatchObject({ limit: 1, halted: false });
  handler.run(world);
  expect(world.resource(Risk).limit).toBe(2);
});
