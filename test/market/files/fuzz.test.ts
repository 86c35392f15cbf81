import fc from 'fast-check';
import { InputError } from 'slabrt';
import { expect, test } from 'vitest';
import { CsvRows } from '../../../src/market/formats/csv.ts';
import { Found } from '../../../src/market/formats/format.ts';
import { JsonRows } from '../../../src/market/formats/json-rows.ts';
import { forms, read, T, windowOn } from './support.ts';

const scrap = fc.string({ unit: fc.constantFrom(...'019.,;:-+eE"[]{}\\ \t\n\r\0é'), maxLength: 3 });
const edit = fc.tuple(fc.nat(), fc.nat(4), scrap);

test.each(forms)('$title, edited at random, gives sound ticks or a located error', ({ name, text }) =>
  fc.assert(
    fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
      const edited = edits.reduce(
        (so, [at, cut, put]) => so.slice(0, at % so.length) + put + so.slice((at % so.length) + cut),
        text,
      );
      const result = await read(edited, name).catch((thrown) => thrown);
      if (Array.isArray(result)) {
        expect(result.flatMap((tick) => tick.slice(1)).every(Number.isFinite)).toBe(true);
      } else {
        expect(result).toBeInstanceOf(InputError);
        expect(result.message).toMatch(new RegExp(`${name}:[1-9]\\d*: \\S`));
      }
    }),
    { numRuns: 200 },
  ),
);

test.each(forms)('$title loses no tick unseen, whichever character is damaged', ({ name, text, ticks }) =>
  fc.assert(
    fc.asyncProperty(fc.nat(text.length - 1), fc.constantFrom('', '?', ',', '"'), async (at, put) => {
      const edited = text.slice(0, at) + put + text.slice(at + 1);
      // A message whose type is changed is a message of another kind.
      fc.pre(edited.split('"trade"').length === text.split('"trade"').length);
      const result = await read(edited, name).catch((thrown) => thrown);
      if (!(result instanceof InputError)) expect(result).toHaveLength(ticks.length);
    }),
    { numRuns: 200 },
  ),
);

test('numbers in any locale are read right, or called ambiguous', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.integer({ min: 1, max: 9_999_999 }), fc.constantFrom(1, 10, 1000)), {
        minLength: 1,
        maxLength: 4,
      }),
      fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'de-CH'),
      fc.boolean(),
      async (fractions, locale, useGrouping) => {
        const prices = fractions.map(([digits, scale]) => digits / scale);
        const rows = prices.map((price) => `${T};X;${price.toLocaleString(locale, { useGrouping })};1`);
        const result = await read(['time;symbol;price;size', ...rows].join('\n')).then(
          (ticks) => ticks.map((tick) => tick[2]),
          (error) => error.code,
        );
        expect([prices, 'AMBIGUOUS']).toContainEqual(result);
      },
    ),
    { numRuns: 400 },
  ));

/** The cells of all rows in a text that comes in blocks of one size. */
async function cellsOf(content, size, open) {
  const bytes = Buffer.from(content);
  const text = windowOn(
    Array.from({ length: bytes.length }, (_, at) => bytes.subarray(at * size, (at + 1) * size)),
  );
  const rows = open(text);
  const cells = [];
  while (await text.extend()) {
    for (let found = rows.next(0); found !== Found.Nothing; found = rows.next(0)) {
      if (found === Found.Tick) cells.push([0, 1, 2].map((column) => rows.cell(column)));
    }
  }
  rows.finish();
  return { cells, lines: text.line };
}

const blockSize = fc.integer({ min: 1, max: 9 });
const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
const linesIn = (content) => content.split(/\r\n?|\n/).length;

test('JSON has the cells that JSON.parse finds, wherever its blocks end', () => {
  const cell = fc.oneof(fc.integer(), scrap, fc.constant(null));
  const row = fc.record(
    { a: cell, other: fc.jsonValue({ maxDepth: 2 }), b: cell, c: cell },
    { requiredKeys: [] },
  );
  return fc.assert(
    fc.asyncProperty(
      fc.array(row),
      fc.nat(2),
      fc.boolean(),
      lineEnd,
      blockSize,
      async (rows, indent, isArray, end, size) => {
        const values = (isArray ? [rows] : rows).map((value) => `${JSON.stringify(value, null, indent)}\n`);
        const content = values.join('').replaceAll('\n', end);
        expect(
          await cellsOf(content, size, (text) => new JsonRows(text, 3, (key) => 'abc'.indexOf(key))),
        ).toEqual({
          cells: rows.map(({ a, b, c }) => [a, b, c].map((value) => String(value ?? '').trim())),
          lines: linesIn(content),
        });
      },
    ),
  );
});

test('CSV has the cells that were written, wherever its blocks end', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a1 "é\r\n'), maxLength: 4 });
  const written = (value) => (/["\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
  return fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat().map(String), cell, cell)),
      lineEnd,
      blockSize,
      async (rows, end, size) => {
        const content = rows.map((row) => row.map(written).join() + end).join('');
        expect(await cellsOf(content, size, (text) => new CsvRows(text, ',', 3, () => undefined))).toEqual({
          cells: rows.map((row) => row.map((value) => value.trim())),
          lines: linesIn(content),
        });
      },
    ),
  );
});

test('a number reads exactly as Number reads it', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.stringMatching(/^-?\d{1,17}(\.\d{0,24})?(e-?\d)?$/), { minLength: 50 }),
      async (cells) => {
        const ticks = await read(
          ['time,symbol,price,size', ...cells.map((cell) => `${T},X,${cell},1`)].join('\n'),
        );
        expect(ticks.map((tick) => tick[2])).toEqual(cells.map(Number));
      },
    ),
  ));

test('a time is the same after its neighbour as it is alone, however it is written', () => {
  const styles = [
    (iso) => iso,
    (iso) => iso.replace('T', ' ').replace('Z', ' GMT+0000'),
    (iso) => iso.replace(/\.?0*Z/, 'Z'),
    (iso) => iso.replace('.', ',').replace('Z', '000+00:00'),
    (iso) => iso.replace(/\D/g, ''),
    (iso) => iso.replace(/[-:]/g, ''),
    (iso) => String(Date.parse(iso)),
    (iso) => String(Date.parse(iso) / 1000),
  ];
  const steps = fc.array(fc.constantFrom(0, 1, 750, 10_000, 60_000, -60_000, 86_400_000), { minLength: 20 });
  return fc.assert(
    fc.asyncProperty(fc.constantFrom(...styles), steps, async (style, list) => {
      const times = list.map((_, at) => list.slice(0, at).reduce((sum, step) => sum + step, T));
      const rows = times.map((time) => `${style(new Date(time).toISOString())};X;1;1`);
      const ticks = await read(['time;symbol;price;size', ...rows].join('\n'));
      expect(ticks.map((tick) => tick[1] / 1000)).toEqual(times);
    }),
  );
});
