import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { replay } from 'slabrt/market';
import { describe, expect, test } from 'vitest';
import { Reading } from '../../../src/market/reading.ts';
import { Symbols } from '../../../src/market/symbols.ts';
import { FileReader } from '../../../src/market/tape/file-reader.ts';
import { Meter } from '../../../src/market/tape/meter.ts';
import { Repeats } from '../../../src/market/tape/repeats.ts';
import { SortedReader } from '../../../src/market/tape/sorted-reader.ts';
import {
  describeRecorded,
  quoteMessage,
  recordings,
  slabrt,
  TRADES_HEADER,
  tradeMessage,
} from '../../support/market.ts';
import { file, play, read, readAll, refusal, T } from './support.ts';

const HOUR = 3_600_000;
const dump = (id, ms = id, price = 90) => `${id},${price},1,1,1,${T + ms},true`;
const timed = (...offsets) => ['time,price,size', ...offsets.map((ms) => `${T + ms},90,1`)];

test('a symbol with and without a full stop gets a warning', async () => {
  const rows = (...names) =>
    ['time,symbol,price,size', ...names.map((name) => `${T},${name},90,1`)].join('\n');
  const warningsOf = async (...names) => (await replay([file(rows(...names))])).warnings;
  expect(await warningsOf('AB', 'AB.')).toEqual([
    expect.stringContaining('"AB." and "AB" were played as two'),
  ]);
  expect(await warningsOf('AB.', 'CD')).toEqual([]);
});

describe('a repeat', () => {
  test.each([
    ['next to its first', [dump(1), dump(1), dump(2), dump(2)], 2, 2],
    ['in dumps that overlap', [1, 2, 3, 2, 3, 4].map((id) => dump(id, 5000 * id)), 2, 4],
    [
      'of a message, received later',
      [`${T} ${tradeMessage({ t: 5 })}`, `${T + 9} ${tradeMessage({ t: 5 })}`],
      1,
      2,
    ],
    [
      'at Tardis, received later',
      [TRADES_HEADER, `x,X,1,${T},a-1,buy,9,1`, `x,X,1,${T + 9},a-1,buy,9,1`],
      1,
      3,
    ],
    ['in JSON', Array(2).fill(`{"id":"a","time":${T},"price":1,"size":1}`), 1, 2],
  ])('%s is left out, with a note', async (_, lines, duplicates, line) => {
    expect(await play(lines)).toMatchObject({
      events: lines.filter((text) => text !== TRADES_HEADER).length - duplicates,
      quality: { duplicates, stepsBack: 0 },
      warnings: [expect.stringContaining(`ticks:${line}. Duplicates were left out`)],
    });
  });

  test('in another file is left out too', async () => {
    const paths = [
      [1, 2, 3],
      [3, 4],
    ].map((ids) => file(ids.map((id) => dump(id)).join('\n')));
    expect(await replay(paths, { symbol: 'X' })).toMatchObject({ events: 4, quality: { duplicates: 1 } });
  });

  test.each([
    ['rows without an id', timed(0, 0)],
    ['two trades with one id', [dump(1), dump(1, 1, 91)]],
    ['two symbols', [`id,time,symbol,price,size\n1,${T},A,1,1`, `1,${T},B,1,1`]],
    ['an id that numbers something else', [`id,time,price,size\n7,${T},1,1`, `7,${T},1,1`, `7,${T},2,1`]],
  ])('is not found in %s', async (_, lines) =>
    expect(await play(lines)).toMatchObject({ quality: { duplicates: 0 }, warnings: [] }),
  );

  test('is found among exactly the latest ticks', () =>
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(12), fc.nat(1)), { size: 'large' }), (list) => {
        const [repeats, tick] = [new Repeats(8), new Reading()];
        const kept = [];
        for (const [id, symbol] of list) {
          [tick.id, tick.symbol] = [id, symbol];
          const isRepeat = kept.slice(-7).includes(`${id} ${symbol}`);
          expect(repeats.has(tick)).toBe(isRepeat);
          if (!isRepeat) kept.push(`${id} ${symbol}`);
        }
      }),
    ));
});

