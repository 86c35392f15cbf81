import { inspect } from 'node:util';
import fc from 'fast-check';
import {
  array,
  bool,
  defineResource,
  defineStruct,
  f32,
  f64,
  i8,
  i16,
  i32,
  i64,
  list,
  text,
  u8,
  u16,
  u32,
  u64,
  World,
} from 'slabrt';
import { map } from 'slabrt/map';
import { describe, expect, test } from 'vitest';
import { Cursor } from '../../../src/core/memory/cursor.ts';
import { runModule } from '../../support/processes.ts';

const Level = defineStruct({ price: f64, size: f64 });
const Order = defineStruct({
  id: u64,
  tag: text(6),
  best: Level,
  fills: list(Level, 2),
  flags: array(u8, 2),
});
const Book = defineStruct({
  id: u64,
  delta: i64,
  symbol: text(16),
  best: Level,
  bids: list(Level, 3),
  orders: map(u64, Order, 4),
});
const coded = (code) => expect.objectContaining({ code });
const plain = (view) => JSON.parse(JSON.stringify(view));
const bytesOf = (view) => [...view.$u8];

const homes = {
  'a view of its own': (struct) => struct.create(),
  'a resource': (struct) => {
    const Key = defineResource('Key', struct);
    const builder = World.builder({ shared: true });
    builder.register(Key);
    return builder.build().resourceMut(Key);
  },
  'a cursor': (struct) => new Cursor(struct, new ArrayBuffer(8 + 3 * struct.byteLength), 8, 3).at(2),
};

describe.each(Object.entries(homes))('in %s', (_, make) => {
  test('every kind of field reads back', () => {
    const book = make(Book);
    book.id = 2n ** 63n;
    book.delta = -(2n ** 63n);
    book.symbol = 'BTC\0€😀';
    book.best.price = 1.5;
    book.bids.push().price = 2.5;
    const order = book.orders.add(7n);
    order.fills.push().size = 3;
    order.flags[1] = 9;
    order.$raw.id.set(book.$raw.id);
    const id = '9223372036854775808';
    expect(plain(book)).toEqual({
      id,
      delta: `-${id}`,
      symbol: 'BTC\0€😀',
      best: { price: 1.5, size: 0 },
      bids: [{ price: 2.5, size: 0 }],
      orders: [
        ['7', { id, tag: '', best: { price: 0, size: 0 }, fills: [{ price: 0, size: 3 }], flags: [0, 9] }],
      ],
    });
    expect(inspect(book)).toContain(`${id}n`);
    expect(plain(Book.create(book))).toEqual(plain(book));
  });

  test('what does not fit throws and changes nothing', () => {
    const book = make(Book);
    book.symbol = 'x'.repeat(16);
    for (let count = 0; count < 3; count++) book.bids.push();
    for (let key = 0; key < 4; key++) book.orders.add(key);
    const before = bytesOf(book);
    expect(() => Object.assign(book, { symbol: '€'.repeat(6) })).toThrow(coded('TEXT_TOO_LONG'));
    expect(() => book.orders.at(0).$raw.tag.set(book.$raw.symbol)).toThrow(coded('TEXT_TOO_LONG'));
    for (const symbol of ['\ud800', 5])
      expect(() => Object.assign(book, { symbol })).toThrow(coded('BAD_VALUE'));
    expect(() => book.bids.push()).toThrow(coded('FIELD_FULL'));
    expect(() => book.orders.add(4)).toThrow(coded('FIELD_FULL'));
    for (const index of [3, -1, 0.5]) expect(() => book.bids.at(index)).toThrow(coded('BAD_INDEX'));
    for (const key of [-1, 0.5, 2n ** 64n, '1', book.$raw.delta])
      expect(() => book.orders.get(key)).toThrow(coded('BAD_VALUE'));
    expect(() => Object.assign(book, { best: {} })).toThrow(TypeError);
    expect(() => book.bids.push({ price: 1 })).toThrow(coded('BAD_VALUE'));
    expect(bytesOf(book)).toEqual(before);
  });

  test('two items can be held at once, and emptied fields are all zeros', () => {
    const book = make(Book);
    const [first, second] = [book.bids.push(), book.bids.push()];
    [first.price, second.price] = [1, 2];
    expect([...book.bids].map(({ price }) => price)).toEqual([1, 2]);
    book.bids.remove(0);
    expect(plain(book.bids)).toEqual([{ price: 2, size: 0 }]);
    book.symbol = 'a long symbol';
    book.orders.add(1).tag = 'tag';
    book.symbol = '';
    book.bids.clear();
    book.orders.clear();
    expect(bytesOf(book).some(Boolean)).toBe(false);
  });

  test.each([
    [i8, -5],
    [u8, 200],
    [i16, -300],
    [u16, 60_000],
    [i32, -7e8],
    [u32, 4e9],
    [f32, 1.5],
    [f64, 0.1],
    [bool, true],
    [i64, -5n],
    [u64, 2n ** 63n],
    [text(5), 'héé'],
  ])('a list holds %o', (type, value) => {
    const view = make(defineStruct({ before: u8, items: list(type, 3), after: u8 }));
    const zero = defineStruct({ zero: type }).create().zero;
    for (const item of [value, zero, zero]) view.items.push(item);
    view.items.set(2, value);
    expect([...view.items]).toEqual([value, zero, value]);
    view.items.remove(0);
    expect([...view.items, view.before, view.after]).toEqual([zero, value, 0, 0]);
  });
});

