import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Kind, Side } from '../../../src/market/tick.ts';
import { binance } from '../../../src/market/venues/binance.ts';
import { decodeLoosely } from '../../../src/market/venues/binance-loose.ts';
import { quoteMessage, tradeMessage } from '../../support/market.ts';
import { read } from './support.ts';

const combined = (stream, data) => `{"stream":"ab@${stream}","data":${data}}`;

test.each([
  ['raw trade', tradeMessage({ t: 7 }), { side: Side.Buy, id: 7 }],
  ['combined trade', combined('trade', tradeMessage({ m: true })), { side: Side.Sell }],
  ['aggTrade', combined('aggTrade', tradeMessage({ e: 'aggTrade', a: 7, f: 1, l: 2 })), { id: -7 }],
  ['trade in microseconds', tradeMessage({ E: 1_700_000_000_000_000 }), {}],
  ['trade with order ids', tradeMessage({ b: 88, a: 50 }), { id: Number.NaN }],
  ['trade with no side', tradeMessage({ m: undefined }), { side: Side.Unknown }],
  ['trade against a retail order', tradeMessage({ X: 'RPI' }), {}],
  ['trade of a long symbol', tradeMessage({ s: '価'.repeat(200) }), { symbol: '価'.repeat(200) }],
])('%s', (_, text, fields) => {
  expect(read(text)).toMatchObject([
    { kind: Kind.Trade, price: 10.5, size: 2, time: 1_700_000_000_000_000, ...fields },
  ]);
});

test.each([
  ['raw spot quote', quoteMessage(), { time: 0 }],
  ['combined spot quote', combined('bookTicker', quoteMessage()), { time: 0 }],
  ['futures quote', quoteMessage({ e: 'bookTicker', E: 1_700_000_000_001 }), { time: 1_700_000_000_001_000 }],
  ['empty side', quoteMessage({ b: '0.00000000', B: '0.00000000' }), { bid: Number.NaN, bidSize: 0 }],
])('%s', (_, text, fields) => {
  expect(read(text)).toMatchObject([
    { kind: Kind.Quote, bid: 10.25, bidSize: 3, ask: 10.75, askSize: 4, ...fields },
  ]);
});

test.each([
  '{"e":"depthUpdate","s":"AB","u":2,"b":[],"a":[]}',
  quoteMessage({ e: '24hrTicker' }),
  tradeMessage({ p: '0', q: '0' }),
  ...['INSURANCE_FUND', 'ADL', 'NA'].map((X) => tradeMessage({ X })),
  '{"lastUpdateId":1,"bids":[],"asks":[]}',
  '{"result":null,"id":1}',
  '[{"e":"markPriceUpdate"}]',
])('%s is not a tick', (text) => expect(read(text)).toBe('other'));

test.each([
  [tradeMessage({ p: '' }), 'price "p" is empty'],
  [tradeMessage({ q: undefined }), 'quantity "q" is missing'],
  [tradeMessage({ q: '-1' }), 'zero or more'],
  [tradeMessage({ s: 5 }), 'symbol "s" is 5'],
  [tradeMessage({ s: '' }), 'symbol is empty'],
  [tradeMessage({ s: 'A\ud800' }), 'half of a surrogate pair'],
  [tradeMessage({ E: 1e300 }), 'event time "E" is 1e+300'],
  [tradeMessage({ E: 9e13 }), 'before the year 2255'],
  [tradeMessage({ e: undefined }), 'event type "e" is missing'],
  [tradeMessage({ e: 'TRADE ' }), 'event type "e" is "TRADE "'],
  [quoteMessage({ b: undefined }), 'bid price "b" is missing'],
  [quoteMessage({ s: undefined }), 'symbol "s" is missing'],
  [combined('trade', '{}'), 'event type "e" is missing'],
  [combined('trade', 'null'), 'expected an object'],
  [tradeMessage().slice(0, -3), 'not valid JSON'],
  ['12', 'expected a JSON object'],
])('%s is refused', (text, cause) => expect(() => read(text)).toThrow(cause));

test('each tick of an array is read', () => {
  expect(read(`[${tradeMessage()},${quoteMessage()}]`)).toMatchObject([{ price: 10.5 }, { bid: 10.25 }]);
});

const raw = [
  '{"u":7,"s":"AB","b":"10.25","B":"3","a":"10.75","A":"4"}',
  '{"e":"bookTicker","u":7,"s":"AB_PERP","ps":"AB","b":"10.25","B":"3","a":"10.75","A":"4","T":8,"E":9}',
  '{"e":"trade","E":9,"s":"AB","t":7,"p":"10.5","q":"2","T":8,"m":true,"M":true}',
  '{"e":"trade","E":9,"T":8,"s":"AB","t":7,"p":"10.5","q":"2","X":"MARKET","m":false}',
  '{"e":"aggTrade","E":9,"a":7,"s":"AB","p":"10.5","q":"2","f":1,"l":2,"T":8,"m":false}',
  '{"e":"depthUpdate","E":9,"s":"AB","U":1,"u":2,"b":[["10.25","3"],["10","0"]],"a":[]}',
];
const usual = [...raw, ...raw.map((data) => combined('x', data))];

test('the usual messages never reach JSON.parse', () => {
  const parse = vi.spyOn(JSON, 'parse');
  for (const books of [0, 1]) for (const text of usual) read(text, { books });
  for (const text of binance.examples) read(text);
  const calls = parse.mock.calls.map(([text]) => text);
  parse.mockRestore();
  expect(calls).toEqual([]);
});

test('an edited message reads, or fails, as it does through JSON.parse', () => {
  const outcome = (text, decode) => {
    try {
      return read(text, { venue: { name: 'binance', decode } });
    } catch (error) {
      return error.code;
    }
  };
  const insert = fc.constantFrom('', ...'{}[]",:.\\ 01-esEpabm');
  fc.assert(
    fc.property(fc.constantFrom(...usual), fc.nat(200), fc.nat(1), insert, (text, place, cut, inserted) => {
      const at = place % (text.length + 1);
      const edited = text.slice(0, at) + inserted + text.slice(at + cut);
      expect(outcome(edited, binance.decode), edited).toEqual(outcome(edited, decodeLoosely));
    }),
    { numRuns: 5000 },
  );
});

test.each([
  ['wss://stream.binance.com:9443/ws', false, 'https://api.binance.com/api/v3/depth'],
  ['wss://fstream.binance.com/public/stream', true, 'https://fapi.binance.com/fapi/v1/depth'],
  ['wss://me:secret@127.0.0.1:8443/a?b', false, 'https://127.0.0.1:8443/api/v3/depth'],
])('the snapshots of %s have their address', (address, isFutures, url) => {
  expect(binance.snapshotUrl(address, 'A&B', isFutures)).toBe(`${url}?symbol=A%26B&limit=1000`);
});
