import { execFileSync } from 'node:child_process';
import { existsSync, truncateSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { constants, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { replay } from 'slabrt/market';
import { describe, expect, test } from 'vitest';
import { MAX_COLUMNS } from '../../../src/market/formats/rows.ts';
import { slabrt, tradeMessage } from '../../support/market.ts';
import { file, freqtrade, play, read, refusal, T, tables, trades, zip } from './support.ts';

const HEADER = 'time,symbol,price,size,note';
const row = (note, time = T) => `${time},X,2,40,${note}`;
const [spot] = tables;
const lines = (count) => Array.from({ length: count }, (_, t) => `${tradeMessage({ t })}\n`).join('');

describe('a quoted cell', () => {
  test.each(['\n', '\r\n'])('may hold the line end %j, and later lines keep their numbers', async (end) => {
    const text = [HEADER, row('"opening'), '', 'print, ""A"""', row('')].join(end);
    expect((await play([text])).symbols.X).toMatchObject({ trades: 2, volume: 80 });
    await expect(read(`${text}${end}${T},X,?,1,`)).rejects.toThrow('ticks:6: The price');
  });

  test('of the header may too', async () =>
    expect(await read(`time;symbol;"Price\n(USD)";size\n${T};X;2;40`)).toHaveLength(1));

  test.each([
    ['a second stray quote', [row('"5'), row(''), row('6"')]],
    ['the end of the file', [row('"5'), row(''), '']],
  ])('does not swallow rows up to %s', (_, rows) =>
    expect(read([HEADER, ...rows].join('\n'))).rejects.toMatchObject(refusal('BAD_LINE', 'ticks:2: ')),
  );
});

describe('gzip members', () => {
  const members = spot.text.split(/(?<=\n)/).map((text) => gzipSync(text));

  test.each([1, 512, 300_000])('may be padded with %i zeros', async (count) => {
    const padded = members.flatMap((member) => [member, Buffer.alloc(count)]);
    expect(await read(Buffer.concat(padded), spot.name)).toEqual(trades());
  });

  test.each([
    ['BAD_GZIP', [members[0], Buffer.from(spot.text)]],
    ['BAD_GZIP', [members[0], Buffer.alloc(9), Buffer.from(spot.text)]],
    ['BAD_ZIP', [zip({ a: spot.text }), Buffer.alloc(9), Buffer.from(spot.text)]],
    ['BAD_ZIP', [zip({ a: spot.text }), Buffer.alloc(9), zip({ b: spot.text })]],
  ])('or a zip are not followed by anything unseen: %s %#', (code, parts) =>
    expect(read(Buffer.concat(parts), spot.name)).rejects.toMatchObject({ code }),
  );

  test('are refused or whole, whichever bit is damaged', () => {
    const whole = Buffer.concat([members[0], Buffer.alloc(3), members[1]]);
    return fc.assert(
      fc.asyncProperty(fc.nat(whole.length - 1), fc.nat(7), async (at, bit) => {
        const damaged = Buffer.from(whole);
        damaged[at] ^= 1 << bit;
        const result = await read(damaged, spot.name).catch((error) => error.name);
        expect([trades(), 'InputError']).toContainEqual(result);
      }),
    );
  });
});

test('a zip may hold its file twice, but not two of one name', async () => {
  const twice = (second) => read(zip({ [spot.name]: spot.text, [`x/y/${spot.name}`]: second }));
  expect(await twice(spot.text)).toEqual(trades());
  await expect(twice(spot.text.replace('7,', '9,'))).rejects.toMatchObject(
    refusal('BAD_ZIP', 'several files'),
  );
});

describe('a file that is cut off', () => {
  const killed = (text) => gzipSync(text, { finishFlush: constants.Z_SYNC_FLUSH });

  test.each([
    ['gzip', killed(lines(3)), 3, 'BAD_GZIP', 4],
    ['long gzip', killed(lines(9000)), 9000, 'BAD_GZIP', 9001],
    ['gzip within a number', killed(`time,price,size\n${T},1,25\n${T},1,2`), 1, 'BAD_GZIP', 3],
    ['zip', zip({ a: lines(3) }).subarray(0, -30), 3, 'BAD_ZIP', 4],
    ['recording', lines(3).slice(0, -9), 2, 'BAD_LINE', 3],
    ['prefix', `${lines(3)}17078`, 3, 'BAD_LINE', 4],
    ['CSV', spot.text.slice(0, -15), 1, 'BAD_LINE', 2],
    ['JSON array', freqtrade.text.slice(0, -30), 1, 'BAD_LINE', 1],
  ])('gives its totals with the error: %s', (_, content, events, code, line) =>
    expect(replay([file(content, 'cut')], { symbol: 'X' })).rejects.toMatchObject({
      ...refusal(code, `cut:${line}: `),
      summary: { events },
    }),
  );

  test('does not end the others, and fails the command', () => {
    const later = file(`time,symbol,price,size\n${T},X,1,1`);
    const { status, stdout, stderr } = slabrt(['replay', '--json', file(killed(lines(3)), 'a.gz'), later]);
    expect([status, JSON.parse(stdout).events]).toEqual([1, 4]);
    expect(stderr).toContain('a.gz:4: The gzip data is cut off');
  });
});

describe('what is long or wide', () => {
  const wide = (columns) => `${HEADER}${',x'.repeat(columns - 5)}\n${row(','.repeat(columns - 5))}`;

  test.each([
    ['a cell with 5,000,000 doubled quotes', () => `${HEADER}\n${row(`"${'""'.repeat(5e6)}"`)}`],
    ['a cell with a million lines', () => `${HEADER}\n${row(`"${'a\n'.repeat(1e6)}"`)}`],
    ['a table with the most columns', () => wide(MAX_COLUMNS)],
    [
      'JSON that is nested 100 deep',
      () => `{"time":${T},"symbol":"X","price":2,"size":40,"a":${'['.repeat(100)}${']'.repeat(100)}}`,
    ],
  ])('is read: %s', async (_, content) => expect(await read(content())).toEqual([['X', T * 1000, 2, 40, 0]]));

  test.each([
    ['BAD_FIELD', () => `${HEADER}\n${row('', `2024-02-13${' '.repeat(1e6)}\u2028x`)}`, ':2: The time is'],
    ['BAD_FIELD', () => `${HEADER}\n${T},X,${'1'.repeat(1e6)}x,1,`, ':2: The price is'],
    [
      'BAD_FIELD',
      () => `${HEADER}\n${row('', '9999999999')}`,
      ':2: The time is "9999999999"; expected one before the year 2255',
    ],
    ['BAD_FIELD', () => `${'9'.repeat(19)} ${tradeMessage()}`, ':1: The time is'],
    ['BAD_FIELD', () => tradeMessage().replace(/"E":\d+/, '"E":1e300'), ':1: '],
    ['UNKNOWN_FORMAT', () => `${' '.repeat(1e6)}${'('.repeat(1e6)},${'/é'.repeat(1e5)}`, ':1: '],
    ['TOO_MANY_COLUMNS', () => `Title\n${wide(MAX_COLUMNS + 1)}`, ':2: The table has over 16384 columns'],
    [
      'LINE_TOO_LONG',
      () => `${HEADER}\n${row('"')}\n${`${row('')}\n`.repeat(1e6)}`,
      ':2: The line is over 16777216 bytes. It opens a quote',
    ],
  ])('is refused: %s %#', (code, content, cause) =>
    expect(read(content())).rejects.toMatchObject(refusal(code, cause)),
  );
});

describe('a signal ends a replay that finds no tick', () => {
  const soon = (paths, options = {}) => replay(paths, { ...options, signal: AbortSignal.timeout(50) });
  /** A file with a terabyte of zeros after its content, which take no room on disk. */
  function endless(content) {
    const path = file(content);
    truncateSync(path, 2 ** 40);
    return path;
  }
  const bomb = (text) => file(Buffer.concat(Array(2000).fill(gzipSync(text.repeat(1e7 / text.length)))));

  test.each([
    ['in blank lines', () => soon([bomb('\n')])],
    ['in messages of other kinds', () => soon([bomb('{"result":null,"id":1}\n')])],
    ['in headers', () => soon([bomb('time,price,size\nsize,price,time\n')])],
    ['in padding', () => soon([endless(gzipSync(''))])],
    ['while it sorts', () => soon([bomb(`${tradeMessage()}\n`)], { sort: true })],
  ])('%s', async (_, start) => expect(await start()).toMatchObject({ events: 0, stopped: true }));

  test('while it identifies files for a journal, which it leaves alone', async () => {
    const journal = `${file('')}.journal`;
    expect(await soon([endless(gzipSync(lines(9)))], { journal })).toMatchObject({
      events: 0,
      stopped: true,
    });
    expect(existsSync(journal)).toBe(false);
  });

  test.skipIf(process.platform === 'win32')(
    'in a named pipe that nobody writes to, and one that is written to plays',
    async () => {
      const path = `${file('')}.pipe`;
      execFileSync('mkfifo', [path]);
      expect(await soon([path])).toMatchObject({ events: 0, stopped: true });
      const [summary] = await Promise.all([replay([path]), writeFile(path, lines(2000))]);
      expect(summary.events).toBe(2000);
    },
  );
});
