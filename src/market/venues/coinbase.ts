/** The market feed of Coinbase Exchange. Its books have no ids: the feed promises to deliver every change. */
import { defineStruct, f64, i8, list, text } from '../../core/index.ts';
import { defineDecoder, each, is, isoTime, maybe, named, oneOf } from '../../wire/codec/index.ts';
import { badField } from '../formats/fields.ts';
import { excerpt } from '../text.ts';
import { Side } from '../tick.ts';
import { eachLevel, giveLevels, incomplete, kindsOf, levels, MISTYPED, once, SYMBOL } from './parts.ts';
import type { Venue, VenueOutput } from './venue.ts';

/** A snapshot has every level of its book. */
const MAX_LEVELS = 131_072;

const enum Type {
  Unknown,
  Match,
  Ticker,
  Depth,
  AboutFeed,
}

const Match = defineStruct({ symbol: SYMBOL, time: f64, price: f64, size: f64, id: f64, side: i8 });
const Ticker = defineStruct({ symbol: SYMBOL, time: f64, bid: f64, bidSize: f64, ask: f64, askSize: f64 });
const Refusal = defineStruct({ message: text(4096), reason: text(4096) });
const Other = defineStruct({ symbol: SYMBOL, type: text(256) });
const Snapshot = defineStruct({ symbol: SYMBOL, bids: levels(MAX_LEVELS), asks: levels(MAX_LEVELS) });
const Change = defineStruct({ price: f64, size: f64, side: i8 });
const Update = defineStruct({ symbol: SYMBOL, time: f64, changes: list(Change, MAX_LEVELS) });

const TIME = maybe(isoTime('time', 'us'), Number.NaN);
const TYPES = kindsOf({
  match: Type.Match,
  ticker: Type.Ticker,
  snapshot: Type.Depth,
  l2update: Type.Depth,
  subscriptions: Type.AboutFeed,
  status: Type.AboutFeed,
});

const messages = once(() => ({
  views: [Match.create(), Ticker.create(), Refusal.create(), Other.create()] as const,
  decoder: oneOf([
    defineDecoder(Match, {
      type: is('match'),
      product_id: 'symbol',
      time: TIME,
      price: 'price',
      size: 'size',
      trade_id: maybe('id', Number.NaN),
      // It is the side of the maker.
      side: named('side', { buy: Side.Sell, sell: Side.Buy }),
    }),
    defineDecoder(Ticker, {
      type: is('ticker'),
      product_id: 'symbol',
      time: TIME,
      best_bid: maybe('bid', Number.NaN),
      best_bid_size: maybe('bidSize'),
      best_ask: maybe('ask', Number.NaN),
      best_ask_size: maybe('askSize'),
    }),
    defineDecoder(Refusal, { type: is('error'), message: 'message', reason: maybe('reason') }),
    defineDecoder(Other, { type: maybe('type'), product_id: maybe('symbol') }),
  ]),
}));

const depth = once(() => ({
  views: [Snapshot.create(), Update.create()] as const,
  decoder: oneOf([
    defineDecoder(Snapshot, {
      type: is('snapshot'),
      product_id: 'symbol',
      bids: eachLevel('bids'),
      asks: eachLevel('asks'),
    }),
    defineDecoder(Update, {
      type: is('l2update'),
      product_id: 'symbol',
      time: TIME,
      changes: each('changes', [named('side', { buy: Side.Buy, sell: Side.Sell }), 'price', 'size']),
    }),
  ]),
}));

/** Hot path. Returns whether the message was a snapshot or an update. */
function decodeDepth(bytes: Uint8Array, start: number, end: number, output: VenueOutput): boolean {
  const { decoder, views } = depth();
  const kind = decoder.decode(bytes, start, end, views);
  if (kind === 0) {
    output.snapshot(views[0].$raw.symbol);
    giveLevels(views[0], output);
  } else if (kind === 1) {
    const { $raw, time, changes } = views[1];
    if (!Number.isNaN(time)) output.time = time;
    output.update($raw.symbol);
    for (let index = 0; index < changes.size; index++) {
      const { side, price, size } = changes.at(index);
      if (side === Side.Buy) output.bid(price, size);
      else output.ask(price, size);
    }
  }
  return kind >= 0;
}

/** The heartbeats keep a connection with few trades from looking quiet. */
export const coinbase: Venue = {
  name: 'coinbase',
  address: 'wss://ws-feed.exchange.coinbase.com',

  subscribe(symbols, options) {
    // Unlike level2, level2_batch needs no key.
    const channels = ['matches', 'ticker', 'heartbeat', ...(options.depth ? ['level2_batch'] : [])];
    return [JSON.stringify({ type: 'subscribe', product_ids: symbols, channels })];
  },

  examples: [
    '{"type":"match","trade_id":1000001,"side":"sell","size":"0.04","price":"14.7775","product_id":"AAA-BBB","sequence":300000001,"time":"2024-01-01T00:00:00.244075Z"}',
    '{"type":"ticker","sequence":300000001,"product_id":"AAA-BBB","price":"14.7775","best_bid":"14.755","best_bid_size":"1.5","best_ask":"14.806","best_ask_size":"2.5","side":"buy","time":"2024-01-01T00:00:00.244075Z"}',
    '{"type":"l2update","product_id":"AAA-BBB","changes":[["buy","14.755","1.5"],["sell","14.806","0.0"]],"time":"2024-01-01T00:00:00.244075Z"}',
  ],

  decode(bytes, start, end, output) {
    const { decoder, views } = messages();
    const kind = decoder.decode(bytes, start, end, views);
    if (kind === 0) {
      const { $raw, time, price, size, side, id } = views[0];
      if (!Number.isNaN(time)) output.time = time;
      output.trade($raw.symbol, price, size, side, id);
    } else if (kind === 1) {
      const { $raw, time, bid, bidSize, ask, askSize } = views[1];
      if (!Number.isNaN(time)) output.time = time;
      // A ticker may have the last trade alone.
      if (!(Number.isNaN(bid) && Number.isNaN(ask))) output.quote($raw.symbol, bid, bidSize, ask, askSize);
    } else if (kind === 2) {
      output.note(`The server refused a request: ${excerpt(views[2].reason || views[2].message)}.`);
    } else if (kind === 3) {
      const { $raw } = views[3];
      const type = TYPES.get($raw.type);
      if (type === Type.Match) throw incomplete('match', 'product_id, price, size and side');
      if (type === Type.Ticker) throw incomplete('ticker', 'product_id, best_bid and best_ask');
      if (type === Type.Depth && output.wantsDepth && decodeDepth(bytes, start, end, output)) return true;
      // Other venues have types of the same names, but no product.
      if (type !== Type.AboutFeed && $raw.symbol.equals('')) return false;
      if (type === MISTYPED) throw badField('"type"', views[3].type, 'a name such as "match"');
      if (type === Type.Depth && output.wantsDepth)
        throw incomplete('depth message', 'bids and asks, or changes');
    }
    return kind >= 0;
  },
};