describe('time that steps back', () => {
  const interleaved = [
    'time,bid,ask',
    ...[0, 1, 2, 3, 4, 5, 6].map((row) =>
      row % 2 ? `${T + 20 * HOUR + row},2500,2500.01` : `${T + row},2400,2400.01`,
    ),
  ];

  test('is told on stderr, under the table and in the JSON, with its first line and the remedy', () => {
    const args = ['replay', '--symbol=X', file(interleaved.join('\n'), 'runs.csv')];
    const note = /Time steps back 3 times, first by 20 hours at \S+runs\.csv:4, .* --sort/;
    expect(slabrt(args).stdout).toMatch(note);
    const { status, stdout, stderr } = slabrt([...args, '--json']);
    expect([status, stderr]).toEqual([0, expect.stringMatching(note)]);
    expect(JSON.parse(stdout)).toMatchObject({ fills: 6 });
    expect(JSON.parse(stdout).quality).toEqual({
      stepsBack: 3,
      duplicates: 0,
      longestGapSeconds: 72_000.001,
    });
    expect(JSON.parse(slabrt([...args, '--json', '--sort']).stdout)).toMatchObject({
      fills: 1,
      quality: { stepsBack: 0 },
      symbols: { X: { bid: 2500 } },
    });
  });

  test('is no alarm as jitter, but is when small steps add up, as in a file with the newest first', async () => {
    expect((await play(timed(0, 900, 100, 950, 940))).warnings).toEqual([]);
    expect((await play(timed(2000, 1500, 1000, 500, 0))).quality.stepsBack).toBe(1);
  });

  test('is not that of a message without one', async () =>
    expect((await play([quoteMessage(), tradeMessage()])).quality).toEqual({
      stepsBack: 0,
      duplicates: 0,
      longestGapSeconds: 0,
    }));
});

describe('a gap', () => {
  test('is remarked on if it stands out', async () => {
    expect((await play(timed(0, 1, 3 * HOUR, 3 * HOUR + 1))).warnings).toEqual([
      expect.stringMatching(/^A gap of 3 hours .*ticks:4\./),
    ]);
    expect(await play(timed(0, 24 * HOUR, 72 * HOUR))).toMatchObject({
      quality: { longestGapSeconds: 172_800 },
      warnings: [],
    });
  });

  test('that a paced replay would sit out is told at once', async () => {
    const stop = file(
      "import { writeSync } from 'node:fs'; export default () => { process.stderr.write = (note) => { writeSync(2, note); process.exit(); }; };",
      'stop.mjs',
    );
    const path = file(timed(0, 31 * 8766 * HOUR).join('\n'), 'year.csv');
    expect(slabrt(['replay', '--symbol=X', '--speed=1', '--strategy', stop, path]).stderr).toMatch(
      /year\.csv:3 is due in 31 years/,
    );
  });
});

describeRecorded('an ordinary recording', () => {
  test.each(recordings)('raises no alarm: $name', async ({ files }) =>
    expect(await replay(files)).toMatchObject({ quality: { stepsBack: 0, duplicates: 0 }, warnings: [] }),
  );
});

