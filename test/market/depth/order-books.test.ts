import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { World } from '../../../src/core/index.ts';
import { OrderBooks, orderBooksPlugin } from '../../../src/market/index.ts';
import { Snapshot } from '../../../src/state/snapshot/index.ts';

function build(options) {
  const world = World.builder().installPlugin(orderBooksPlugin(options)).build();
  return { world, books: world.resourceMut(OrderBooks) };
}

const levelsOf = (side) =>
  Array.from({ length: side.count }, (_, rank) => [side.price(rank), side.size(rank)]);

test('a side agrees with a sorted map that drops its worst level when full', () => {
  const change = fc.tuple(fc.boolean(), fc.integer({ min: -50, max: 300 }), fc.nat(3));
  const changes = fc.array(change, { maxLength: 1500, size: 'max' });
  fc.assert(
    fc.property(fc.constantFrom(1, 2, 7, 100, 400), changes, (levels, steps) => {
      const { books } = build({ books: 2, levels });
      const book = books.open(5);
      const models = { bids: [], asks: [] };
      for (const [isBid, cents, size] of steps) {
        const name = isBid ? 'bids' : 'asks';
        const price = cents / 100;
        book[name].set(price, size);
        const others = models[name].filter(([other]) => other !== price);
        models[name] = (size > 0 ? [...others, [price, size]] : others)
          .sort(([a], [b]) => (isBid ? b - a : a - b))
          .slice(0, levels);
      }
      expect({ bids: levelsOf(book.bids), asks: levelsOf(book.asks) }).toEqual(models);
      expect(books.open(6).bids.count).toBe(0);
    }),
    { numRuns: 100 },
  );
});

test('a rank or a symbol without a level reads as unknown', () => {
  const { books } = build({ books: 1, levels: 4 });
  books.open(0).asks.set(10, 1);
  for (const [symbol, rank] of [
    [0, 1],
    [0, -1],
    [1, 0],
  ]) {
    const { asks } = books.of(symbol);
    expect([asks.price(rank), asks.size(rank)]).toEqual([Number.NaN, 0]);
  }
  expect(books.of(1).isSynced).toBe(false);
});

test('a snapshot holds the books and where they stand', () => {
  const { world, books } = build({ books: 2, levels: 8 });
  const book = books.open(3);
  book.reset(100);
  book.bids.set(9.5, 2);
  const copy = build({ books: 2, levels: 8 });
  Snapshot.fromBytes(new Snapshot().save(world).toBytes()).restore(copy.world);
  expect(levelsOf(copy.books.of(3).bids)).toEqual([[9.5, 2]]);
  expect(copy.books.open(3).accept({ firstId: 101, lastId: 102 })).toBe(true);
});

describe('after a snapshot at 100', () => {
  test.each([
    [
      'spot: stale, straddling, next, repeated',
      [
        [90, 100],
        [95, 105],
        [106, 107],
        [106, 107],
      ],
      '-++-',
      0,
    ],
    ['spot: starting just after', [[101, 101]], '+', 0],
    [
      'spot: a hole, after which nothing counts',
      [
        [101, 102],
        [104, 105],
        [106, 107],
      ],
      '+--',
      1,
    ],
    ['spot: a snapshot that is too old', [[102, 103]], '-', 1],
    [
      'futures: stale, straddling, chained over holes',
      [
        [80, 99, 70],
        [100, 110, 99],
        [150, 160, 110],
      ],
      '-++',
      0,
    ],
    [
      'futures: ending on the snapshot',
      [
        [90, 100, 80],
        [120, 130, 100],
      ],
      '++',
      0,
    ],
    [
      'futures: a broken chain',
      [
        [95, 105, 90],
        [106, 107, 104],
      ],
      '+-',
      1,
    ],
    ['futures: a snapshot that is too old', [[110, 120, 105]], '-', 1],
    [
      'OKX: idle, then a restart of the count',
      [
        [undefined, 100, 100],
        [undefined, 3, 100],
        [undefined, 5, 3],
      ],
      '+++',
      0,
    ],
    ['OKX: a missed restart', [[undefined, 5, 3]], '-', 1],
  ])('%s', (_, updates, taken, gaps) => {
    const book = build({ books: 1, levels: 4 }).books.open(0);
    book.reset(100);
    book.bids.set(1, 1);
    const signs = updates.map(([firstId, lastId, previousId]) =>
      book.accept({ firstId, lastId, previousId }) ? '+' : '-',
    );
    expect([signs.join(''), book.gaps, book.isSynced, book.bids.count]).toEqual([
      taken,
      gaps,
      gaps === 0,
      1 - gaps,
    ]);
  });
});

test.each([
  ['BAD_LEVEL', (books) => books.open(0).bids.set(Number.NaN, 1)],
  ['BAD_LEVEL', (books) => books.open(0).bids.set(1, -1)],
  ['BAD_SYMBOL', (books) => books.of('BTCUSDT')],
  ['TOO_MANY_BOOKS', (books) => [books.open(0), books.open(1)]],
  ['BAD_OPTION', () => orderBooksPlugin({ levels: 0 })],
])('refuses with %s', (code, act) => {
  expect(() => act(build({ books: 1, levels: 4 }).books)).toThrow(expect.objectContaining({ code }));
});
