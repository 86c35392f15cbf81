// The generated scan of plain rows against the general one, which a quoted last cell sends every row to.
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { CsvRows } from '../../../src/market/formats/csv.ts';
import { read, T } from './support.ts';

const mostly = (usual, ...rare) =>
  fc.oneof({ arbitrary: usual, weight: 12 }, { arbitrary: fc.constantFrom(...rare), weight: 1 });
const number = mostly(
  fc.tuple(fc.nat(99_999_999), fc.nat(9)).map(([units, places]) => (units / 10 ** places).toFixed(places)),
  ...['0', '-2.5', '1e-7', '007', '"1.5"', ' 2', '2 ', '', '.5', '1.', '12345678901234567.25', '1x'],
);
const time = mostly(
  fc.tuple(fc.nat(999), fc.constantFrom('', '000', '000123')).map(([ms, finer]) => `${T + ms}${finer}`),
  ...['2024-02-13 10:00:01.25', `${T}.5`, ` ${T}`, `${T} `, '1707818401', '', `${T}x`, `9${T}00`],
);
const CELLS = {
  note: mostly(fc.constantFrom('', 'x', 'two words'), '"a,b"', '\uFEFFx', 'é', 'a"b', '!', ' '),
  symbol: mostly(fc.constantFrom('AB', 'ABCD', 'LONGER-NAME'), ' AB', 'AB ', '"AB"', 'A B', ''),
  side: mostly(fc.constantFrom('buy', 'sell'), '', 'BUY', 'hold'),
  id: mostly(fc.nat(20).map(String), '', 'a-1'),
  time,
};
const tables = fc
  .tuple(
    fc.constantFrom(['price', 'size'], ['bid', 'ask'], ['bid', 'bid_size', 'ask', 'ask_size']),
    fc.subarray(['note', 'symbol', 'side', 'id']),
  )
  .chain((names) => fc.shuffledSubarray(['time', ...names.flat()], { minLength: names.flat().length + 1 }))
  .chain((names) =>
    fc.record({
      names: fc.constant(names),
      rows: fc.array(fc.tuple(...names.map((name) => CELLS[name] ?? number)), { minLength: 1, maxLength: 6 }),
      delimiter: fc.constantFrom(',', '\t', '|'),
      lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    }),
  );

test('plain rows give the ticks and the errors of any other', async () => {
  const general = vi.spyOn(CsvRows.prototype, 'next');
  let spared = 0;
  await fc.assert(
    fc.asyncProperty(tables, async ({ names, rows, delimiter, lineEnd }) => {
      const outcomes = [];
      for (const last of ['z', '"z"']) {
        const lines = [[...names, 'last'], ...rows.map((row) => [...row, last])];
        const content = lines.map((cells) => cells.join(delimiter) + lineEnd).join('');
        const options = { decimal: 'dot', ...(!names.includes('symbol') && { symbol: 'X' }) };
        general.mockClear();
        outcomes.push(
          await read(content, 'ticks', options).catch(({ code, message }) => [
            code,
            /:\d+:/.exec(message)?.[0],
          ]),
        );
        spared += (last === 'z' ? -1 : 1) * general.mock.calls.length;
      }
      expect(outcomes[0]).toEqual(outcomes[1]);
    }),
    { numRuns: Number(process.env.RUNS ?? 400) },
  );
  expect(spared).toBeGreaterThan(200);
});
