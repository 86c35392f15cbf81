/** Binance's market streams: spot or futures, raw or combined. */
import { bool, defineStruct, f64, i8, text } from '../../core/index.ts';
import {
  CodecError,
  defineDecoder,
  is,
  maybe,
  named,
  type OneOf,
  oneOf,
  type Pattern,
} from '../../wire/codec/index.ts';
import { Side } from '../tick.ts';
import { decodeLoosely, MICROSECONDS_FROM, OFF_BOOK, PARTIAL_DEPTH } from './binance-loose.ts';
import { eachLevel, giveLevels, levels, SYMBOL } from './parts.ts';
import { TextCache } from './text-cache.ts';
import type { Venue, VenueOutput } from './venue.ts';

/** Where each stream host has its snapshots. Any other host, such as a relay, is asked itself. */
const SNAPSHOTS: ReadonlyMap<string, string> = new Map([
  ['stream.binance.com', 'https://api.binance.com/api/v3/depth'],
  ['data-stream.binance.vision', 'https://data-api.binance.vision/api/v3/depth'],
  ['stream.binance.us', 'https://api.binance.us/api/v3/depth'],
  ['fstream.binance.com', 'https://fapi.binance.com/fapi/v1/depth'],
  ['dstream.binance.com', 'https://dapi.binance.com/dapi/v1/depth'],
]);

const enum Letter {
  S = 0x73,
  T = 0x74,
}

const Trade = defineStruct({
  symbol: SYMBOL,
  time: f64,
  price: f64,
  size: f64,
  id: f64,
  aggregateId: f64,
  isAggregate: i8,
  isOffBook: i8,
  isBuyerMaker: bool,
});
const Quote = defineStruct({ symbol: SYMBOL, time: f64, bid: f64, bidSize: f64, ask: f64, askSize: f64 });
const Skipped = defineStruct({ time: f64 });
const Update = defineStruct({
  stream: text(96),
  symbol: SYMBOL,
  time: f64,
  firstId: f64,
  lastId: f64,
  previousId: f64,
  bids: levels(4096),
  asks: levels(4096),
});

const TRADE = {
  e: named('isAggregate', ['trade', 'aggTrade'], -1),
  E: 'time',
  s: 'symbol',
  t: maybe('id', Number.NaN),
  a: maybe('aggregateId', Number.NaN),
  p: 'price',
  q: 'size',
  m: 'isBuyerMaker',
  X: maybe(named('isOffBook', { MARKET: 0, ...Object.fromEntries(OFF_BOOK.map((type) => [type, 1])) }, 0)),
};
/** On spot it has no type and no time. */
const QUOTE = {
  e: maybe(is('bookTicker')),
  E: maybe('time', Number.NaN),
  s: 'symbol',
  b: 'bid',
  B: 'bidSize',
  a: 'ask',
  A: 'askSize',
};
const SKIPPED = { e: is('depthUpdate'), E: 'time' };
const UPDATE = {
  ...SKIPPED,
  s: 'symbol',
  U: 'firstId',
  u: 'lastId',
  pu: maybe('previousId', Number.NaN),
  b: eachLevel('bids'),
  a: eachLevel('asks'),
};

/** Passes on what a view holds. False leaves the message to `decodeLoosely`. */
type Giver = (output: VenueOutput) => boolean;

const trade = Trade.create();
const quote = Quote.create();
const skipped = Skipped.create();
const update = Update.create();
const VIEWS = [trade, quote, skipped, Skipped.create()];
const DEPTH_VIEWS = [trade, quote, update];
/** Called through a table, each is optimised alone, with room to inline the calls that would box its fractions. */
const GIVERS: readonly Giver[] = [giveTrade, giveQuote, (output) => giveTime(skipped, output), () => true];
const DEPTH_GIVERS: readonly Giver[] = [giveTrade, giveQuote, giveUpdate];
const partialStreams = new TextCache((stream) => Number(PARTIAL_DEPTH.test(stream)));

/** The decoders by form: raw, combined, and those two with depth. Each is generated at its first use. */
const decoders: (OneOf | undefined)[] = [undefined, undefined, undefined, undefined];

function decoderOf(isCombined: boolean, wantsDepth: boolean): OneOf {
  const within = (data: Pattern, stream: Pattern = null): Pattern => (isCombined ? { stream, data } : data);
  const ticks = [defineDecoder(Trade, within(TRADE)), defineDecoder(Quote, within(QUOTE))];
  const depth = wantsDepth
    ? [defineDecoder(Update, within(UPDATE, 'stream'))]
    : [defineDecoder(Skipped, within(SKIPPED)), defineDecoder(Skipped, within({ lastUpdateId: 'time' }))];
  // Which views go with it depends on `wantsDepth`, which the types cannot tell.
  return oneOf([...ticks, ...depth] as never) as OneOf;
}

