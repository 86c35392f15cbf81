import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { InputError } from 'slabrt';
import { MAX_SYMBOLS } from 'slabrt/market';
import { describe, expect, test } from 'vitest';
import { MAX_LINE_BYTES } from '../../../src/market/formats/text-window.ts';
import { FileTape } from '../../../src/market/tape/file-tape.ts';
import { GeneratedTape } from '../../../src/market/tape/generated-tape.ts';
import { Tick } from '../../../src/market/tick.ts';
import { quoteMessage, scratchFiles, TRADES_HEADER, tradeMessage } from '../../support/market.ts';
import { windowOn } from './support.ts';

const file = scratchFiles();

async function collect(tape) {
  const tick = Tick.create();
  const ticks = [];
  try {
    while (await tape.fill()) {
      while (tape.next(tick))
        ticks.push({ name: tape.symbols.name(tick.symbol), time: tick.time, price: tick.price });
    }
  } finally {
    await tape.close();
  }
  return ticks;
}
const read = (...paths) => collect(new FileTape(paths));

const csv = `${TRADES_HEADER}\nx,ÅB,1,1700000000000001,1,buy,9.5,2\nx,CD,1,1700000000000002,2,sell,7,1\n`;
const csvTicks = [
  { name: 'ÅB', time: 1_700_000_000_000_001, price: 9.5 },
  { name: 'CD', time: 1_700_000_000_000_002, price: 7 },
];

describe('a file', () => {
  test.each([
    ['as it is', csv],
    ['gzipped', gzipSync(csv)],
    ['in two gzip members', Buffer.concat([gzipSync(csv.slice(0, 70)), gzipSync(csv.slice(70))])],
    ['with a byte-order mark', `\uFEFF${csv}`],
    ['in UTF-16', Buffer.from(`\uFEFF${csv}`, 'utf16le')],
    ['in big-endian UTF-16 with no mark, gzipped', gzipSync(Buffer.from(csv, 'utf16le').swap16())],
    ['with CRLF', csv.replaceAll('\n', '\r\n')],
    ['with CR', csv.replaceAll('\n', '\r')],
    ['with no last line end', csv.trimEnd()],
    ['with blank rows', `\n${csv.replaceAll('\n', '\n \n,,,,,,,\n')}`],
    ['with a header in capitals', csv.replace(TRADES_HEADER, TRADES_HEADER.toUpperCase())],
    ['with its header repeated', `${csv}${TRADES_HEADER}\n`],
    ['with quoted cells', csv.replace(/[^,\n]+/g, '"$&"')],
    ...[';', '\t', '|', ', '].map((mark) => [`split by "${mark}"`, csv.replaceAll(',', mark)]),
  ])('reads the same %s', async (_, content) => expect(await read(file(content))).toEqual(csvTicks));

  test('may be empty', async () => expect(await read(file(''), file(gzipSync('')))).toEqual([]));

  test('is read whole where its lines are longer than a block, or cross from one to the next', async () => {
    const paddings = Array.from({ length: 60 }, (_, index) =>
      index % 25 === 24 ? 1_500_000 : 70_001 + index,
    );
    const lines = paddings.map((length, index) =>
      tradeMessage({ t: index, p: `${index + 1}`, x: 'x'.repeat(length) }),
    );
    const prices = (await read(file(lines.join('\r\n')))).map(({ price }) => price);
    expect(prices).toEqual(paddings.map((_, index) => index + 1));
  });

  test('has the same lines wherever its blocks end', async () => {
    const blocks = fc.array(fc.string({ unit: fc.constantFrom('a', '\r', '\n'), maxLength: 4 }));
    await fc.assert(
      fc.asyncProperty(blocks, async (parts) => {
        const lines = [];
        const text = windowOn(parts);
        while (await text.extend()) while (text.hasLine) lines.push(text.readLine());
        const expected = parts.join('').split(/\r\n?|\n/);
        expect(lines).toEqual(expected.at(-1) === '' ? expected.slice(0, -1) : expected);
      }),
    );
  });

  test('times a line by its prefix, else its event time, else the line before', async () => {
    const lines = [
      quoteMessage(),
      `1700000005000000000 ${tradeMessage()}`,
      tradeMessage({ E: 1_700_000_006_000 }),
      '{"e":"depthUpdate","E":1700000007000}',
      quoteMessage(),
    ];
    const tape = new FileTape([file(lines.join('\n'))]);
    const seconds = (await collect(tape)).map(({ time }) => time / 1e6);
    expect(seconds).toEqual([0, 1_700_000_005, 1_700_000_006, 1_700_000_007]);
    expect(tape.skipped).toBe(1);
  });
});

