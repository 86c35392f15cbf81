import { describe, expect, test } from 'vitest';
import { QUOTES_HEADER, TRADES_HEADER } from '../../support/market.ts';
import { play, read, refusal, T, trades } from './support.ts';

const US = T * 1000;
const table = (lines, options = {}, name = 'ticks') =>
  read(lines.join('\n'), name, { symbol: 'X', ...options });

describe('Tardis', () => {
  test('times a trade by local_timestamp, and needs no side or id', async () =>
    expect(await table([TRADES_HEADER, `x,AB,1,${US + 9},,unknown,1.5e-7,2`])).toEqual([
      ['AB', US + 9, 1.5e-7, 2, 0],
    ]));

  test('may leave out any value of a quote', async () =>
    expect(await table([QUOTES_HEADER, 'x,AB,1,1,,,9,3', '"x","AB",1,1,4,11,,', 'x,AB,1,1,4,,9,'])).toEqual([
      ['AB', 1e6, 9, 3, Number.NaN, 0],
      ['AB', 1e6, Number.NaN, 0, 11, 4],
      ['AB', 1e6, 9, 0, Number.NaN, 0],
    ]));

  test.each([
    [TRADES_HEADER.replace('id', 'is_snapshot'), 'x,AB,1,1,true,bid,9,3', 'ticks'],
    [`${QUOTES_HEADER},strike_price`, 'x,AB,1,1,4,11,9,3,100', 'ticks'],
    [TRADES_HEADER, 'x,AB,1,1,,buy,9,3', 'x_liquidations_2024-01-01_AB.csv'],
  ])('has other types with the columns of ticks %#', async (header, row, name) =>
    expect(await play([header, row], {}, name)).toMatchObject({ events: 0, skipped: 1 }),
  );

  test.each([
    [TRADES_HEADER, 'x,AB,1,1,7,buy,,2', 'price is empty'],
    [TRADES_HEADER, 'x,AB,1,1,7,buy,1,-2', 'amount is "-2"; expected zero or more'],
    [TRADES_HEADER, 'x,AB,1,1,7,hold,9,2', 'side is "hold"'],
    [TRADES_HEADER, 'x,AB,1,1.7E+15,7,buy,9,2', 'local_timestamp is "1.7E+15"'],
    [TRADES_HEADER, 'x,AB,1,1,7,buy,9', "table's 8 cells"],
    [TRADES_HEADER, 'x,AB,1,1,7,buy,9,5,2', "table's 8 cells"],
    [TRADES_HEADER, 'x,"AB,1,1,7,buy,9,2', 'stray quote'],
    [QUOTES_HEADER, 'x,AB,1,1,4,n/a,9,3', 'ask_price is "n/a"'],
    [TRADES_HEADER.replace('price', 'cost'), '', 'no column "price"'],
    [`${TRADES_HEADER},price`, '', 'more than one column "price"'],
  ])('under %s, %j is refused', (header, row, cause) => expect(table([header, row])).rejects.toThrow(cause));
});

describe("Binance's dumps", () => {
  test('mark a trade that was struck out with zeros', async () => {
    const rows = [
      `1,90,0.1,1,1,${T},True,True`,
      `2,0.00000000,0.00000000,-1,-1,${T},True,True`,
      `3,90,0.1,2,2,${T},True,True`,
    ];
    expect(await play(rows)).toMatchObject({
      skipped: 1,
      fills: 0,
      symbols: { X: { trades: 2, volume: 0.2 } },
    });
  });

  test('mark an empty side with zeros, at which nothing fills', async () => {
    const header =
      'update_id,best_bid_price,best_bid_qty,best_ask_price,best_ask_qty,transaction_time,event_time';
    const summary = await play([header, `1,90,1,90.01,1,${T},${T}`, `2,90,1,0.0,0.0,${T},${T}`]);
    expect(summary).toMatchObject({ fills: 0, symbols: { X: { bid: 90, ask: null } } });
  });

  test.each([
    ['id,price,qty,quote_qty,time,is_buyer_maker', `8,1234.5,0.25,308,${T + 1000},true`],
    ['\uFEFFID,Price,Qty,Quote_Qty,Time,Is_Buyer_Maker', `8,1234.5,0.25,308,${T + 1000},true`],
    ['time;size;price;side', `${T + 1000};0,25;1234,5;sell`],
  ])('may be joined to one with the header %s', async (...second) =>
    expect(await table([`7,1234.125,2,2468.25,${T},false`, ...second])).toEqual(trades('X')),
  );
});

