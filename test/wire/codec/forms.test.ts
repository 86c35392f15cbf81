// Which reader takes a message. That all agree is shown in differential.test.ts.
import { defineStruct, f64, list, text } from 'slabrt';
import { defineDecoder, each, is, oneOf } from 'slabrt/codec';
import { afterEach, expect, test, vi } from 'vitest';
import { Linker } from '../../../src/core/codegen/linker.ts';
import { ScanLinker } from '../../../src/wire/codec/decode/compile-scans.ts';
import { Walker } from '../../../src/wire/codec/decode/walk.ts';
import { decodeAmid, plain } from './support.ts';

const Level = defineStruct({ price: f64, size: f64 });
const Book = defineStruct({ symbol: text(8), bids: list(Level, 4) });
const Trade = defineStruct({ price: f64 });

function feed() {
  const decoder = oneOf([
    defineDecoder(Trade, { e: is('trade'), p: 'price' }),
    defineDecoder(Book, { s: 'symbol', b: each('bids', ['price', 'size']) }),
  ]);
  const views = [Trade.create(), Book.create()];
  return (message) => plain(views[decodeAmid(decoder, message, views)] ?? null);
}

afterEach(() => vi.restoreAllMocks());

test('white space costs the walker only the first messages of a form', () => {
  const read = feed();
  const messages = (price) => [
    `{"e": "trade", "id": ${price}, "p": "${price}.5"}\n`,
    `{ "s": "AB", "b": [ [${price}, 2], [3, 4] ] }`,
    `{"e": "pong", "at": ${price}}`,
  ];
  for (let round = 0; round < 4; round++) messages(round).map(read);
  const walks = vi.spyOn(Walker.prototype, 'read');
  const bids = [
    { price: 70, size: 2 },
    { price: 3, size: 4 },
  ];
  expect(messages(70).map(read)).toEqual([{ price: 70.5 }, { symbol: 'AB', bids }, null]);
  expect(walks).not.toHaveBeenCalled();
});

test('a list whose items differ in form is read whole, also by the lesson that fails on it', () => {
  const bids = [1, 2, 3].map((price) => ({ price, size: 5 }));
  expect(feed()('{"s":"AB","b":[[1,5],[2,5,0],["3",5]]}')).toEqual({ symbol: 'AB', bids });
});

test('endless new forms make a bounded amount of code, none of it from their text', () => {
  const read = feed();
  const links = vi.spyOn(Linker.prototype, 'link');
  for (let index = 0; index < 50_000; index++)
    expect(read(`{"e":"trade","evil${index}":1,"p":${index}}`).price).toBe(index);
  expect(links).toHaveBeenCalledTimes(12);
  expect(links.mock.calls.map(([{ text }]) => text).join()).not.toContain('evil');
});

test.each([[{ p: 'price' }], [{ e: 'price' }]])(
  'a form keeps the value that ruled out an earlier kind: %j',
  (later) => {
    const decoder = oneOf([defineDecoder(Trade, { e: is(22) }), defineDecoder(Trade, later)]);
    const views = [Trade.create(), Trade.create()];
    const kinds = [2, 2, 22, 2].map((type) => decodeAmid(decoder, `{"e":${type},"p":2}`, views));
    expect([kinds, views[1].price]).toEqual([[1, 1, 0, 1], 2]);
  },
);

test('a message of very many values is given up before much code is made', () => {
  const decoder = defineDecoder(Trade, ['price']);
  const view = Trade.create();
  const numbers = vi.spyOn(ScanLinker.prototype, 'plainNumber');
  expect([decodeAmid(decoder, `[${Array(2000).fill(7)}]`, view), view.price]).toEqual([true, 7]);
  expect(numbers.mock.calls.length).toBeLessThan(200);
});

test('forms that differ only late in a long message are not all tried', () => {
  const reads = vi.spyOn(DataView.prototype, 'getInt32');
  const read = feed();
  const costs = Array.from({ length: 300 }, (_, index) => {
    reads.mockClear();
    expect(read(`{"x":"${'y'.repeat(800)}","k${index % 7}":1,"e":"trade","p":${index}}`).price).toBe(index);
    return reads.mock.calls.length;
  });
  expect(Math.max(...costs.slice(100))).toBeLessThan(3 * 200);
});

test.each([
  '"61737.63000000"',
  '0.25000000',
  '1234567.123450',
  '"7.1234500"',
  '1723161255208',
  '"35346513501"',
  '12345678',
  '999999999999999',
])('numbers near the shape of %s read as on the portable path, and never past their end', (sample) => {
  const variants = Array.from(sample, (_, at) => [
    sample.slice(0, at),
    sample.slice(at),
    sample.slice(0, at) + sample.slice(at + 1),
    ...Array.from('019/:.-e" é', (letter) => [
      sample.slice(0, at) + letter + sample.slice(at + 1),
      sample.slice(0, at + 1) + letter + sample.slice(at + 1),
    ]),
  ]).flat(2);
  const reads = vi.spyOn(DataView.prototype, 'getInt32');
  for (const pattern of [['price'], [null, 'price']]) {
    const [compiled, portable] = [true, false].map((codegen) => {
      const decoder = defineDecoder(Trade, pattern, { codegen });
      const view = Trade.create();
      return variants.map((variant) => {
        const messageOf = (number) => `[${number}${pattern.length > 1 ? ',1' : ''}]`;
        // The form must stay the first to be tried.
        decodeAmid(decoder, messageOf(sample), view);
        const bytes = Buffer.from(new TextEncoder().encode(`${messageOf(variant)}00000000]`).buffer);
        const end = bytes.length - 9;
        reads.mockClear();
        try {
          return [variant, decoder.decode(bytes, 0, end, view) && view.price];
        } catch (error) {
          return [variant, error.code, error.offset];
        } finally {
          expect(reads.mock.calls.filter(([at]) => at + 4 > end)).toEqual([]);
        }
      });
    });
    expect(compiled).toEqual(portable);
    expect(compiled).toContainEqual([sample, pattern.length > 1 ? 1 : Number(JSON.parse(sample))]);
  }
});
