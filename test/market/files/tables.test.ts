import { replay } from 'slabrt/market';
import { describe, expect, test } from 'vitest';
import { file, read, readAll, refusal, T, tables, trades } from './support.ts';

const table = (lines, options = {}) => read(lines.join('\n'), 'ticks', { symbol: 'X', ...options });
const column = async (index, lines, options) => (await table(lines, options)).map((tick) => tick[index]);
const times = (cells, options) =>
  column(1, ['time;price;size', ...cells.map((cell) => `${cell};1;1`)], options);
const prices = (cells, options) =>
  column(2, ['time;price;size', ...cells.map((cell) => `${T};${cell};1`)], options);
const micros = (iso) => Date.parse(iso) * 1000;

describe('a time', () => {
  test.each([
    '1707818401.25',
    '1707818401,25',
    `${T}.0`,
    `${T}000000`,
    '1.707818401250E+12',
    '1.707.818.401.250',
    '2024-02-13\u00A010:00:01.250',
    '2024-02-13T10:00:01.25Z',
    '2024-02-13 10:00:01,250',
    '2024-02-13T11:30:01.250+01:30',
    '2024-02-13 05:00:01.250 GMT-0500',
    '2024/02/13 10:00:01.250 UTC',
    '20240213100001250',
    '13.02.2024 10:00:01.250',
    '2/13/2024 10:00:01.250 AM',
    '13 Feb 2024 10:00:01.250',
  ])('may be %s', async (text) => expect(await times([text])).toEqual([T * 1000]));

  test('may be a date alone, in the afternoon, or finer than a millisecond', async () => {
    const midnight = micros('2024-02-13');
    const cells = [
      '2024-02-13',
      '2024-02-13 12:00 AM',
      '2024-02-13 1:00 pm',
      '2024-02-13T00:00:00.000001999',
    ];
    expect(await times(cells)).toEqual([midnight, midnight, micros('2024-02-13T13:00Z'), midnight + 1]);
  });

  test.each(['10:00:01.250', '100001250', '2024-02-13 10:00:01.250', T])(
    'may be %s beside a date',
    async (time) => {
      expect(await column(1, ['<DATE>,<TIME>,<LAST>,<VOL>', `20240213,${time},1,1`])).toEqual([T * 1000]);
    },
  );

  test('is not left at midnight when its time of day has an unknown name', async () => {
    const lines = ['Date,Time (EST),Price,Volume', '2024-02-13,10:00:01.250,1,1'];
    await expect(table(lines)).rejects.toMatchObject({
      code: 'AMBIGUOUS',
      message: expect.stringMatching(/"Time \(EST\)" holds times of day.*--columns time=2/),
    });
    expect(await column(1, lines, { columns: { time: 2 } })).toEqual([T * 1000]);
    expect(await column(1, ['Date,Held,Price,Volume', '2024-02-13 10:00:01.250,0:05,1,1'])).toEqual([
      T * 1000,
    ]);
  });

  test('is read as in any table under the name local_timestamp, which alone does not make a file one of Tardis', async () => {
    expect(await column(1, ['local_timestamp,price,size', '20240213100001250,1,1'])).toEqual([T * 1000]);
  });

  test('has its day and month in the order that another row or the user gives', async () => {
    expect(await times(['01/02/2024', '13/02/2024'])).toEqual(['2024-02-01', '2024-02-13'].map(micros));
    expect(await times(['01/02/2024', '01/13/2024'])).toEqual(['2024-01-02', '2024-01-13'].map(micros));
    expect(await times(['01/02/2024'], { dates: 'mdy' })).toEqual([micros('2024-01-02')]);
  });

  test.each([
    [
      'AMBIGUOUS',
      ['02/02/2024', '03/02/2024 10:00'],
      ':3: The date "03/02/2024" may have the day or the month',
    ],
    ['BAD_FIELD', ['13/02/2024', '02/14/2024'], 'this file has the day first'],
    ['BAD_FIELD', ['1.58E+15'], ':2: The time is "1.58E+15", which a spreadsheet has rounded'],
    ['BAD_FIELD', ['1,70782E+12'], 'a spreadsheet has rounded'],
    ...[
      '45335.41668',
      '202402131000',
      '10:00:01',
      '00:01.3',
      '13/02/24',
      '2024-02-30',
      '2024-02-13 24:00',
      '2024-02-13 10:00 CET',
    ].map((text) => ['BAD_FIELD', [text], `:2: The time is "${text}"; expected`]),
  ])('is refused: %s %j', (code, cells, cause) =>
    expect(times(cells)).rejects.toMatchObject(refusal(code, cause)),
  );
});

