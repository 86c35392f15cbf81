/** A tick on its way from a file or a message to the feed's view. Hot path. */
import { Kind, Side, type Tick } from './tick.ts';

/**
 * The fields of a `Tick`, and what its venue marked it with. They are plain, since a view's accessors would cost each
 * step of the way a call until V8 has optimised it.
 */
export class Reading {
  time: number = 0;
  nanos: number = 0;
  symbol: number = 0;
  kind: Kind = Kind.Trade;
  side: Side = Side.Unknown;
  price: number = 0;
  size: number = 0;
  bid: number = 0;
  bidSize: number = 0;
  ask: number = 0;
  askSize: number = 0;
  /** The id, or a hash of one that is text. NaN if the tick has none. */
  id: number = Number.NaN;
  /** The venue's own time in any unit, or 0. Like the id, it is the same each time that the tick is sent or saved. */
  venueTime: number = 0;

  /** Whether it is a trade or a quote. */
  get isMarket(): boolean {
    return this.kind <= Kind.Quote;
  }

  /** Apart from `copyTick`, so that each sees one class of source. */
  copyTo(tick: Tick): void {
    tick.time = this.time;
    tick.nanos = this.nanos;
    tick.symbol = this.symbol;
    tick.kind = this.kind;
    tick.side = this.side;
    tick.price = this.price;
    tick.size = this.size;
    tick.bid = this.bid;
    tick.bidSize = this.bidSize;
    tick.ask = this.ask;
    tick.askSize = this.askSize;
  }
}
