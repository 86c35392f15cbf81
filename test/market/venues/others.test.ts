// Coinbase, OKX and a venue of the user's.
import { readFileSync } from 'node:fs';
import { crc32, gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { defineSystem, read as reading } from '../../../src/core/index.ts';
import { Now, OrderBooks, replay } from '../../../src/market/index.ts';
import { Kind, Side } from '../../../src/market/tick.ts';
import { VENUES, venueOf } from '../../../src/market/venues/built-in.ts';
import { describeRecorded, expectTotals, scratchFiles, venueRecordings } from '../../support/market.ts';
import { read } from './support.ts';

const file = scratchFiles();
const json = JSON.stringify;
const match = (fields) =>
  json({
    type: 'match',
    product_id: 'A-B',
    trade_id: 7,
    price: '10.5',
    size: '2',
    side: 'sell',
    time: '2023-11-14T22:13:20.000001Z',
    ...fields,
  });
const rows = (channel, ...data) => json({ arg: { channel, instId: 'A-B' }, data });
const row = { instId: 'A-B', tradeId: '7', px: '10.5', sz: '2', side: 'sell', ts: '1700000000001' };
const messagesIn = ([path]) =>
  Array.from(String(gunzipSync(readFileSync(path))).matchAll(/^[\d.]+: (.*)$/gm), ([, text]) =>
    JSON.parse(text),
  );

describeRecorded('a recording', () => {
  test.each(venueRecordings)(
    'of $name is recognised, and gives its expected totals',
    async ({ name, files, expected }) => {
      const summary = await replay(files);
      expectTotals(summary, expected());
      expect(summary.warnings).toEqual([]);
      expect((await replay(files, { venue: name })).stateHash).toBe(summary.stateHash);
      await expect(replay(files, { venue: 'binance' })).rejects.toThrow(
        'no message of a known venue (binance)',
      );
    },
  );

  test("of OKX keeps books that agree with every one of the venue's checksums", async () => {
    const { files } = venueRecordings[1];
    const sums = [];
    const check = defineSystem('check', [reading(Now), reading(OrderBooks)], ({ symbol }, books) => {
      const { bids, asks } = books.of(symbol);
      const levels = Array.from({ length: 25 }, (_, rank) =>
        [bids, asks].map((side) => [side.price(rank), side.size(rank)]),
      );
      sums.push(crc32(levels.flat(2).join(':')) | 0);
    });
    const strategy = (_, bot) => {
      bot.useDepth();
      bot.schedule.add(check);
    };
    await replay(files, { strategy });
    const expected = messagesIn(files).flatMap(({ action, data }) => (action ? [data[0].checksum] : []));
    expect(expected.length).toBeGreaterThan(200);
    expect(sums).toEqual(expect.arrayContaining(expected));
  });

  test('of Coinbase ends with the books that plain maps do', async () => {
    const { files } = venueRecordings[0];
    const books = {};
    for (const { type, product_id: name, bids, asks, changes = [] } of messagesIn(files)) {
      const levelsOf = (pairs) => new Map(pairs.map((pair) => pair.map(Number)));
      if (type === 'snapshot') books[name] = { buy: levelsOf(bids), sell: levelsOf(asks) };
      for (const [side, price, size] of changes) books[name][side].set(Number(price), Number(size));
    }
    const top = (levels, sign) =>
      [...levels]
        .filter(([, size]) => size > 0)
        .sort(([a], [b]) => sign * (a - b))
        .slice(0, 10);
    const { symbols } = await replay(files, { depth: true });
    expect(Object.keys(books)).toHaveLength(10);
    for (const [name, { buy, sell }] of Object.entries(books)) {
      expect(symbols[name].depth).toEqual({ bids: top(buy, -1), asks: top(sell, 1), gaps: 0 });
    }
  });
});

test.each([
  ["Coinbase names the maker's side", match(), [{ side: Side.Buy, id: 7, time: 1_700_000_000_000_001 }]],
  [
    'a ticker with sizes',
    json({
      type: 'ticker',
      product_id: 'A-B',
      best_bid: '1',
      best_bid_size: '2',
      best_ask: '3',
      best_ask_size: '4',
    }),
    [{ bid: 1, bidSize: 2, ask: 3, askSize: 4 }],
  ],
  [
    "OKX names the taker's, in any number of rows",
    rows('trades', row, { ...row, tradeId: '8', side: 'buy' }),
    [
      { side: Side.Sell, id: 7, time: 1_700_000_000_001_000 },
      { side: Side.Buy, id: 8 },
    ],
  ],
  ['its single trades', rows('trades-all', row), [{ kind: Kind.Trade, price: 10.5, size: 2 }]],
  [
    'its empty side',
    rows('tickers', { ...row, bidPx: '', bidSz: '', askPx: '3', askSz: '4' }),
    [{ bid: Number.NaN, bidSize: 0, ask: 3 }],
  ],
])('%s', (_, text, ticks) => expect(read(text)).toMatchObject(ticks));

test.each([
  [match({ type: 'last_match' }), 'other'],
  [match({ type: 'rfq_match' }), 'other'],
  [json({ type: 'ticker', product_id: 'A-B', price: '1' }), 'other'],
  [rows('public-block-trades', row), 'other'],
  [json({ event: 'subscribe', arg: { channel: 'trades', instId: 'A-B' } }), 'other'],
  [json({ topic: 'publicTrade.AB', type: 'snapshot', data: [] }), 'foreign'],
  [json({ event: 'subscribe', pair: 'AB' }), 'foreign'],
])('%s is %s', (text, kind) => expect([read(text), read(text, { books: 1 })]).toEqual([kind, kind]));

test.each([
  [match({ price: undefined }), 'The match lacks one of'],
  [match({ type: 'Match ' }), '"type" is "Match "'],
  [match({ type: null }), '"type" is empty'],
  [rows('TRADES', row), '"channel" is "TRADES"'],
  [match({ size: '-2' }), "trade's size is -2"],
  [match({ time: '2999-01-01T00:00:00Z' }), 'between the years 1970 and 2255'],
  [json({ type: 'l2update', product_id: 'A-B' }), 'The depth message lacks'],
  [rows('trades', row, { ...row, px: undefined }), 'The trade lacks one of'],
  [rows('trades', { ...row, px: 'x' }), 'At byte 86 of the message'],
  [rows('trades', { ...row, ts: '1e300' }), 'between the years 1970 and 2255'],
  [rows('books', {}), 'The book lacks one of'],
])('%s is refused', (text, cause) => expect(() => read(text, { books: 1 })).toThrow(cause));

test.each([
  [
    json({ type: 'error', message: 'Failed to subscribe', reason: 'X is not a valid product' }),
    'not a valid product',
  ],
  [json({ event: 'error', code: '60018', msg: 'No such channel' }), 'refused a request: "No such channel"'],
  [json({ event: 'notice', code: '64008', msg: 'An upgrade is due' }), 'gives notice: "An upgrade is due"'],
])('%s is noted', (text, note) => {
  const notes = [];
  expect(read(text, { onNote: (said) => notes.push(said) })).toBe('other');
  expect(notes).toEqual([expect.stringContaining(note)]);
});

test.each(VENUES)('$name knows its own examples', (venue) => {
  for (const text of venue.examples) expect(read(text, { venue, books: 1 })).toBeInstanceOf(Array);
});

test('what a venue of your own throws names the line, and costs the whole message', async () => {
  const decode = (bytes, start, end, output) => {
    for (const price of JSON.parse(bytes.toString('utf8', start, end)))
      output.trade('AB', price.valueOf(), 1, 0);
    return true;
  };
  const venue = { name: 'mine', decode };
  expect((await replay([file('[1,2]\n[3]')], { venue })).symbols.AB).toMatchObject({ trades: 3, vwap: 2 });
  await expect(replay([file('[1]\n[2,null]')], { venue })).rejects.toThrow(
    /:2: The venue "mine" failed on the message/,
  );
});

test.each([
  ['kraken', 'one of binance, coinbase, okx'],
  [{ name: 'mine' }, 'decode must be a function'],
  [{ name: 'mine', decode() {}, keepAlive: { message: 'ping' } }, 'keepAlive must be'],
])('%j is no venue', (value, cause) => expect(() => venueOf(value)).toThrow(cause));
