// A small sample of each form of tick file, and ways to pack and read one.
import { crc32, deflateRawSync } from 'node:zlib';
import { replay } from 'slabrt/market';
import { expect } from 'vitest';
import { TextWindow } from '../../../src/market/formats/text-window.ts';
import { FileTape } from '../../../src/market/tape/file-tape.ts';
import { Kind, Tick } from '../../../src/market/tick.ts';
import { scratchFiles, TRADES_HEADER, tradeMessage } from '../../support/market.ts';

export const file = scratchFiles();

/** The ticks of files, as `[symbol, time, price, size, side]` or `[symbol, time, bid, bidSize, ask, askSize]`. */
export async function readAll(paths: string[], options = {}) {
  const tape = new FileTape(paths, options);
  const tick = Tick.create();
  const ticks = [];
  try {
    while (await tape.fill()) {
      while (tape.next(tick)) {
        const { time, price, size, side, bid, bidSize, ask, askSize } = tick;
        const values = tick.kind === Kind.Trade ? [price, size, side] : [bid, bidSize, ask, askSize];
        ticks.push([tape.symbols.name(tick.symbol), time, ...values]);
      }
    }
  } finally {
    await tape.close();
  }
  return ticks;
}

export const read = (content, name = 'ticks', options = {}) => readAll([file(content, name)], options);

/** The summary of a file with these lines. */
export const play = (lines, options = {}, name = 'ticks') =>
  replay([file(lines.join('\n'), name)], { symbol: 'X', ...options });

/** A window on text that comes in these blocks. */
export function windowOn(blocks) {
  const left = blocks.filter((block) => block.length > 0);
  return new TextWindow(async () => Buffer.from(left.shift() ?? ''));
}

/** What `toMatchObject` takes for an error with this code, whose message has this text. */
export const refusal = (code: string, text: string) => ({ code, message: expect.stringContaining(text) });

/** 2024-02-13T10:00:01.250Z in milliseconds. */
export const T = 1_707_818_401_250;
export const trades = (symbol = 'ABUSDT') => [
  [symbol, T * 1000, 1234.125, 2, 1],
  [symbol, (T + 1000) * 1000, 1234.5, 0.25, -1],
];

const form = (title, name, lines, ticks = trades()) => ({
  title,
  name,
  text: `${lines.join('\n')}\n`,
  ticks,
});
const TRADES = 'ABUSDT-trades-2024-02-13.csv';
const AGG_TRADES = 'ABUSDT-aggTrades-2024-02.csv';
const futuresTrades = [`7,1234.125,2,2468.25,${T},false`, `8,1234.5,0.25,308.625,${T + 1000},true`];
const futuresAggTrades = [`7,1234.125,2,70,71,${T},false`, `8,1234.5,0.25,72,72,${T + 1000},true`];

export const tables = [
  form('spot trades', TRADES, [
    `7,1234.12500000,2.00000000,2468.25000000,${T},False,True`,
    `8,1234.50000000,0.25000000,308.62500000,${T + 1000},True,True`,
  ]),
  form('spot aggTrades in microseconds', AGG_TRADES, [
    `7,1234.12500000,2.00000000,70,71,${T}000,False,True`,
    `8,1234.50000000,0.25000000,72,72,${T + 1000}000,True,True`,
  ]),
  form('futures trades', TRADES, futuresTrades),
  form('futures trades with a header', TRADES, [
    'id,price,qty,quote_qty,time,is_buyer_maker',
    ...futuresTrades,
  ]),
  form('futures aggTrades', AGG_TRADES, futuresAggTrades),
  form(
    'coin futures aggTrades with a header',
    'ABUSD_PERP-aggTrades-2024-02.csv',
    [
      'agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time,is_buyer_maker',
      ...futuresAggTrades,
    ],
    trades('ABUSD_PERP'),
  ),
  form(
    'futures bookTicker',
    'ABUSDT-bookTicker-2024-02-13.csv',
    [
      'update_id,best_bid_price,best_bid_qty,best_ask_price,best_ask_qty,transaction_time,event_time',
      `7,9.5,2,9.75,3,${T - 4},${T}`,
    ],
    [['ABUSDT', T * 1000, 9.5, 2, 9.75, 3]],
  ),
  form(
    'HistData',
    'DAT_ASCII_USDJPY_T_202402.csv',
    ['20240213 050001250,149.125,149.135,0', '20240713 050001250,158.121,158.131,0'],
    [
      ['USDJPY', T * 1000, 149.125, 0, 149.135, 0],
      ['USDJPY', Date.parse('2024-07-13T09:00:01.250Z') * 1000, 158.121, 0, 158.131, 0],
    ],
  ),
  form('Tardis', 'tardis.csv', [
    TRADES_HEADER,
    `x,ABUSDT,1,${T}000,7,buy,1234.125,2`,
    `x,ABUSDT,1,${T + 1000}000,8,sell,1234.5,0.25`,
  ]),
  form('any CSV', 'any.csv', [
    'Time (UTC),Ticker,Price (USD),Qty,Side',
    '2024-02-13 10:00:01.250,ABUSDT,1234.125,2,B',
    '2024-02-13 10:00:02.250,ABUSDT,1234.5,0.25,S',
  ]),
];

