/** A tick on its way from a file or a message to the feed's view. Hot path. */
import { Kind, Side, type Tick } from './tick.ts';

/**
 * The fields of a `Tick`, and what its venue marked it with. They are plain, since a view's accessors would cost each
 * step of the way a call until V8 has optimised it.
 */
export class Reading {
  time: number = Number.NaN;
  nanos: number = 0;
  symbol: number = 0;
  kind: Kind = Kind.Trade;
  side: Side = Side.Unknown;
  price: number = Number.NaN;
  size: number = Number.NaN;
  bid: number = Number.NaN;
  bidSize: number = Number.NaN;
  ask: number = Number.NaN;
  askSize: number = Number.NaN;
  /** The id, or a hash of one that is text. NaN if the tick has none. */
  id: number = Number.NaN;
  /** The venue's own time in any unit, or 0. Like the id, it is the same each time that the tick is sent or saved. */
  venueTime: number = Number.NaN;

  /** Fields that began as 0 would change the hidden class at their first fraction, and V8 would drop code for it. */
  constructor() {
    this.time = this.venueTime = this.price = this.size = 0;
    this.bid = this.bidSize = this.ask = this.askSize = 0;
  }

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
