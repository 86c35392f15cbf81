import fc from 'fast-check';
import { InputError } from 'slabrt';
import { expect, test } from 'vitest';
import { JsonRowSplitter } from '../../../src/market/tape/json-rows.ts';
import { forms, read, T } from './support.ts';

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

test('a JSON array has the same rows wherever its blocks end', () => {
  const rows = fc.array(fc.array(fc.oneof(fc.integer(), scrap, fc.constant(null))));
  fc.assert(
    fc.property(rows, fc.nat(2), fc.integer({ min: 1, max: 9 }), (array, indent, size) => {
      const splitter = new JsonRowSplitter();
      const blocks = JSON.stringify(array, null, indent).match(new RegExp(`.{1,${size}}`, 'gs'));
      const texts = blocks.flatMap((block) => splitter.split(block).texts);
      splitter.finish();
      expect(texts.map((text) => JSON.parse(text))).toEqual(array);
    }),
  );
});
