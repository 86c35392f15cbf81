import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import {
  file,
  forms,
  freqtrade,
  messages,
  read,
  readAll,
  refusal,
  T,
  tables,
  trades,
  zip,
} from './support.ts';

const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');
const semicolons = (text) => text.replaceAll(',', ';').replaceAll('.', ',');
const [spot] = tables;
const histData = tables.find(({ title }) => title === 'HistData');

describe.each(forms)('$title', ({ title, name, text, ticks }) => {
  test.each([
    ['as it is', text],
    ['gzipped', gzipSync(text)],
    ['zipped', zip({ data: text })],
    ['with a byte-order mark', `\uFEFF${text}`],
    ['in UTF-16 with CRLF', utf16(text.replaceAll('\n', '\r\n'))],
    ['with blank lines', `${'\n'.repeat(2000)}${text.replaceAll('\n', '\n \n')}`],
  ])('reads %s', async (_, content) => expect(await read(content, name)).toEqual(ticks));

  test('may be joined end to end, and then has each id once', async () => {
    const hasIds = !/HistData|any CSV|recording/.test(title);
    expect(await read(`${text}\uFEFF${text}`, name)).toEqual(hasIds ? ticks : [...ticks, ...ticks]);
  });
});

describe.each(tables)('$title, saved again', ({ name, text, ticks }) => {
  test.each([
    ['with semicolons and decimal commas', semicolons(text)],
    ['with tabs, in UTF-16', utf16(text.replaceAll(',', '\t'))],
    ['in capitals', text.toUpperCase()],
    ['with booleans in German', text.replace(/true/gi, 'WAHR').replace(/false/gi, 'FALSCH')],
    ['with blank rows', text.replaceAll('\n', '\n,,,\n"","",""\n')],
    ['with a title', `sep=,\nTicks of 13 February,,,\n\nDate,2024-02-13 10:00\nSymbol,AB\nRows,2\n${text}`],
    ['with quoted cells', text.replace(/[^,\n]+/g, '"$&"')],
    ['with an empty last column', text.replaceAll('\n', ',\n')],
    ['with ISO dates', text.replace(/(17078\d{8})(000)?/g, (_, ms) => new Date(Number(ms)).toISOString())],
  ])('reads the same %s', async (_, content) => expect(await read(content, name)).toEqual(ticks));
});

test("HistData's time stays New York's under a header, and as an ISO date", async () => {
  expect(await read(`time,bid,ask,volume\n${histData.text}`, 'x', { symbol: 'USDJPY' })).toEqual(
    histData.ticks,
  );
  const iso = histData.text.replace(/(\d{4})(\d\d)(\d\d) (\d\d)(\d\d)(\d\d)/g, '$1-$2-$3 $4:$5:$6.');
  expect(await read(iso, histData.name)).toEqual(histData.ticks);
});

describe('a recording', () => {
  test.each([
    ['1707818401.25: ', '1707818402.25:'],
    [`${T} `, `${T + 1000}:`],
    [`${T}000000 `, `${T + 1000}000000\t`],
  ])('may have the prefix %j, and banners', async (first, second) => {
    const lines = [
      'Connected to wss://feed.example',
      `${first}subscribed {"id":1}`,
      first + messages[0],
      '--- 2 ---',
      '# note',
      '[10:00:02] connection closed, 1006',
      second + messages[1],
    ];
    expect(await read(lines.join('\n'))).toEqual(trades());
  });

  test.each([
    `reconnected${T} ${messages[1]}`,
    `https://feed.example -> ${T}: {}${messages[1]}`,
    messages[1].slice(30),
    `${T}`,
    'hello',
  ])('does not take %j for a banner', (line) =>
    expect(read(`${messages[0]}\n${line}\n`)).rejects.toMatchObject(refusal('BAD_LINE', 'ticks:2: ')),
  );
});

test("a venue's messages are not taken for a table, though their keys name columns", async () => {
  const match = {
    type: 'match',
    trade_id: 1,
    side: 'sell',
    size: '2',
    price: '1234.125',
    product_id: 'ABUSDT',
    time: new Date(T),
  };
  const lines = [{ symbol: 'ABUSDT', time: T }, match, { ...match, type: 'last_match' }];
  expect(await read(lines.map((line) => JSON.stringify(line)).join('\n'))).toEqual(trades().slice(0, 1));
});

