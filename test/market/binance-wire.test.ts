import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseBinanceMessage } from '../../src/market/formats/binance-message.ts';
import { matchWireForm } from '../../src/market/formats/binance-wire.ts';
import { Symbols } from '../../src/market/symbols.ts';
import { Tick } from '../../src/market/tick.ts';

const raw = [
  '{"u":7,"s":"AB","b":"10.25","B":"3","a":"10.75","A":"4"}',
  '{"e":"bookTicker","u":7,"s":"AB_PERP","ps":"AB","b":"10.25","B":"3","a":"10.75","A":"4","T":8,"E":9}',
  '{"e":"trade","E":9,"s":"AB","t":7,"p":"10.5","q":"2","T":8,"m":true,"M":true}',
  '{"e":"trade","E":9,"T":8,"s":"AB","t":7,"p":"10.5","q":"2","X":"MARKET","m":false}',
  '{"e":"aggTrade","E":9,"s":"AB","a":7,"p":"10.5","q":"2","f":1,"l":2,"T":8,"m":true,"M":true}',
  '{"e":"aggTrade","E":9,"a":7,"s":"AB","p":"10.5","q":"2","f":1,"l":2,"T":8,"m":false}',
  '{"e":"depthUpdate","E":9,"s":"AB","U":1,"u":2,"b":[["10.25","3"],["10","0"]],"a":[]}',
];
const messages = [...raw, ...raw.map((data) => `{"stream":"ab@x","data":${data}}`)];

function outcome(text) {
  const [symbols, tick] = [new Symbols(), Tick.create()];
  try {
    return [parseBinanceMessage(text, symbols, tick), JSON.stringify(tick), symbols.name(0)];
  } catch (error) {
    return error.code;
  }
}

// A leading space means nothing to JSON, and closes the shortcut.
const expectSameAsJson = (text) => expect(outcome(text), text).toEqual(outcome(` ${text}`));

test.each(messages)('%s takes the shortcut', (text) => {
  expect([matchWireForm(text), matchWireForm(` ${text}`)]).toEqual([expect.any(Object), undefined]);
  expectSameAsJson(text);
});

test('an edited message reads, or fails, as it does through JSON.parse', () => {
  const insert = fc.constantFrom('', ...'{}[]",:.\\ 01-esEpabm');
  fc.assert(
    fc.property(fc.constantFrom(...messages), fc.nat(), fc.nat(1), insert, (text, place, cut, inserted) => {
      const at = place % (text.length + 1);
      expectSameAsJson(text.slice(0, at) + inserted + text.slice(at + cut));
    }),
    { numRuns: 10_000 },
  );
});
