import { array, defineResource, defineStruct, f64, list, text, u8, u64, World } from 'slabrt';
import {
  defineDecoder,
  defineEncoder,
  each,
  is,
  isoTime,
  maybe,
  named,
  oneOf,
  quoted,
  scaled,
} from 'slabrt/codec';
import { describe, expect, test } from 'vitest';
import { Cursor } from '../../../src/core/memory/cursor.ts';
import { runModule } from '../../support/processes.ts';
import { coded, decodeAmid, encoded, outcomeOf, PATHS, plain } from './support.ts';

const Level = defineStruct({ price: f64, size: f64 });
const Depth = defineStruct({ symbol: text(8), id: u64, best: Level, bids: list(Level, 2) });
const DEPTH = { e: is('depthUpdate'), s: 'symbol', u: 'id', b: each('bids', ['price', 'size']) };
const MESSAGE =
  '{"e":"depthUpdate","E":1,"s":"BTC","u":18446744073709551615,"b":[["1.5","2"],[3,4,5]],"a":[[{}]]}';

describe.each(PATHS)('on the $path path', ({ codegen }) => {
  const depth = defineDecoder(Depth, DEPTH, { codegen });

  test('a message fills the named fields of any view, and leaves the others', () => {
    const Key = defineResource('Depth', Depth);
    const builder = World.builder({ shared: true });
    builder.register(Key);
    const cursor = new Cursor(Depth, new ArrayBuffer(3 * Depth.byteLength), 0, 3);
    for (const view of [Depth.create(), builder.build().resourceMut(Key), cursor.at(2)]) {
      view.best.price = 9;
      expect(decodeAmid(defineDecoder(Key, DEPTH, { codegen }), MESSAGE, view)).toBe(true);
      expect(plain(view)).toEqual({
        symbol: 'BTC',
        id: '18446744073709551615',
        best: { price: 9, size: 0 },
        bids: [
          { price: 1.5, size: 2 },
          { price: 3, size: 4 },
        ],
      });
      expect(encoded(defineEncoder(Key, DEPTH, { codegen }), view)).toBe(
        '{"e":"depthUpdate","s":"BTC","u":18446744073709551615,"b":[[1.5,2],[3,4]]}',
      );
    }
    expect(cursor.at(1).symbol).toBe('');
  });

  test('a shorter message leaves no trace of a longer one', () => {
    const view = Depth.create();
    decodeAmid(depth, MESSAGE.replace('BTC', 'BTCUSDT'), view);
    decodeAmid(depth, '{"b":[],"u":1,"s":"X","e":"depthUpdate"}', view);
    expect(view.$u8).toEqual(Depth.create({ symbol: 'X', id: 1 }).$u8);
  });

  test.each([
    ['another constant', MESSAGE.replace('depthUpdate', 'trade'), false],
    ['a missing key', MESSAGE.replace('"u"', '"U"'), false],
    ['a short tuple', MESSAGE.replace('"1.5",', ''), false],
    ['a space before a value', MESSAGE.replace('"b":', '"b": '), true],
    ['a scalar', '"pong"', false],
    ['a misfit in another shape', '{"u":-1,"s":"much too long","b":[[1,1],[1,1],[1,1]],"e":"trade"}', false],
    ['a key that comes again', MESSAGE.replace('{', '{"e":5,"u":-1,'), true],
    ['an id too large', MESSAGE.replace('615', '616'), 'BAD_VALUE at 39'],
    ['a text too long', MESSAGE.replace('BTC', 'BTCUSDT-P'), 'TEXT_TOO_LONG at 29'],
    ['a full list', MESSAGE.replace('5]]', '5],[6,7]]'), 'FIELD_FULL at 85'],
    ['broken JSON of another shape', '{"e":"trade","p":01}', 'BAD_JSON at 18'],
    ['a message cut short', MESSAGE.slice(0, -1), `BAD_JSON at ${MESSAGE.length - 1}`],
    ['two messages', MESSAGE + MESSAGE, `BAD_JSON at ${MESSAGE.length}`],
    ['nothing', '', 'BAD_JSON at 0'],
    ['nesting at the limit', MESSAGE.replace('[[{}]]', '['.repeat(127) + ']'.repeat(127)), true],
    ['nesting past it', `{"a":${'['.repeat(1e6)}]}`, 'TOO_DEEP at 132'],
  ])('%s', (_, message, outcome) => {
    expect(outcomeOf(depth, message, Depth.create())).toBe(outcome);
  });

  test('an error names the field and the value, in printable text', () => {
    expect(() => decodeAmid(depth, MESSAGE.replace('1.5', '\u202e\u009b'), Depth.create())).toThrow(
      'At byte 69: the field "price" takes a number that fits f64, not `"\\u202e\\u009b"`.',
    );
  });

  test('optional members, paths and lists of values are written and read back', () => {
    const Order = defineStruct({
      note: text(8),
      side: u8,
      at: f64,
      best: Level,
      pair: array(u8, 2),
      ids: list(u64, 3),
    });
    const pattern = {
      note: maybe('note'),
      side: maybe(named('side', { buy: 1, sell: 2 })),
      rest: [null, is(7), is(null), quoted('best.price'), 'pair.1', isoTime('at')],
      ids: each('ids', quoted(scaled('ids', 1))),
    };
    const [encoder, decoder] = [defineEncoder, defineDecoder].map((define) =>
      define(Order, pattern, { codegen }),
    );
    const rest = '"rest":[null,7,null,"1.5",3,"1970-01-01T00:00:00.000Z"]';
    const target = Order.create();
    for (const [values, json] of [
      [{ note: 'a"b', side: 2, ids: [1, 25] }, `{"note":"a\\"b","side":"sell",${rest},"ids":["0.1","2.5"]}`],
      [{ side: 1 }, `{"side":"buy",${rest},"ids":[]}`],
      [{}, `{${rest},"ids":[]}`],
    ]) {
      const view = Order.create({ best: { price: 1.5 }, pair: [0, 3], ...values });
      expect(encoded(encoder, view)).toBe(json);
      expect([decodeAmid(decoder, json, target), plain(target)]).toEqual([true, plain(view)]);
    }
  });

  test('a message is written wherever it has room, and nowhere else', () => {
    const encoder = defineEncoder(Level, ['price'], { codegen });
    const bytes = Buffer.from('#######');
    expect(() => encoder.encode(Level.create({ price: 1.5 }), bytes, 3)).toThrow(coded('BUFFER_FULL'));
    expect(String(bytes)).toBe('#######');
    expect([encoder.encode(Level.create({ price: 1.5 }), bytes, 2), String(bytes)]).toEqual([7, '##[1.5]']);
  });

  test('keys, names and constants stay text', () => {
    const keys = ['"]);globalThis.pwned=1;//', '`+1+`', '__proto__', 'constructor', '\u2028é😀', '\\', ''];
    for (const key of keys) {
      const pattern = { [key]: 'price', [`${key}2`]: is(key), [`${key}3`]: named('size', ['zero', key]) };
      const view = Level.create({ price: 2, size: 1 });
      const json = encoded(defineEncoder(Level, pattern, { codegen }), view);
      expect(Object.entries(JSON.parse(json)).sort()).toEqual([
        [key, 2],
        [`${key}2`, key],
        [`${key}3`, key],
      ]);
      const target = Level.create();
      expect([decodeAmid(defineDecoder(Level, pattern, { codegen }), json, target), plain(target)]).toEqual([
        true,
        plain(view),
      ]);
    }
    expect(globalThis.pwned).toBeUndefined();
  });

  test.each([30, 200])('a pattern of %d fields is read, alone and beside another', (count) => {
    const names = Array.from({ length: count }, (_, index) => `field${index}`);
    const byName = (make) => Object.fromEntries(names.map((name, index) => [name, make(name, index)]));
    const Wide = defineStruct(byName(() => f64));
    const values = byName((_, index) => index - 1.5);
    const wide = defineDecoder(
      Wide,
      byName((name) => name),
      { codegen },
    );
    const views = [Depth.create(), Wide.create()];
    expect([
      decodeAmid(oneOf([depth, wide], { codegen }), JSON.stringify(values), views),
      plain(views[1]),
    ]).toEqual([1, values]);
    expect(decodeAmid(wide, JSON.stringify({ ...values, [names.at(-1)]: undefined }), views[1])).toBe(false);
  });

  test('a wrong range, buffer or view is refused', () => {
    const [bytes, view] = [Buffer.from(MESSAGE), Depth.create()];
    for (const [start, end] of [
      [-1, 5],
      [5, 4],
      [0, 999],
      [0.5, 4],
      [0, undefined],
    ])
      expect(() => depth.decode(bytes, start, end, view)).toThrow(coded('BAD_RANGE'));
    expect(() => depth.decode(MESSAGE, 0, 1, view)).toThrow(coded('BAD_BUFFER'));
    for (const other of [Level.create(), {}, undefined])
      expect(() => depth.decode(bytes, 0, 1, other)).toThrow(coded('BAD_VIEW'));
    const either = oneOf([depth, depth], { codegen });
    for (const views of [[view, view], [view], view, undefined])
      expect(() => either.decode(bytes, 0, 1, views)).toThrow(coded('BAD_VIEW'));
  });
});