test("what a cursor's view hands out belongs to its present record", () => {
  const cursor = new Cursor(Book, new ArrayBuffer(3 * Book.byteLength), 0, 3);
  for (let record = 0; record < 3; record++) {
    const book = cursor.at(record);
    book.$raw.id.set(record);
    book.bids.push().price = record;
    book.orders.add(record).fills.push().size = record;
    book.orders.get(record).flags[0] = record;
  }
  for (let record = 0; record < 3; record++) {
    const { id, bids, orders } = cursor.at(record);
    const found = [
      Number(id),
      bids.at(0).price,
      orders.keyAt(0).toNumber(),
      orders.at(0).fills.at(0).size,
      orders.at(0).flags[0],
    ];
    expect(found).toEqual(Array(5).fill(record));
  }
});

test('starting values are checked at every depth', () => {
  const orders = new Map([[1n, { tag: 'a', fills: [{ size: 2 }] }]]);
  expect(Book.create({ id: 5, orders }).orders.get(1).fills.at(0).size).toBe(2);
  expect(() => Book.create({ bids: [{ prize: 1 }] })).toThrow(
    /no field "prize" in item 0 of the field "bids"/,
  );
  expect(() => Book.create({ bids: [{}, {}, {}, {}] })).toThrow(coded('FIELD_FULL'));
  expect(() =>
    Book.create({
      orders: [
        [1, {}],
        [1n, {}],
      ],
    }),
  ).toThrow(/stands twice/);
  for (const id of [-1n, 2n ** 64n, 2 ** 53, '1', true])
    expect(() => Book.create({ id })).toThrow(coded('BAD_VALUE'));
  for (const define of [
    () => text(0),
    () => list(f64, 1.5),
    () => list(array(u8, 2), 1),
    () => map(f64, Level, 1),
    () => map(u64, f64, 1),
  ])
    expect(define).toThrow(coded('BAD_FIELD'));
  expect(() => defineStruct({ huge: map(u64, Level, 2 ** 40) })).toThrow(coded('SLAB_TOO_LARGE'));
});

const texts = fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é', '\uffff', '😀'), maxLength: 4 });
const keyTypes = [
  ['i64', i64, fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(-4n, 4n))],
  ['u64', u64, fc.oneof(fc.bigInt(0n, 2n ** 64n - 1n), fc.bigInt(0n, 8n))],
  ['text', text(16), texts],
];