describe('sorting', () => {
  test('gives the ticks of a stable sort by nanosecond, file and line', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.array(fc.nat(2500), { maxLength: 40 }), { maxLength: 3 }),
        async (lists) => {
          const files = lists.map((list, rank) =>
            list.map((nanos, line) => {
              const fields = {
                s: `S${line % 3}`,
                p: rank + 1,
                q: line,
                b: rank + 1,
                B: line,
                m: nanos % 3 === 0,
              };
              return {
                nanos,
                text: `${BigInt(T) * 1_000_000n + BigInt(nanos)} ${(line % 2 ? tradeMessage : quoteMessage)(line % 2 ? fields : { ...fields, p: undefined, q: undefined })}\n`,
              };
            }),
          );
          const written = (rows) => file(gzipSync(rows.map(({ text }) => text).join('')));
          const sorted = files.flat().sort((a, b) => a.nanos - b.nanos);
          expect(await readAll(files.map(written), { sort: true })).toEqual(await readAll([written(sorted)]));
        },
      ),
      { numRuns: 40 },
    ));

  test('brings repeats together from any distance, and keeps their lines', async () => {
    const rows = Array.from({ length: 70_000 }, (_, id) => dump(id));
    expect(await play([...rows, dump(0)], { sort: true })).toMatchObject({
      events: 70_000,
      warnings: [expect.stringContaining('ticks:70001.')],
    });
  });

  test('refuses more ticks than it has room for', async () => {
    const path = file(timed(1, 2, 3).join('\n'), 'long.csv');
    const run = {
      options: { symbol: 'X' },
      meter: new Meter([]),
      blockBytes: 1024,
      messages: {},
      symbols: new Symbols(),
      isAlone: true,
    };
    const reader = new FileReader(path, 0, run);
    await expect(new SortedReader(reader, { ticks: 2 }, undefined).seek()).rejects.toMatchObject(
      refusal('TOO_MANY_TICKS', 'long.csv:4: --sort holds up to 20,000,000 ticks'),
    );
    await reader.close();
  });
});

describe('a zone', () => {
  const times = async (zone, cells, name = 'time') =>
    (
      await read([`${name};price;size`, ...cells.map((cell) => `${cell};1;1`)].join('\n'), 'ticks', {
        symbol: 'X',
        zone,
      })
    ).map(([, time]) => new Date(time / 1000).toISOString().slice(5, 16));

  test.each([
    ['Europe/Berlin', '01-15T11:00', '07-15T10:00'],
    ['australia/sydney', '01-15T01:00', '07-15T02:00'],
    ['+05:30', '01-15T06:30', '07-15T06:30'],
    ['UTC-5', '01-15T17:00', '07-15T17:00'],
    ['UTC', '01-15T12:00', '07-15T12:00'],
  ])('may be %s', async (zone, ...expected) =>
    expect(await times(zone, ['2024-01-15 12:00:00', '2024-07-15 12:00:00'])).toEqual(expected),
  );

  test('leaves alone a count, a time with its own zone, and a column that is named for UTC', async () => {
    expect(await times('Asia/Tokyo', [T, '2024-02-13T10:00Z', '2024-02-13 11:00+01'])).toEqual(
      Array(3).fill('02-13T10:00'),
    );
    expect(await times('Asia/Tokyo', ['2024-02-13 10:00'], 'Gmt time')).toEqual(['02-13T10:00']);
  });

  test("replaces HistData's", async () =>
    expect((await read('20240713 050000000,1,2,0', 'ticks', { symbol: 'X', zone: '-05:00' }))[0][1]).toBe(
      Date.parse('2024-07-13T10:00Z') * 1000,
    ));

  test('goes through the hour that its clocks repeat, and refuses the one that they skip', async () => {
    const autumn = ['02:10', '02:50', '02:10', '02:50', '03:10'].map((clock) => `2024-10-27 ${clock}:00`);
    expect(await times('Europe/Berlin', autumn)).toEqual(
      ['00:10', '00:50', '01:10', '01:50', '02:10'].map((clock) => `10-27T${clock}`),
    );
    await expect(times('Europe/Berlin', ['2024-03-31 02:30'])).rejects.toMatchObject(
      refusal('BAD_FIELD', ':2: The clocks of Europe/Berlin skipped'),
    );
  });

  test.each(['Mars/Olympus', 'BST', '', '+25', 2])('%j is refused', (zone) =>
    expect(times(zone, [])).rejects.toMatchObject(refusal('BAD_READ_OPTION', 'such as Europe/Berlin')),
  );
});
