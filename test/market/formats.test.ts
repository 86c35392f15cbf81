import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Message, parseBinanceMessage } from '../../src/market/formats/binance-message.ts';
import { findStart } from '../../src/market/formats/detect.ts';
import { readNumber, readTime } from '../../src/market/formats/fields.ts';
import { Line } from '../../src/market/formats/format.ts';
import { Symbols } from '../../src/market/symbols.ts';
import { Kind, Side, Tick } from '../../src/market/tick.ts';
import { QUOTES_HEADER, quoteMessage, TRADES_HEADER, tradeMessage } from '../support/market.ts';

const tick = Tick.create();
const expectTick = (fields) => {
  for (const name of Object.keys(fields)) expect(tick[name], name).toBe(fields[name]);
};

describe('fields', () => {
  test('a decimal reads exactly as Number reads it', () => {
    const decimal = fc.stringMatching(/^-?\d{1,12}(\.\d{0,12})?(e-?\d)?$/);
    fc.assert(
      fc.property(decimal, (text) => readNumber('price', text) === Number(text)),
      { numRuns: 5000 },
    );
  });

  test.each(['', ' ', '.', '1.2.3', '0x10', '1,5', 'NaN', 'Infinity', '1e999', '12abc', null, true, [1]])(
    '%j is not a number',
    (value) => expect(() => readNumber('price', value)).toThrow(/^The price is .*expected a number/),
  );

  test.each([
    ['1700000001', 1_700_000_001_000_000, 0],
    ['1700000001.25', 1_700_000_001_250_000, 0],
    ['1700000001234', 1_700_000_001_234_000, 0],
    ['1700000001234567', 1_700_000_001_234_567, 0],
    ['1700000001234567891', 1_700_000_001_234_567, 891],
  ])('the time %s is read in its own unit', (text, time, nanos) => {
    readTime('time', text, tick);
    expectTick({ time, nanos });
  });
});

describe('a Binance message', () => {
  const parse = (text) => parseBinanceMessage(text, new Symbols(), tick);
  const combined = (stream, data) => `{"stream":"ab@${stream}","data":${data}}`;

  test.each([
    ['raw trade', tradeMessage(), Side.Buy],
    ['combined trade', combined('trade', tradeMessage({ m: true })), Side.Sell],
    ['aggTrade', combined('aggTrade', tradeMessage({ e: 'aggTrade', a: 7, f: 1, l: 2 })), Side.Buy],
    ['trade in microseconds', tradeMessage({ E: 1_700_000_000_000_000 }), Side.Buy],
    ['trade with order ids', tradeMessage({ b: 88, a: 50 }), Side.Buy],
  ])('%s', (_, text, side) => {
    expect(parse(text)).toBe(Message.Tick);
    expectTick({ kind: Kind.Trade, price: 10.5, size: 2, side, time: 1_700_000_000_000_000 });
  });

  test.each([
    ['raw spot quote', quoteMessage(), 5],
    ['combined spot quote', combined('bookTicker', quoteMessage()), 5],
    ['futures quote', quoteMessage({ e: 'bookTicker', E: 1_700_000_000_001 }), 1_700_000_000_001_000],
  ])('%s', (_, text, time) => {
    tick.time = 5;
    expect(parse(text)).toBe(Message.Tick);
    expectTick({ kind: Kind.Quote, bid: 10.25, bidSize: 3, ask: 10.75, askSize: 4, time });
  });

  test('a side priced at zero is empty', () => {
    parse(quoteMessage({ b: '0.00000000', B: '0.00000000' }));
    expectTick({ bid: Number.NaN, bidSize: 0, ask: 10.75 });
  });

  test.each([
    '{"e":"depthUpdate","s":"AB","u":2,"b":[],"a":[]}',
    quoteMessage({ e: '24hrTicker' }),
    tradeMessage({ p: '0', q: '0', X: 'NA' }),
    '{"lastUpdateId":1,"bids":[],"asks":[]}',
    '{"result":null,"id":1}',
    '[{"e":"markPriceUpdate"}]',
  ])('%s is not a tick', (text) => expect(parse(text)).toBe(Message.Other));

  test.each([
    [tradeMessage({ p: '' }), 'price "p" is empty'],
    [tradeMessage({ q: undefined }), 'quantity "q" is missing'],
    [tradeMessage({ q: '-1' }), 'zero or more'],
    [tradeMessage({ s: 5 }), 'symbol "s" is 5'],
    [tradeMessage({ s: '' }), 'symbol is empty'],
    [tradeMessage({ e: undefined }), 'event type "e" is missing'],
    [tradeMessage({ e: 'TRADE ' }), 'event type "e" is "TRADE "'],
    [quoteMessage({ b: undefined }), 'bid price "b" is missing'],
    [quoteMessage({ s: undefined }), 'symbol "s" is missing'],
    [combined('trade', '{}'), 'event type "e" is missing'],
    [combined('trade', 'null'), 'expected an object'],
    [tradeMessage().slice(0, -3), 'not valid JSON'],
    ['12', 'expected a JSON object'],
  ])('%s is refused', (text, cause) => expect(() => parse(text)).toThrow(cause));
});