describe.each(keyTypes)('%s', (kind, type, keys) => {
  const Holder = defineStruct({ pad: u8, key: type });

  test('raw fields copy and compare as their values do', () => {
    const order = (a, b) =>
      kind === 'text' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : Math.sign(Number(a - b));
    fc.assert(
      fc.property(keys, keys, (a, b) => {
        const [first, second] = [a, b].map((key) => Holder.create({ key }));
        for (const other of [second.$raw.key, b]) {
          expect(first.$raw.key.equals(other)).toBe(a === b);
          expect(Math.sign(first.$raw.key.compare(other))).toBe(order(a, b));
        }
        if (kind !== 'text') expect(first.$raw.key.toNumber()).toBe(Number(a));
        first.$raw.key.set(second.$raw.key);
        first.$raw.key.set(first.$raw.key);
        expect([first.key, first.$raw.key.value, bytesOf(first)]).toEqual([b, b, bytesOf(second)]);
      }),
    );
  });

  test('a map agrees with a Map, and its views outlast other deletes', () => {
    const Table = defineStruct({ entries: map(type, Level, 8) });
    const steps = fc.array(fc.tuple(fc.nat(40), fc.nat(11)), { maxLength: 150, size: 'max' });
    fc.assert(
      fc.property(fc.array(keys, { minLength: 12, maxLength: 12 }), steps, (pool, steps) => {
        const { entries } = Table.create();
        const model = new Map();
        for (const [step, [action, which]] of steps.entries()) {
          const key = pool[which];
          const raw = Holder.create({ key }).$raw.key;
          if (action === 0) [entries, model].map((each) => each.clear());
          else if (action < 14) expect(entries.delete(raw)).toBe(model.delete(key));
          else if (model.has(key)) expect(entries.add(raw)).toBe(model.get(key).view);
          else if (model.size === 8) expect(() => entries.add(raw)).toThrow(coded('FIELD_FULL'));
          else {
            const view = entries.add(raw);
            expect(view.price).toBe(0);
            view.price = step;
            model.set(key, { view, step });
          }
          expect(pool.map((each) => entries.get(each)?.price)).toEqual(
            pool.map((each) => model.get(each)?.step),
          );
        }
        expect(new Map([...entries].map(([key, { price }]) => [key, price]))).toEqual(
          new Map([...model].map(([key, { step }]) => [key, step])),
        );
        for (const [key] of entries) entries.delete(key);
        expect(entries.size).toBe(0);
      }),
      { numRuns: 40 },
    );
  });
});

test('bytes that are no book stay within their fields', () => {
  fc.assert(
    fc.property(
      fc.array(fc.oneof(fc.integer(), fc.nat(9)), {
        minLength: Book.byteLength / 4,
        maxLength: Book.byteLength / 4,
      }),
      (words) => {
        const book = Book.create();
        book.$i32.set(words);
        const { symbol } = book;
        expect(symbol.length).toBeLessThanOrEqual(16);
        expect(plain(book).bids.length).toBeLessThanOrEqual(3);
        book.orders.delete(1);
        if (book.orders.size < 4) book.orders.add(2).id = 1n;
        book.orders.clear();
        book.bids.clear();
        expect([book.symbol, book.orders.size]).toEqual([symbol, 0]);
      },
    ),
  );
});

test('copying, comparing, lists and maps allocate nothing', async () => {
  const bytes = await runModule(`
    import { defineStruct, f64, list, text, u64 } from 'slabrt';
    import { map } from 'slabrt/map';
    import { measureAllocation } from 'slabrt/measure';
    const Level = defineStruct({ price: f64 });
    const Ack = defineStruct({ id: u64, symbol: text(12) });
    const book = defineStruct({ last: Ack, bids: list(Level, 8), sizes: list(f64, 8), orders: map(u64, Level, 64), books: map(text(16), Level, 4) }).create();
    const ack = Ack.create({ id: 2n ** 63n, symbol: 'BTCUSDT' });
    let count = 0;
    const { bytesPerCall } = await measureAllocation(() => {
      ack.$raw.id.set(count++ & 31);
      book.last.$raw.id.set(ack.$raw.id);
      book.last.symbol = 'ETH';
      if (!book.last.$raw.symbol.equals('BTCUSDT')) book.last.$raw.symbol.set(ack.$raw.symbol);
      if (!book.orders.delete(ack.$raw.id)) book.orders.add(ack.$raw.id).price = count + 0.5;
      book.books.add(ack.$raw.symbol).price += 0.5;
      if (book.bids.size === 8) { book.bids.clear(); book.sizes.clear(); }
      book.bids.push().price = count + 0.25;
      book.sizes.push(count);
    });
    console.log(bytesPerCall);`);
  expect(Number(bytes)).toBeLessThan(0.1);
});
