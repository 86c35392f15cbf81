/** The one event of the market: a trade, a quote or a piece of depth. Ticks travel in a reusable view, so none is allocated. */
import {
  defineStruct,
  f64,
  i8,
  i32,
  type ReadonlyView,
  type Struct,
  u8,
  u16,
  type View,
} from '../core/index.ts';

/** The values of a tick's `kind`. */
export const enum Kind {
  Trade,
  Quote,
  /** No market event: the feed had nothing up to `time`, the only other field that is set. */
  Silence,
  /** Empties the book of `symbol`, whose levels follow. This and the next three come only if depth is wanted. */
  Snapshot,
  /** The new `size` at a `price`, among the bids if `side` is `Side.Buy`, or else the asks. */
  Level,
  /** Ends a snapshot or an update: the book of `symbol` is whole again. */
  Depth,
  /** The book of `symbol` is out of sync, or all are if that is `EVERY_SYMBOL`. */
  Gap,
  /** The bot is `price` milliseconds behind its feed. */
  Lag,
}

/** The `symbol` of a gap in all books. */
export const EVERY_SYMBOL = -1;

/** The values of a trade's `side`: what the taker did. */
export const enum Side {
  Sell = -1,
  Unknown = 0,
  Buy = 1,
}

/**
 * A trade (`price`, `size`, `side`) or a quote (`bid`, `ask` and their sizes); the fields of the other kind
 * hold leftovers. An empty side of a quote has the price NaN and the size 0.
 */
export const Tick = defineStruct({
  /** Receive time in whole microseconds since 1970. */
  time: f64,
  /** Nanoseconds past `time`, which an f64 has no room for. */
  nanos: u16,
  symbol: i32,
  kind: u8,
  side: i8,
  price: f64,
  size: f64,
  bid: f64,
  bidSize: f64,
  ask: f64,
  askSize: f64,
});

/** A view of one tick. */
export type Tick = View<typeof Tick>;

/** A view of a tick that belongs to someone else. */
export type ReadonlyTick = ReadonlyView<typeof Tick>;

/** The schema of a tick. */
export type TickFields = typeof Tick extends Struct<infer Fields> ? Fields : never;

/** Hot path. Copies every field. */
export function copyTick(from: ReadonlyTick, to: Tick): void {
  to.time = from.time;
  to.nanos = from.nanos;
  to.symbol = from.symbol;
  to.kind = from.kind;
  to.side = from.side;
  to.price = from.price;
  to.size = from.size;
  to.bid = from.bid;
  to.bidSize = from.bidSize;
  to.ask = from.ask;
  to.askSize = from.askSize;
}