describe('a Tardis row', () => {
  const parse = (header, row, path = 'data.csv') =>
    findStart([header], { names: [path], isAlone: true, options: {}, symbols: new Symbols() })
      .open()
      .parse(row, tick);

  test('a trade is timed by local_timestamp, and may have no side or id', () => {
    expect(parse(TRADES_HEADER, 'x,AB,1700000000000000,1700000000000009,,unknown,1.5e-7,2')).toBe(Line.Tick);
    expectTick({ kind: Kind.Trade, time: 1_700_000_000_000_009, side: Side.Unknown, price: 1.5e-7, size: 2 });
  });

  test('either side of a quote may be empty', () => {
    parse(QUOTES_HEADER, 'x,AB,1,1,,,9,3');
    expectTick({ kind: Kind.Quote, ask: Number.NaN, askSize: 0, bid: 9, bidSize: 3 });
    parse(QUOTES_HEADER, '"x","AB",1,1,4,11,,');
    expectTick({ ask: 11, askSize: 4, bid: Number.NaN, bidSize: 0 });
  });

  test('a price and its amount may be empty apart', () => {
    parse(QUOTES_HEADER, 'x,AB,1,1,4,,9,');
    expectTick({ ask: Number.NaN, askSize: 0, bid: 9, bidSize: 0 });
  });

  test('other data types are skipped, even those with the columns of trades or quotes', () => {
    expect(parse(TRADES_HEADER.replace('id', 'is_snapshot'), 'x,AB,1,1,true,bid,9,3')).toBe(Line.Skipped);
    expect(parse(`${QUOTES_HEADER},strike_price`, 'x,AB,1,1,4,11,9,3,100')).toBe(Line.Skipped);
    expect(parse(TRADES_HEADER, 'x,AB,1,1,,buy,9,3', 'x_liquidations_2024-01-01_AB.csv')).toBe(Line.Skipped);
  });

  test.each([
    [TRADES_HEADER, 'x,AB,1,1,7,buy,,2', 'price is empty'],
    [TRADES_HEADER, 'x,AB,1,1,7,hold,9,2', 'side is "hold"'],
    [TRADES_HEADER, 'x,AB,1,1.7E+15,7,buy,9,2', 'local_timestamp is "1.7E+15"'],
    [TRADES_HEADER, 'x,AB,1,1,7,buy,9', "table's 8 cells"],
    [TRADES_HEADER, 'x,AB,1,1,7,buy,9,5,2', "table's 8 cells"],
    [TRADES_HEADER, 'x,"AB,1,1,7,buy,9,2', 'stray quote'],
    [QUOTES_HEADER, 'x,AB,1,1,4,n/a,9,3', 'ask_price is "n/a"'],
    [TRADES_HEADER.replace('price', 'cost'), '', 'no column "price"'],
    [`${TRADES_HEADER},price`, '', 'more than one column "price"'],
  ])('under %s, %j is refused', (header, row, cause) => expect(() => parse(header, row)).toThrow(cause));
});