describe('a JSON array', () => {
  const pretty = JSON.stringify(JSON.parse(freqtrade.text), null, 2);

  test('may be indented, or empty', async () => {
    expect(await read(pretty, freqtrade.name)).toEqual(freqtrade.ticks);
    expect(await read('[]')).toEqual([]);
  });

  test.each([
    [
      'BAD_FIELD',
      pretty.replace('1234.5', 'null').replaceAll('\n', '\r\n'),
      ':11: Row 2: The price is empty',
    ],
    ['BAD_LINE', freqtrade.text.slice(0, -2), ':1: The JSON is cut off after row 2'],
    ['BAD_LINE', freqtrade.text.replace('],[', ']['), ':1: The JSON is broken after row 1'],
    ['BAD_LINE', `${freqtrade.text}more`, ':2: The JSON is broken after row 2'],
    ['BAD_LINE', freqtrade.text.replace('2.0', '.0'), ':1: Row 1: `.0,2468.25]` cannot stand here in JSON'],
    ['BAD_LINE', '[[1,2]]', 'is not [time, id, type, side, price, amount, cost]'],
    ['LINE_TOO_LONG', `[[${'1,'.repeat(40_000)}`, ':1: Row 1 of the JSON is over 65536 bytes'],
  ])('is refused: %s %#', (code, text, cause) =>
    expect(read(text, freqtrade.name)).rejects.toMatchObject(refusal(code, cause)),
  );
});

describe('the symbol', () => {
  test.each([spot, histData, freqtrade])('of $title must be told', async ({ text }) => {
    await expect(read(text)).rejects.toMatchObject(refusal('NO_SYMBOL', 'ticks:1: Neither the rows nor'));
    expect((await read(text, 'ticks', { symbol: 'X' }))[0][0]).toBe('X');
  });

  test("is in the name of a zip's entry, or of a copy", async () => {
    expect(await read(zip({ [`data/${spot.name}`]: spot.text }), 'download.zip')).toEqual(trades());
    expect(await read(spot.text, 'abusdt-trades-2024-02-13 (1).CSV')).toEqual(trades());
  });

  test('is not any word in a name', () =>
    expect(read(`time,price,size\n${T},1,1`, 'my-trades-2024-02.csv')).rejects.toMatchObject({
      code: 'NO_SYMBOL',
    }));

  test("that is given replaces a single file's name, and never a column", async () => {
    expect(await read(spot.text, spot.name, { symbol: 'X' })).toEqual(trades('X'));
    expect(await read(tables.at(-1).text, 'ticks', { symbol: 'X' })).toEqual(trades());
    const both = await readAll([file(spot.text, spot.name), file(spot.text)], { symbol: 'X' });
    expect(both.map(([symbol]) => symbol)).toEqual(['ABUSDT', 'X', 'ABUSDT', 'X']);
  });
});

test.each([
  ['with a header', `time,open,high,low,close,volume\n${T},2,3,2,3,9`],
  ['from Binance', `${T},2.5,2.75,2.25,2.5,9,${T + 59_999},22,3,4,10,0`],
  ['from HistData', '20240213 050000;1.5;1.75;1.25;1.5;0'],
  ['with date and time apart', '2024.02.13,05:00,1.5,1.75,1.25,1.5,0'],
  ['from freqtrade', `[[${T},1.5,1.75,1.25,1.5,9]]`],
])('candles %s are refused', (_, text) =>
  expect(read(text)).rejects.toMatchObject(refusal('NOT_TICKS', 'The file holds candles')),
);

test.each([
  [spot, '1234.12500000', '', ':1: The price is empty'],
  [
    spot,
    '7,1234.12500000,2.00000000,2468.25000000,17',
    '',
    ':1: "07818401250,False,True" starts no known format',
  ],
  [spot, 'True,True\n', 'Tr', ':2: "8,1234.5'],
  [spot, 'True,True', 'maybe,True', ':2: The is_buyer_maker is "maybe"'],
  [histData, '149.125', '', ':1: The bid is empty'],
  [histData, '20240713', '20241307', ':2: The time is "20241307 050001250"'],
])('a damaged row is not passed over %#', ({ name, text }, from, to, cause) =>
  expect(read(text.replace(from, to), name)).rejects.toThrow(name + cause),
);
