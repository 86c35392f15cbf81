import {
  array,
  defineHandler,
  defineObject,
  defineResource,
  defineStruct,
  f64,
  i64,
  list,
  local,
  text,
  u64,
} from 'slabrt';
import { stateDigest } from 'slabrt/journal';
import { map } from 'slabrt/map';
import { Snapshot } from 'slabrt/snapshot';
import { expect, test } from 'vitest';
import { worldOf } from '../journal/support.ts';

const Level = defineStruct({ price: f64, marks: array(i64, 2) });
const FIELDS = {
  id: u64,
  symbol: text(8),
  best: Level,
  bids: list(Level, 3),
  'open"}': map(text(4), Level, 4),
};
const VALUES = {
  id: 2n ** 64n - 1n,
  symbol: 'BTC€',
  best: { price: 1.5, marks: [-1n, 2n] },
  bids: [{ price: 2 }, { price: 3 }],
  'open"}': [
    ['a', { price: 4 }],
    ['b', { price: 5 }],
  ],
};
const Book = defineResource('Book', FIELDS);
const plain = (view) => JSON.parse(JSON.stringify(view));
const versionOf = (bytes) => new DataView(bytes.buffer).getUint32(12, true);
const bytesOf = (world) => new Snapshot().save(world).toBytes();

function load(fields, migrate, values) {
  const Next = defineResource('Book', fields);
  const world = worldOf([Next, values]);
  Snapshot.fromBytes(bytesOf(worldOf([Book, VALUES])), { migrate }).restore(world);
  return world.resource(Next);
}

test('a resource, a local and what refers to a part of one roll back', () => {
  const Held = defineObject('Held');
  const world = worldOf([Book, VALUES], [Held, {}]);
  const views = [world.resourceMut(Book)];
  world.resourceMut(Held).bids = views[0].bids;
  defineHandler('peek', [local(defineStruct(FIELDS), VALUES)], (own) => void views.push(own))
    .intoHandler(world.registry)
    .run(world);
  const [before, digest, bytes] = [plain(views), stateDigest(world), bytesOf(world)];
  for (const change of [
    (view) => view.bids.clear(),
    (view) => view['open"}'].delete('a'),
    (view) => view.$raw.id.set(1),
    (view) => view.$raw.symbol.set(''),
    (view) => view.best.marks.fill(0n),
  ]) {
    for (const view of views) {
      change(view);
      expect(stateDigest(world)).not.toBe(digest);
      Snapshot.fromBytes(bytes).restore(world);
      expect([plain(views), stateDigest(world)]).toEqual([before, digest]);
    }
  }
  expect(world.resource(Held).bids).toBe(views[0].bids);
});

test('more room and more fields, at any depth, need no migration', () => {
  const Wider = defineStruct({ size: f64, ...Level.schema });
  const fields = {
    bids: list(Wider, 9),
    best: Wider,
    id: u64,
    symbol: text(20),
    'open"}': map(text(9), Wider, 30),
  };
  const book = load(fields, {}, { best: { size: 7 }, bids: [{}, {}, {}, {}] });
  expect(plain(book)).toMatchObject(plain(defineStruct(FIELDS).create(VALUES)));
  expect([book.best.size, book['open"}'].get('b').price]).toEqual([7, 5]);
});

test('less room is named, and a migration gets and gives plain data', () => {
  const fields = { ...FIELDS, symbol: text(3), bids: list(f64, 2) };
  expect(() => load(fields)).toThrow(
    /"symbol" was text\(8\) and is now text\(3\), and the field "bids" was list\(/,
  );
  expect(() => load(fields, { Book: ({ symbol }) => ({ symbol }) })).toThrow(
    /holds 3 bytes of UTF-8, but got 6/,
  );
  const book = load(fields, {
    Book: (saved) => ({
      id: 5,
      symbol: saved.symbol.slice(0, 3),
      bids: saved.bids.map(({ price }) => price),
      best: saved['open"}'].get('b'),
    }),
  });
  expect([book.id, book.symbol, [...book.bids], book.best.price, book['open"}'].size]).toEqual([
    5n,
    'BTC',
    [2, 3],
    5,
    2,
  ]);
});

test('only a snapshot that needs version 2 has it', () => {
  expect(versionOf(bytesOf(worldOf([Book])))).toBe(2);
  expect(versionOf(bytesOf(worldOf([defineObject('Own'), Level.create()])))).toBe(2);
  expect(versionOf(bytesOf(worldOf([defineResource('Flat', { price: f64 })])))).toBe(1);
});

test('an array that is nearly all holes costs what its items do', () => {
  const Sparse = defineObject('Sparse');
  const item = { price: 1 };
  const world = worldOf([Sparse, Object.assign([], { 3: item, 100000000: item })]);
  const [bytes, digest] = [bytesOf(world), stateDigest(world)];
  expect(bytes.length).toBeLessThan(1000);
  const other = worldOf([Sparse, [1, 2]]);
  Snapshot.fromBytes(bytes).restore(other);
  const restored = other.resource(Sparse);
  expect([Object.keys(restored), restored.length, restored[3]]).toEqual([['3', '100000000'], 1e8 + 1, item]);
  expect(restored[1e8]).toBe(restored[3]);
  expect(stateDigest(other)).toBe(digest);
});

test('a migration may return an iterator, a view, or a part of a nested struct', () => {
  const fields = { ...FIELDS, 'open"}': list(Level, 2), best: defineStruct({ price: f64, mark: i64 }) };
  const book = load(fields, {
    Book: (saved) => ({ 'open"}': saved['open"}'].values(), best: { mark: saved.best.marks[1] } }),
  });
  expect([[...book['open"}']].map(({ price }) => price), book.best.price, book.best.mark]).toEqual([
    [4, 5],
    1.5,
    2n,
  ]);
  expect(
    load({ last: f64 }, { Book: ({ best }) => defineStruct({ last: f64 }).create({ last: best.price }) })
      .last,
  ).toBe(1.5);
});