describe('MetaTrader 5', () => {
  const HEADER = '<DATE>,<TIME>,<BID>,<ASK>,<LAST>,<VOLUME>,<FLAGS>';
  const ticks = async (header, ...rows) =>
    (
      await table(
        [header, ...rows.map((row) => `2024.02.13,10:00:01.250,${row}`)].map((row) =>
          row.replaceAll(',', '\t'),
        ),
      )
    ).map((tick) => tick.slice(2));

  test('leaves a side empty if it is unchanged', async () =>
    expect(await ticks(HEADER, '1.125,,,,2', ',1.375,,,4', '1.250,,,,130')).toEqual([
      [1.125, 0, Number.NaN, 0],
      [1.125, 0, 1.375, 0],
      [1.25, 0, 1.375, 0],
    ]));

  test('writes 0 for a last price that there is not', async () => {
    expect(await ticks(HEADER, '1.5,2.5,0,0,6', '1.5,2.5,0.00,0,0')).toEqual(Array(2).fill([1.5, 0, 2.5, 0]));
    expect(await ticks(HEADER.replace(',<FLAGS>', ''), '1.5,2.5,0,0', ',3.5,,')).toHaveLength(2);
  });

  test('tells by its flags what a row holds, which may be a quote and a trade', async () =>
    expect(await ticks(HEADER, '10,12,11,5,6', ',,12,3,56', '9,12,10,4,90', ',,,7,112')).toEqual([
      [10, 0, 12, 0],
      [12, 3, 1],
      [9, 0, 12, 0],
      [10, 4, -1],
      [10, 7, 0],
    ]));

  test('has finer times and sizes in the tables of its Python module', async () =>
    expect(
      await table(['time,bid,ask,last,volume,time_msc,flags,volume_real', `1707818401,1,3,2,0,${T},56,0.5`]),
    ).toEqual([['X', US, 2, 0.5, 1]]));
});

describe('Databento', () => {
  const ISO = '2024-02-13T10:00:01.250000000Z';
  const BOOK = 'bid_px_00,ask_px_00,bid_sz_00,ask_sz_00';
  const rows = (header, ...lines) =>
    table([`ts_recv,ts_event,instrument_id,${header}`, ...lines.map((line) => `${ISO},0,17,${line}`)], {
      symbol: undefined,
    });

  test('has B for a buyer, A for a seller and N for neither', async () =>
    expect(
      await rows('action,side,price,size,symbol', 'T,B,5.25,2,ES', 'T,A,5.25,3,ES', 'T,N,5.25,5,ES'),
    ).toEqual([
      ['ES', US, 5.25, 2, 1],
      ['ES', US, 5.25, 3, -1],
      ['ES', US, 5.25, 5, 0],
    ]));

  test('has orders and fills beside its trades, which are none', async () =>
    expect(
      await rows('action,side,price,size', 'R,N,,0', 'A,B,5.5,9', 'T,A,5.5,2', 'F,B,5.5,2', 'C,B,5.5,2'),
    ).toEqual([['17', US, 5.5, 2, -1]]));

  test('counts prices in billionths unless they are decimals, and has a greatest for none', async () =>
    expect(
      await rows(
        `action,side,price,size,${BOOK}`,
        'A,B,5100250000000,9,5100250000000,9223372036854775807,9,0',
        'T,A,5100250000000,2,0,0,0,0',
      ),
    ).toEqual([
      ['17', US, 5100.25, 9, Number.NaN, 0],
      ['17', US, 5100.25, 2, -1],
    ]));

  test('repeats the last trade in its samples of the book, and has statistics with a price', async () => {
    expect(await rows(`side,price,size,${BOOK}`, 'A,5.5,2,5.25,5.75,1,3')).toEqual([
      ['17', US, 5.25, 1, 5.75, 3],
    ]);
    expect(await rows('price,quantity,stat_type', '5.5,2,3')).toEqual([]);
  });
});

test.each([
  [
    'BitMEX',
    'timestamp,symbol,side,size,price,tickDirection,trdMatchID,trdType',
    '2024-02-13D10:00:01.250000000,X,Buy,2,1234.125,PlusTick,a-1,Regular',
    '2024-02-13D10:00:01.300000000,X,Buy,0,1200,MinusTick,a-2,Settlement',
    '2024-02-13D10:00:02.250000000,X,Sell,0.25,1234.5,PlusTick,a-3,Regular',
  ],
  [
    'OKX',
    'instrument_name,trade_id,side,price,size,created_time',
    `X,1,buy,1234.125,2,${T}`,
    `X,2,sell,1234.5,0.25,${T + 1000}`,
  ],
  [
    'OKX in two languages',
    'trade_id/交易id,side/交易方向,size/数量,price/价格,created_time/成交时间',
    `1,buy,2,1234.125,${T}`,
    `2,sell,0.25,1234.5,${T + 1000}`,
  ],
])('the trades of %s are read', async (_, ...lines) => expect(await table(lines)).toEqual(trades('X')));