test('files merge by receive time to the nanosecond, and ties go to the file named first', async () => {
  const offsets = fc.array(fc.nat(2500), { maxLength: 12 }).map((list) => list.sort((a, b) => a - b));
  await fc.assert(
    fc.asyncProperty(fc.array(offsets, { maxLength: 7 }), async (lists) => {
      // Padding makes files end their blocks at different ticks.
      const line = (offset, rank) =>
        `${1_700_000_000_000_000_000n + BigInt(offset)} ${tradeMessage({ s: `F${rank}`, p: offset, pad: 'x'.repeat(offset * 10) })}`;
      const paths = lists.map((list, rank) => file(list.map((offset) => line(offset, rank)).join('\n')));
      const expected = lists.flatMap((list, rank) => list.map((price) => ({ name: `F${rank}`, price })));
      expect(await read(...paths)).toMatchObject(expected.sort((a, b) => a.price - b.price));
    }),
    { numRuns: 40 },
  );
});

describe('a refusal names file, line and cause', () => {
  const sound = `${tradeMessage()}\n`.repeat(2000);
  const damaged = gzipSync(sound);
  damaged[damaged.length - 6] ^= 1;
  const manySymbols = Array.from({ length: MAX_SYMBOLS + 1 }, (_, id) => tradeMessage({ s: `S${id}` }));

  test.each([
    ['BAD_LINE', `${sound}\n{"e":`, /:2002: .*not valid JSON/],
    ['BAD_FIELD', `${csv}x,AB,1,1,1,buy,n/a,1`, /:4: The price is "n\/a"/],
    ['BAD_FIELD', Buffer.from(csv, 'latin1'), /:2: .*Save the file as UTF-8/],
    ['BAD_FIELD', `${csv}x,cd,1,1,1,buy,1,1`, /:4: The symbol "cd" differs from "CD" only in case/],
    ['BAD_GZIP', gzipSync(sound).subarray(0, -20), /:\d+: The gzip data is cut off/],
    ['BAD_GZIP', damaged, /:\d+: The gzip data is damaged/],
    ['UNKNOWN_FORMAT', 'one,two,three\n', /:1: "one,two,three" starts no known format/],
    ['UNKNOWN_FORMAT', '{"kind":"match"}\n', /:1: .*no message of a known venue/],
    ['UNKNOWN_FORMAT', 'ARROW1\0\0', /:1: This is a Feather file/],
    ['LINE_TOO_LONG', `\n${'x'.repeat(MAX_LINE_BYTES + 1)}`, /:2: The line is over/],
    ['SYMBOL_TOO_LONG', tradeMessage({ s: 'x'.repeat(257) }), /:1: .*over 256 characters/],
    ['TOO_MANY_SYMBOLS', manySymbols.join('\n'), /:32768: .*limit of 32768 symbols/],
  ])('%s %#', async (code, content, message) => {
    const path = file(content);
    const error = await read(file(csv), path).catch((thrown) => thrown);
    expect(error.code).toBe(code);
    expect(error.message).toContain(`${path}:`);
    expect(error.message).toMatch(message);
  });

  test('of a missing file or a directory', async () => {
    await expect(read('missing.csv')).rejects.toThrow('missing.csv: There is no such file');
    await expect(read(dirname(file('')))).rejects.toThrow('This is a directory');
  });

  test('whichever byte is damaged, unless the file is still sound', async () => {
    const samples = fc.constantFrom(csv, `1700000000000 ${tradeMessage()}\n${quoteMessage()}\n`);
    await fc.assert(
      fc.asyncProperty(samples, fc.nat(), fc.nat(255), async (text, at, byte) => {
        const bytes = Buffer.from(text);
        bytes[at % bytes.length] = byte;
        const result = await read(file(bytes)).catch((thrown) => thrown);
        if (Array.isArray(result)) expect(result.length).toBeLessThanOrEqual(2);
        else expect(result).toBeInstanceOf(InputError);
      }),
      { numRuns: 300 },
    );
  });
});

test('the generated tape is the same each time, and its time only rises', async () => {
  const ticks = await collect(new GeneratedTape(1000));
  expect(ticks).toHaveLength(1000);
  expect(await collect(new GeneratedTape(1000))).toEqual(ticks);
  expect(ticks.every(({ time }, index) => index === 0 || time > ticks[index - 1].time)).toBe(true);
});

test('a file is parsed ahead, yet its place, its count of other messages and its error are those of the latest tick', async () => {
  const lines = Array.from({ length: 150 }, () => [quoteMessage(), '{"result":null,"id":1}']).flat();
  const path = file([...lines, '{"e":"trade",', quoteMessage(), ''].join('\n'));
  const tape = new FileTape([path]);
  const tick = Tick.create();
  const seen = [];
  const playing = (async () => {
    while (await tape.fill()) while (tape.next(tick)) seen.push([tape.place, tape.skipped]);
  })();
  await expect(playing).rejects.toThrow(`${path}:301: `);
  expect(seen).toEqual(Array.from({ length: 150 }, (_, index) => [`${path}:${2 * index + 1}`, index]));
  await tape.close();
});