/** Hot path. Reads the usual messages. False leaves the message to `decodeLoosely`. */
function decodeUsual(bytes: Uint8Array, start: number, end: number, output: VenueOutput): boolean {
  const { wantsDepth } = output;
  // An envelope opens with "stream". If this guess is wrong, no pattern fits.
  const isCombined = bytes[start + 2] === Letter.S && bytes[start + 3] === Letter.T;
  const form = (isCombined ? 1 : 0) + (wantsDepth ? 2 : 0);
  decoders[form] ??= decoderOf(isCombined, wantsDepth);
  const kind = decoders[form].decode(bytes, start, end, (wantsDepth ? DEPTH_VIEWS : VIEWS) as never);
  return kind >= 0 && (wantsDepth ? DEPTH_GIVERS : GIVERS)[kind](output);
}

function giveTrade(output: VenueOutput): boolean {
  const { price, size } = trade;
  if (trade.isAggregate < 0 || !(size > 0 && giveTime(trade, output))) return false;
  if (trade.isOffBook) return true;
  // The ids of aggregates are another series.
  const id = trade.isAggregate ? -trade.aggregateId : trade.id;
  output.trade(trade.$raw.symbol, price, size, trade.isBuyerMaker ? Side.Sell : Side.Buy, id);
  return true;
}

function giveQuote(output: VenueOutput): boolean {
  const { bidSize, askSize } = quote;
  if (!(bidSize >= 0 && askSize >= 0 && (Number.isNaN(quote.time) || giveTime(quote, output)))) return false;
  // Binance writes an empty side as zero.
  output.quote(quote.$raw.symbol, quote.bid || Number.NaN, bidSize, quote.ask || Number.NaN, askSize);
  return true;
}

function giveUpdate(output: VenueOutput): boolean {
  if (partialStreams.get(update.$raw.stream) || !giveTime(update, output)) return false;
  output.update(update.$raw.symbol, update);
  giveLevels(update, output);
  return true;
}

function giveTime({ time }: { readonly time: number }, output: VenueOutput): boolean {
  const microseconds = time < MICROSECONDS_FROM ? time * 1000 : time;
  if (!(microseconds >= 0 && microseconds <= Number.MAX_SAFE_INTEGER)) return false;
  output.time = microseconds;
  return true;
}

/** Numbers of several lengths take each of the decoder's loops. */
const EXAMPLES = [
  '{"e":"trade","E":1700000000001,"s":"AAABBB","t":3000000001,"p":"50000.25000000","q":"0.02000000","T":1700000000000,"m":true,"M":true}',
  '{"e":"trade","E":1700000000001,"s":"CCCDDDD","t":1000000001,"p":"250000.750001","q":"150000.500001","T":1700000000000,"m":false,"M":true}',
  '{"u":50000000001,"s":"AAABBB","b":"50000.25000000","B":"3.75000000","a":"50000.26000000","A":"1.54000000"}',
  '{"e":"depthUpdate","E":1700000000002,"s":"AAABBB","U":50000000002,"u":50000000009,"b":[["50000.25000000","0.00000000"],["499999.100001","150000.500001"]],"a":[]}',
  '{"e":"depthUpdate","E":1700000000002,"s":"CCCDDDD","U":30000000002,"u":30000000009,"b":[],"a":[["250000.760001","120000.000101"]]}',
  '{"u":30000000001,"s":"CCCDDDD","b":"250000.750001","B":"310000.439501","a":"250000.760001","A":"120000.000101"}',
  '{"lastUpdateId":50000000001,"bids":[["50000.25000000","3.75000000"]],"asks":[["50000.26000000","1.54000000"]]}',
];

/** It needs no keep-alive: the server pings, and the socket answers. */
export const binance: Venue = {
  name: 'binance',
  address: 'wss://stream.binance.com:9443/stream',

  subscribe(symbols, { depth }) {
    const streams = ['trade', 'bookTicker', ...(depth ? ['depth@100ms'] : [])];
    const params = symbols.flatMap((symbol) => streams.map((stream) => `${symbol.toLowerCase()}@${stream}`));
    return [JSON.stringify({ method: 'SUBSCRIBE', params, id: 1 })];
  },

  snapshotUrl(address, symbol, isFutures) {
    const { protocol, hostname, host } = new URL(address);
    const own = `${protocol.replace('ws', 'http')}//${host}/${isFutures ? 'fapi/v1' : 'api/v3'}/depth`;
    return `${SNAPSHOTS.get(hostname) ?? own}?symbol=${encodeURIComponent(symbol)}&limit=1000`;
  },

  examples: EXAMPLES.flatMap((data) => [data, `{"stream":"aaabbb@example","data":${data}}`]),

  decode(bytes, start, end, output) {
    try {
      if (decodeUsual(bytes, start, end, output)) return true;
    } catch (error) {
      if (!(error instanceof CodecError)) throw error;
    }
    return decodeLoosely(bytes, start, end, output);
  },
};