test("Dukascopy's local time has its offset, and one without needs a zone", async () => {
  const header = 'Local time,Ask,Bid,AskVolume,BidVolume';
  const quotes = [['X', US, 1.5, 7, 2.5, 4]];
  expect(await table([header, '13.02.2024 12:00:01.250 GMT+0200,2.5,1.5,4,7'])).toEqual(quotes);
  const bare = [header, '13.02.2024 12:00:01.250,2.5,1.5,4,7'];
  await expect(table(bare)).rejects.toMatchObject(refusal('AMBIGUOUS', '--zone'));
  expect(await table(bare, { zone: 'Europe/Athens' })).toEqual(quotes);
});

test("HistData's DAX closes at one hour in Frankfurt, whether or not New York has summer time", async () => {
  const ticks = await table(['20180228 155800000,1.5,2.5,0', '20180329 155800000,1.5,2.5,0']);
  const clock = new Intl.DateTimeFormat('de', { timeZone: 'Europe/Berlin', timeStyle: 'short' });
  expect(ticks.map(([, time]) => clock.format(time / 1000))).toEqual(['21:58', '21:58']);
});

describe('beside a volume, an amount', () => {
  const sizes = async (rows, options) =>
    (await table(['time,price,volume,amount', ...rows.map((row) => `${T},${row}`)], options)).map(
      (tick) => tick[3],
    );

  test.each([
    ['money', ['7.10,1000,7100', '7.20,500,3600'], [1000, 500]],
    ['money for lots of a hundred', ['7.10,10,7100', '7.20,5,3601'], [10, 5]],
    ['the size', ['7.10,7100,1000', '7.20,3600,500'], [1000, 500]],
    ['the same', ['7.10,5,5'], [5]],
  ])('may be %s', async (_, rows, expected) => expect(await sizes(rows)).toEqual(expected));

  test('is asked about if the rows do not tell', async () => {
    await expect(sizes(['7.10,3,900'])).rejects.toMatchObject(refusal('AMBIGUOUS', '--columns size=volume'));
    await expect(sizes(['7.10,"1,000",7100'])).rejects.toMatchObject({ code: 'AMBIGUOUS' });
    expect(await sizes(['7.10,3,900'], { columns: { size: 'amount' } })).toEqual([900]);
  });
});

describe('objects in JSON', () => {
  const rows = trades('AB/USDT').map(([symbol, time, price, amount, side], id) => ({
    info: { p: '1', price: 0, list: [{ time: '}]' }] },
    timestamp: time / 1000,
    datetime: new Date(time / 1000).toISOString(),
    symbol,
    id: String(id),
    order: null,
    side: side > 0 ? 'buy' : 'sell',
    price,
    amount,
    cost: price * amount,
    fees: [],
  }));
  const lines = (list) => list.map((row) => JSON.stringify(row)).join('\n');

  test.each([
    ['an array', JSON.stringify(rows)],
    ['an indented array', JSON.stringify(rows, null, 2)],
    ['lines', lines(rows)],
    ['lines below a title', `# trades\n${lines(rows)}`],
    ['lines with escapes', lines(rows).replaceAll('/', '\\/')],
    [
      'lines with their keys in any order',
      lines([rows[0], Object.fromEntries(Object.entries(rows[1]).reverse())]),
    ],
    ['indented objects', rows.map((row) => JSON.stringify(row, null, 1)).join('\n')],
    ['an array for each fetch', lines(rows.map((row) => [row]))],
  ])('are read as ccxt saves trades, in %s', async (_, text) =>
    expect(await read(text)).toEqual(trades('AB/USDT')),
  );

  test('may be of both kinds, have nanoseconds, or be mapped', async () => {
    const both = `{"ts":${T}000999,"bid":"1","ask":"3"}\n{"ts":${T}001000,"price":2,"size":5}`;
    expect(await table([both])).toEqual([
      ['X', US, 1, 0, 3, 0],
      ['X', US + 1, 2, 5, 0],
    ]);
    const columns = { time: 'T', price: 'kurs', size: 'Menge' };
    expect(await table([`[{"t":1,"T":${T},"Kurs":"1,5","Menge":2}]`], { columns })).toEqual([
      ['X', US, 1.5, 2, 0],
    ]);
  });

  test.each([
    ['BAD_FIELD', lines([rows[0], { ...rows[1], price: undefined }]), ':2: Row 2: The price is empty'],
    ['BAD_LINE', `${lines(rows).slice(0, 300)}\n${lines(rows)}`, ':2: The JSON is broken after row 1'],
    ['UNKNOWN_FORMAT', `[{"time":${T},"price":1}]`, 'has no column "size"'],
    ['UNKNOWN_FORMAT', `{"trades":${JSON.stringify(rows)}}`, 'no message of a known venue'],
    ['UNKNOWN_FORMAT', JSON.stringify([{ e: 'trade', p: 1 }], null, 1), 'keys "e,p" name no columns'],
    ['NOT_TICKS', `[{"time":${T},"open":2,"high":3,"low":2,"close":3}]`, 'candles'],
  ])('are refused: %s %#', (code, text, cause) =>
    expect(read(text)).rejects.toMatchObject(refusal(code, cause)),
  );
});
