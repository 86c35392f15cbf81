// Depth from a recording's lines to the summary and the strategy.
import { expect, test } from 'vitest';
import { defineHandler, defineReactor, read, TimerInstaller } from '../../../src/core/index.ts';
import { OrderBooks, replay } from '../../../src/market/index.ts';
import {
  depthMessage,
  describeRecorded,
  expectedDepth,
  recordings,
  scratchFiles,
  snapshotMessage,
  tradeMessage,
} from '../../support/market.ts';

const file = scratchFiles();
const play = (lines, options = { depth: true }) => replay([file(lines.join('\n'))], options);
const bid = (U, u, price, fields) => depthMessage(U, u, { b: [[`${price}`, '5']], ...fields });
const pricesOf = ({ depth }) => [depth.bids.map(([price]) => price), depth.gaps];

describeRecorded('the Binance recordings', () => {
  const { files } = recordings[0];

  test('end with the expected books, and --depth changes no other result', async () => {
    const [plain, deep] = [await replay(files), await replay(files, { depth: true })];
    for (const [name, depth] of Object.entries(expectedDepth())) {
      expect(deep.symbols[name]).toEqual({ ...plain.symbols[name], depth });
    }
    expect([deep.fills, deep.warnings]).toEqual([plain.fills, []]);
  });
});

test.each([
  [
    'updates wait for the snapshot, and stale ones are dropped',
    [bid(90, 99, 1), bid(100, 102, 2), snapshotMessage(100), bid(103, 103, 3)],
    [10, 3, 2],
    0,
  ],
  ['the snapshot may come first', [snapshotMessage(100), bid(90, 100, 1), bid(101, 101, 2)], [10, 2], 0],
  [
    'a gap empties the book',
    [snapshotMessage(100), bid(101, 101, 2), bid(103, 104, 3), bid(105, 105, 4)],
    [],
    1,
  ],
  [
    'the next snapshot mends it',
    [snapshotMessage(100), bid(101, 101, 2), bid(103, 104, 3), bid(105, 105, 4), snapshotMessage(104)],
    [10, 4],
    1,
  ],
  [
    'a snapshot older than the book is passed over',
    [snapshotMessage(100), bid(101, 105, 2), snapshotMessage(102)],
    [10, 2],
    0,
  ],
  [
    'futures are chained by pu',
    [
      bid(80, 99, 1, { pu: 70 }),
      snapshotMessage(100),
      bid(100, 110, 2, { pu: 99 }),
      bid(150, 160, 3, { pu: 110 }),
    ],
    [10, 3, 2],
    0,
  ],
  [
    'a broken chain is a gap',
    [snapshotMessage(100), bid(95, 110, 2, { pu: 90 }), bid(111, 112, 3, { pu: 109 })],
    [],
    1,
  ],
  ['without a snapshot there is no book', [bid(1, 1, 2)], [], 0],
  [
    'a partial stream gives whole books',
    [snapshotMessage(1), snapshotMessage(9, [['7', '1']])].map(
      (data) => `{"stream":"ab@depth5","data":${data}}`,
    ),
    [7],
    0,
  ],
  [
    'also on futures',
    [bid(1, 2, 6, { pu: 0 }), bid(3, 4, 7, { pu: 2 })].map(
      (data) => `{"stream":"ab@depth5@100ms","data":${data}}`,
    ),
    [7],
    0,
  ],
])('%s', async (_, lines, prices, gaps) => {
  const { symbols, warnings } = await play(lines);
  expect(pricesOf(symbols.AB)).toEqual([prices, gaps]);
  expect(warnings).toHaveLength(gaps + Number(prices.length === 0));
});

test("a nameless snapshot goes to the symbol that its id fits, or that cryptofeed's note names", async () => {
  const { symbols } = await play([
    bid(101, 101, 1),
    snapshotMessage(9e9, [['30', '1']]),
    bid(5001, 5001, 2, { s: 'CD' }),
    snapshotMessage(5000, [['20', '1']]),
    bid(9e9 + 1, 9e9 + 1, 3, { s: 'EF' }),
    bid(102, 102, 4, { s: 'GH' }),
    `https://127.0.0.1/api/v3/depth?symbol=GH&limit=1000 -> 1700000000.5: ${snapshotMessage(101, [['40', '1']])}`,
  ]);
  expect(Object.values(symbols).map((totals) => pricesOf(totals)[0])).toEqual([
    [],
    [20, 2],
    [30, 3],
    [40, 4],
  ]);
});

test('a strategy that asks for depth is woken once for each whole message', async () => {
  const seen = [];
  const watch = defineReactor('watch', [read(OrderBooks)], ({ symbol }, books) => {
    const { bids, asks } = books.of(symbol);
    seen.push([bids.price(0), asks.price(0)]);
  });
  const strategy = (_, bot) => {
    bot.useDepth({ books: 1, levels: 4 });
    bot.onSymbol((world, symbol, source) => world.spawnReactor(() => ({ symbol }), watch).subscribe(source));
  };
  const crossing = depthMessage(2, 2, {
    b: [['11', '1']],
    a: [
      ['11', '0'],
      ['12', '1'],
    ],
  });
  await play([snapshotMessage(1), crossing, tradeMessage()], { strategy });
  expect(seen).toEqual([
    [10, 11],
    [11, 12],
    [11, 12],
  ]);
  await expect(play([bid(1, 1, 1), bid(1, 1, 1, { s: 'CD' })], { strategy })).rejects.toThrow(
    /:2: There is room for the depth of 1 symbols/,
  );
});

test('a broken level names its line, but only if depth is wanted', async () => {
  const lines = [tradeMessage(), depthMessage(1, 1, { b: [['10', '-1']] })];
  await expect(play(lines)).rejects.toThrow(/:2: The level's \w+ is .*zero or more/);
  expect((await play(lines, {})).skipped).toBe(1);
});

test('books that the strategy did not ask for fire none of its timers', async () => {
  let fired = 0;
  const strategy = (builder, bot) => {
    bot.useClock();
    builder.installDriver(new TimerInstaller(defineHandler('count', [], () => void fired++))).every(10);
  };
  await play([tradeMessage(), snapshotMessage(1), bid(2, 2, 9, { E: 1_700_000_001_000 })], {
    strategy,
    depth: true,
  });
  expect(fired).toBe(0);
});