export const freqtrade = form(
  'freqtrade',
  'AB_USDT-trades.json',
  [`[[${T},"7",null,"buy",1234.125,2.0,2468.25],[${T + 1000},"8]\\"","limit","sell",1234.5,0.25,308.625]]`],
  trades('AB_USDT'),
);

export const messages = [
  tradeMessage({ s: 'ABUSDT', p: '1234.125' }),
  tradeMessage({ s: 'ABUSDT', p: '1234.5', q: '0.25', m: true }),
];

export const recording = form('a recording', 'feed.log', [
  'configuration: {"trades":["AB-USDT"]}',
  'wss://feed.example/stream <-> 1707818400.1',
  `1707818401.25: ${messages[0]}`,
  'wss://feed.example/stream <- 1707818402.1: {"method":"SUBSCRIBE"}',
  'https://feed.example/depth -> 1707818402.2: {"E":1,"bids":[]}',
  `1707818402.25: ${messages[1]}`,
]);

export const forms = [...tables, freqtrade, recording];

/** Little-endian fields, each as `[bytes, value]`. */
function fields(...list) {
  return Buffer.concat(
    list.map(([bytes, value]) => {
      const field = Buffer.alloc(8);
      field.writeBigUInt64LE(BigInt(value));
      return field.subarray(0, bytes);
    }),
  );
}

/** A zip of `{ name: content }`. A streamed one has its sizes after the data, and a wide one is zip64. */
export function zip(entries, { method = 8, streamed = false, wide = false, flags = 0 } = {}) {
  const records = [];
  const directory = [];
  for (const [title, content] of Object.entries(entries)) {
    const [name, data] = [Buffer.from(title), Buffer.from(content)];
    const packed = method === 8 ? deflateRawSync(data, { level: 1 }) : data;
    const sums = (width) => fields([4, crc32(data)], [width, packed.length], [width, data.length]);
    const common = fields([2, 45], [2, flags | (streamed ? 8 : 0)], [2, method], [4, 0]);
    const extra = wide
      ? fields([2, 1], [2, 16], [8, streamed ? 0 : data.length], [8, streamed ? 0 : packed.length])
      : fields();
    const ahead = wide
      ? fields([4, streamed ? 0 : crc32(data)], [8, 2n ** 64n - 1n])
      : streamed
        ? Buffer.alloc(12)
        : sums(4);
    const offset = Buffer.concat(records).length;
    records.push(
      fields([4, 0x04034b50]),
      common,
      ahead,
      fields([2, name.length], [2, extra.length]),
      name,
      extra,
      packed,
    );
    if (streamed) records.push(fields([4, 0x08074b50]), sums(wide ? 8 : 4));
    directory.push(
      fields([4, 0x02014b50], [2, 45]),
      common,
      sums(4),
      fields([2, name.length], [8, 0], [4, 0], [4, offset]),
      name,
    );
  }
  const count = Object.keys(entries).length;
  const [body, list] = [Buffer.concat(records), Buffer.concat(directory)];
  const end = fields(
    [4, 0x06054b50],
    [4, 0],
    [2, count],
    [2, count],
    [4, list.length],
    [4, body.length],
    [2, 0],
  );
  return Buffer.concat([body, list, end]);
}