describe('a number', () => {
  test.each([
    [
      ['1,234', '1,5'],
      [1.234, 1.5],
    ],
    [
      ['1.234', '0.125'],
      [1.234, 0.125],
    ],
    [
      ['1.234', '1.234,5', '1.234.567'],
      [1234, 1234.5, 1_234_567],
    ],
    [
      ['1,234', '1,234.5'],
      [1234, 1234.5],
    ],
    [
      ['1\u00A0234,5', '-1,5E-07', '0,12345678901234567'],
      [1234.5, -1.5e-7, Number('0.12345678901234567')],
    ],
    [
      ["1'234.5", '1e3'],
      [1234.5, 1000],
    ],
  ])('follows the mark that the file shows: %j', async (cells, values) =>
    expect(await prices(cells)).toEqual(values),
  );

  test('follows the mark that the user gives', async () => {
    expect(await prices(['1,234', '1.234'], { decimal: 'comma' })).toEqual([1.234, 1234]);
    expect(await prices(['1,234', '1.234'], { decimal: 'dot' })).toEqual([1234, 1.234]);
  });

  test('has a decimal dot between commas, where a quoted comma stays unclear', async () => {
    expect(await column(2, ['time,price,size', `${T},1.234,1`])).toEqual([1.234]);
    await expect(table(['time,price,size', `${T},"1,234",1`])).rejects.toMatchObject({ code: 'AMBIGUOUS' });
  });

  test.each([
    ['AMBIGUOUS', ['1.234'], ':2: The price is "1.234", where "." may mark decimals or thousands'],
    ['AMBIGUOUS', ['7', '1,234'], ':3: The price is "1,234"'],
    ['AMBIGUOUS', ['1,5', '1.234'], ':3: The price is "1.234"'],
    ['AMBIGUOUS', ['1.234.567'], ':2: The price is "1.234.567"'],
    ['AMBIGUOUS', ['1,234', ...Array(1000).fill('7'), '1,5'], ':2: The price is "1,234"'],
    ['BAD_FIELD', ['1,5', '2.5'], ':3: The price is "2.5"; expected a number such as 1234,5'],
    ['BAD_FIELD', ['1.5', '12,34.5'], ':3: The price is "12,34.5"'],
    ['BAD_FIELD', [''], ':2: The price is empty'],
  ])('is refused: %s %#', (code, cells, cause) =>
    expect(prices(cells)).rejects.toMatchObject(refusal(code, cause)),
  );
});

describe('columns', () => {
  const german = ['Zeit;Kurs;Stück;Art', `${T};1234,125;2;buy`, `${T + 1000};1234,5;0,25;sell`];
  const byName = { time: 'zeit', price: 'Kurs', size: 'Stück', side: 'Art' };
  const byNumber = { time: 1, price: 2, size: 3, side: 4 };

  test('are mapped by name or by number, with or without a header', async () => {
    expect(await table(['Umsätze', ...german], { columns: byName })).toEqual(trades('X'));
    expect(await table(german, { columns: byNumber })).toEqual(trades('X'));
    expect(await table(german.slice(1), { columns: byNumber })).toEqual(trades('X'));
  });

  test.each([byName, byNumber])("spare a publisher's file beside them", async (columns) => {
    const paths = [file(german.join('\n')), file(tables[3].text, tables[3].name)];
    const ticks = await readAll(paths, { columns, symbol: 'ABUSDT' });
    expect(ticks).toEqual(trades().flatMap((trade) => [trade, trade]));
  });

  test('of both kinds give the kind that a row fills, or the one that is mapped', async () => {
    const [trade, quote] = [
      ['X', T * 1000, 2, 5, 0],
      ['X', T * 1000, 1, 0, 3, 0],
    ];
    const header = 'time,bid,ask,last,volume';
    expect(await table([header, `${T},,,2,5`, `${T},1,3,,`])).toEqual([trade, quote]);
    const both = [header, `${T},1,3,2,5`];
    await expect(table(both)).rejects.toMatchObject(refusal('AMBIGUOUS', ':2: The row has both'));
    expect(await table(both, { columns: { price: 4 } })).toEqual([trade]);
    expect(await table(both, { columns: { bid: 2, ask: 3 } })).toEqual([quote]);
  });

  test('may be mapped by one name and otherwise by number', async () => {
    const lines = ['Zeit,Kurs,Menge', `${T},2,5`, `${T},3,6`];
    expect(await column(2, lines, { columns: { time: 'Zeit', price: 2, size: 3 } })).toEqual([2, 3]);
  });

  test('that are mapped may be those of candles', async () => {
    const candles = ['time,open,high,low,close,volume', `${T},2,4,2,3,9`];
    expect(await column(2, candles, { columns: { price: 'close' } })).toEqual([3]);
  });

  test.each([
    [german, {}, ':1: "Zeit;Kurs;Stück;Art" starts no known format'],
    [german, { ...byName, price: 'Preis' }, 'has no column "Preis"'],
    [german, { ...byNumber, price: 9 }, 'has no column 9'],
    [['Title', 'time,price'], {}, ':2: The table "time,price" has no column "size"'],
    [['time (EST),price,size'], {}, 'has no column "time"'],
    [['time,bid'], {}, 'has no column "ask"'],
    [['2024-02-13 10:00;;2;buy', ...german.slice(1)], byNumber, ':1: The column 2 is empty'],
  ])('are refused %#', (lines, columns, cause) => expect(table(lines, { columns })).rejects.toThrow(cause));
});

test.each([
  { symbol: ' ' },
  { dates: 'ymd' },
  { decimal: ',' },
  { columns: 'price=2' },
  { columns: { cost: 2 } },
  { columns: { price: 0 } },
])('the option %j is refused', (options) =>
  expect(replay([file('')], options)).rejects.toMatchObject({ name: 'UsageError', code: 'BAD_READ_OPTION' }),
);

test('a column called market gives way to the symbol that the user names', async () => {
  const path = file(`time,market,price,size\n${T},NYSE,1,1`);
  expect(Object.keys((await replay([path])).symbols)).toEqual(['NYSE']);
  expect(Object.keys((await replay([path], { symbol: 'IBM' })).symbols)).toEqual(['IBM']);
});

test('the same ticks give the same state, in whichever order their files are named', async () => {
  const paths = ['A', 'B'].map((symbol, at) => file(`time,symbol,price,size\n${T + at},${symbol},1,1`));
  expect((await replay(paths.toReversed())).stateHash).toBe((await replay(paths)).stateHash);
});
