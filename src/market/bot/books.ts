/** What the market has shown so far, and the handlers that keep it. Arrays are indexed by symbol id. */
import {
  array,
  type DataSource,
  defineHandler,
  defineResource,
  f64,
  i32,
  ReactorNotify,
  read,
  u8,
  write,
} from '../../core/index.ts';
import { MAX_SYMBOLS } from '../symbols.ts';
import type { Tick } from '../tick.ts';

/** The field type of one number for each symbol. */
export const perSymbol = array(f64, MAX_SYMBOLS);

/** The latest tick's symbol, and the time of the latest tick or timer in microseconds since 1970, which never steps back. */
export const Now = defineResource('Now', { time: f64, symbol: i32 });

/** By how many milliseconds a live bot is behind its feed; 0 in a replay. `bot.useLag()` registers it. */
export const Lag = defineResource('Lag', { ms: f64 });

/**
 * The top of each book, and in `price` the latest trade price or midpoint, whichever came last. A price
 * that is not known is NaN.
 */
export const Books = defineResource('Books', {
  bid: perSymbol,
  bidSize: perSymbol,
  ask: perSymbol,
  askSize: perSymbol,
  price: perSymbol,
});

/** Counts of ticks, and sums over trades of size (`volume`) and of price times size (`turnover`). */
export const Totals = defineResource('Totals', {
  trades: perSymbol,
  quotes: perSymbol,
  volume: perSymbol,
  turnover: perSymbol,
});

/** Which symbols have had a tick, and the data source of each of those. */
export const Feeds = defineResource('Feeds', {
  isOpen: array(u8, MAX_SYMBOLS),
  source: array(i32, MAX_SYMBOLS),
});

const PARAMS = [write(Books), write(Totals), read(Feeds), write(ReactorNotify)] as const;

/** Hot path. Records a trade and wakes its symbol's reactors. */
export const onTrade = defineHandler('onTrade', PARAMS, (books, totals, feeds, notify, trade: Tick): void => {
  const { symbol, price, size } = trade;
  books.price[symbol] = price;
  totals.trades[symbol]++;
  totals.volume[symbol] += size;
  totals.turnover[symbol] += price * size;
  notify.mark(feeds.source[symbol] as DataSource);
});

/** Hot path. Records a quote and wakes its symbol's reactors. */
export const onQuote = defineHandler('onQuote', PARAMS, (books, totals, feeds, notify, quote: Tick): void => {
  const { symbol, bid, ask } = quote;
  books.bid[symbol] = bid;
  books.bidSize[symbol] = quote.bidSize;
  books.ask[symbol] = ask;
  books.askSize[symbol] = quote.askSize;
  const mid = (bid + ask) / 2;
  if (!Number.isNaN(mid)) books.price[symbol] = mid;
  totals.quotes[symbol]++;
  notify.mark(feeds.source[symbol] as DataSource);
});