test.each([
  [{ a: 'prize' }, /names "prize", but the fields there are: "symbol", "id"/],
  [{ a: 'bids' }, /Use each\(\)/],
  [{ a: 'id', b: 'id' }, /"id" twice/],
  [{ a: 5 }, /Wrap a constant in is\(\)/],
  [each('id'), /needs a list/],
  [scaled('symbol', 2), /needs an integer/],
  [scaled('id', 19), /0 to 18 decimals/],
  [quoted('symbol'), /holds a number/],
  [isoTime('best.price', 'ns'), /needs an i64/],
  [named('id', ['a', 'a']), /different strings/],
  [named('id', { a: -1 }), /holds u64/],
  [maybe(['id'], 1), /single field/],
  [is(Number.NaN), /cannot hold NaN/],
])('a wrong pattern is refused when it is defined: %#', (pattern, message) => {
  expect(() => defineDecoder(Depth, pattern)).toThrow(message);
});

test.each([[[]], [['--disallow-code-generation-from-strings']]])(
  'decoding and encoding allocate nothing, with the flags %j',
  async (flags) => {
    const program = `
    import { defineStruct, f64, i64, list, text, u8, u64 } from 'slabrt';
    import * as codec from 'slabrt/codec';
    import { measureAllocation } from 'slabrt/measure';
    const Level = defineStruct({ price: i64, size: f64 });
    const Book = defineStruct({ id: u64, symbol: text(16), side: u8, at: f64, gap: f64, bids: list(Level, 4) });
    const pattern = { id: 'id', s: 'symbol', side: codec.named('side', ['buy', 'sell']), at: codec.isoTime('at', 'us'),
      gap: codec.maybe('gap', NaN), b: codec.each('bids', [codec.scaled('price', 8), 'size']) };
    const decoder = codec.oneOf([codec.defineDecoder(Level, ['price']), codec.defineDecoder(Book, pattern)]);
    const encoder = codec.defineEncoder(Book, pattern);
    const bytes = Buffer.from('{"id":18446744073709551615,"s":"\\\\u00e9TH","side":"sell","x":[{"y":1e5}],' +
      '"at":"2021-04-17T16:43:37.129299Z","b":[["61837.63000000",0.30000000000000004],[1e-3,1.2345678901234567e-9]]}');
    const [views, out] = [[Level.create(), Book.create()], new Uint8Array(encoder.maxByteLength)];
    const run = () => encoder.encode(views[decoder.decode(bytes, 0, bytes.length, views)], out, 0);
    console.log((await measureAllocation(run, { calls: 100_000, warmupMs: 4000 })).bytesPerCall);`;
    expect(Number(await runModule(program, ...flags))).toBeLessThan(0.1);
  },
);
