/** The public channels of OKX, version 5. A message has rows, and each row is a tick. */
import { defineStruct, f64, i8, list, text } from '../../core/index.ts';
import { defineDecoder, each, is, maybe, named, oneOf } from '../../wire/codec/index.ts';
import { badField } from '../formats/fields.ts';
import { excerpt } from '../text.ts';
import { Side } from '../tick.ts';
import { eachLevel, giveLevels, incomplete, kindsOf, levels, MISTYPED, once, SYMBOL } from './parts.ts';
import type { Venue, VenueOutput } from './venue.ts';

const MAX_ROWS = 4096;

const enum Channel {
  Other,
  Trades,
  Tickers,
  Books,
}

const CHANNELS = kindsOf({
  trades: Channel.Trades,
  'trades-all': Channel.Trades,
  tickers: Channel.Tickers,
  books: Channel.Books,
  'books-l2-tbt': Channel.Books,
  'books50-l2-tbt': Channel.Books,
});

const Trade = defineStruct({ symbol: SYMBOL, ms: f64, price: f64, size: f64, id: f64, side: i8 });
const Ticker = defineStruct({ symbol: SYMBOL, ms: f64, bid: f64, bidSize: f64, ask: f64, askSize: f64 });
const Trades = defineStruct({ rows: list(Trade, MAX_ROWS) });
const Tickers = defineStruct({ rows: list(Ticker, MAX_ROWS) });
const Book = defineStruct({
  symbol: SYMBOL,
  ms: f64,
  lastId: f64,
  previousId: f64,
  isSnapshot: i8,
  bids: levels(MAX_ROWS),
  asks: levels(MAX_ROWS),
});
const Notice = defineStruct({ text: text(4096) });
const Other = defineStruct({ channel: text(256), isEvent: i8 });

const tradesOn = (channel: string) =>
  defineDecoder(Trades, {
    arg: { channel: is(channel) },
    data: each('rows', {
      instId: 'symbol',
      ts: 'ms',
      px: 'price',
      sz: 'size',
      tradeId: maybe('id', Number.NaN),
      side: named('side', { buy: Side.Buy, sell: Side.Sell }),
    }),
  });
const noticeOf = (event: string) => defineDecoder(Notice, { event: is(event), code: null, msg: 'text' });

const messages = once(() => ({
  views: [
    Trades.create(),
    Trades.create(),
    Tickers.create(),
    Notice.create(),
    Notice.create(),
    Other.create(),
  ] as const,
  decoder: oneOf([
    tradesOn('trades'),
    tradesOn('trades-all'),
    defineDecoder(Tickers, {
      arg: { channel: is('tickers') },
      // An empty side is written as empty strings.
      data: each('rows', {
        instId: 'symbol',
        ts: 'ms',
        bidPx: maybe('bid', Number.NaN),
        bidSz: maybe('bidSize'),
        askPx: maybe('ask', Number.NaN),
        askSz: maybe('askSize'),
      }),
    }),
    noticeOf('error'),
    noticeOf('notice'),
    defineDecoder(Other, {
      arg: { channel: 'channel' },
      event: maybe(named('isEvent', { subscribe: 1 }, 1)),
    }),
  ]),
}));

const books = once(() => ({
  book: Book.create(),
  decoder: defineDecoder(Book, {
    arg: { instId: 'symbol' },
    action: named('isSnapshot', ['update', 'snapshot']),
    data: [
      {
        ts: 'ms',
        seqId: maybe('lastId', Number.NaN),
        prevSeqId: maybe('previousId', Number.NaN),
        bids: eachLevel('bids'),
        asks: eachLevel('asks'),
      },
    ],
  }),
}));

/** Hot path. */
function decodeBook(bytes: Uint8Array, start: number, end: number, output: VenueOutput): void {
  const { decoder, book } = books();
  if (!decoder.decode(bytes, start, end, book)) throw incomplete('book', 'instId, action, ts, bids and asks');
  output.time = book.ms * 1000;
  if (book.isSnapshot) output.snapshot(book.$raw.symbol, book.lastId);
  else output.update(book.$raw.symbol, book);
  giveLevels(book, output);
}

/** The server closes a connection that has been idle for 30 s. */
export const okx: Venue = {
  name: 'okx',
  address: 'wss://ws.okx.com:8443/ws/v5/public',
  keepAlive: { everyMs: 20_000, message: 'ping', reply: 'pong' },

  subscribe(symbols, { depth }) {
    const channels = ['trades', 'tickers', ...(depth ? ['books'] : [])];
    const args = channels.flatMap((channel) => symbols.map((instId) => ({ channel, instId })));
    return [JSON.stringify({ op: 'subscribe', args })];
  },

  examples: [
    '{"arg":{"channel":"trades","instId":"AAA-BBB"},"data":[{"instId":"AAA-BBB","tradeId":"300000001","px":"30236.5","sz":"0.0002","side":"buy","ts":"1700000000001","count":"1"}]}',
    '{"arg":{"channel":"tickers","instId":"AAA-BBB"},"data":[{"instType":"SPOT","instId":"AAA-BBB","last":"30236","askPx":"30228.7","askSz":"1.55","bidPx":"30228.6","bidSz":"0.23","ts":"1700000000001"}]}',
    '{"arg":{"channel":"books","instId":"AAA-BBB"},"action":"update","data":[{"asks":[["30249.4","0","0","0"]],"bids":[["30182.6","4.5","0","1"]],"ts":"1700000000001","checksum":0,"prevSeqId":1,"seqId":2}]}',
  ],

  decode(bytes, start, end, output) {
    const { decoder, views } = messages();
    const kind = decoder.decode(bytes, start, end, views);
    if (kind === 0 || kind === 1) {
      const { rows } = views[kind];
      for (let index = 0; index < rows.size; index++) {
        const { $raw, ms, price, size, side, id } = rows.at(index);
        output.time = ms * 1000;
        output.trade($raw.symbol, price, size, side, id);
      }
    } else if (kind === 2) {
      const { rows } = views[kind];
      for (let index = 0; index < rows.size; index++) {
        const { $raw, ms, bid, bidSize, ask, askSize } = rows.at(index);
        output.time = ms * 1000;
        output.quote($raw.symbol, bid, bidSize, ask, askSize);
      }
    } else if (kind === 3 || kind === 4) {
      output.note(
        `The server ${kind === 3 ? 'refused a request' : 'gives notice'}: ${excerpt(views[kind].text)}.`,
      );
    } else if (kind === 5 && !views[kind].isEvent) {
      const channel = CHANNELS.get(views[kind].$raw.channel);
      if (channel === MISTYPED) throw badField('"channel"', views[kind].channel, 'a name such as "trades"');
      if (channel === Channel.Trades) throw incomplete('trade', 'instId, ts, px, sz and side');
      if (channel === Channel.Tickers) throw incomplete('ticker', 'instId and ts');
      if (channel === Channel.Books && output.wantsDepth) decodeBook(bytes, start, end, output);
    }
    return kind >= 0;
  },
};
