// The rules of the reference bot on plain objects, with no dispatch: the peers wire these together.
// They follow src/market/bot step for step, and the checksum fails when the two part.
import { TRADE } from './recording.mjs';

const HALF_SPREAD = 0.0001;
const QUOTE_VALUE = 1000;
const UNWIND_ABOVE_VALUE = 3500;
const SLICES = 5;
const SLICE_MICROSECONDS = 1_000_000;
const EXPOSURE_LIMIT = 500_000;

/** One symbol's book, totals, orders and position. */
class Instrument {
  bid = Number.NaN;
  bidSize = 0;
  ask = Number.NaN;
  askSize = 0;
  price = Number.NaN;
  trades = 0;
  quotes = 0;
  volume = 0;
  turnover = 0;
  buyPrice = 0;
  buySize = 0;
  sellPrice = 0;
  sellSize = 0;
  marketSize = 0;
  position = 0;
  cash = 0;
  value = 0;
  isUnwinding = false;
  nextSliceAt = 0;
}

/** The state of the whole bot, and each step that changes it. */
export class Desk {
  time = 0;
  fills = 0;
  fillsSeen = 0;
  exposure = 0;
  halted = false;
  twapsStarted = 0;
  twapsFinished = 0;

  constructor(symbolCount) {
    this.instruments = Array.from({ length: symbolCount }, () => new Instrument());
  }

  matchOrders(tick) {
    if (this.halted) return;
    const own = this.instruments[tick.symbol];
    const isTrade = tick.kind === TRADE;
    const ask = isTrade ? tick.price : tick.ask;
    const bid = isTrade ? tick.price : tick.bid;
    const { buySize, sellSize, marketSize, buyPrice, sellPrice } = own;
    if (!(buySize >= 0 && sellSize >= 0 && Number.isFinite(buySize + sellSize + marketSize))) {
      throw new RangeError('An order has a bad size.');
    }
    if (buySize > 0 && (isTrade ? ask < buyPrice : ask <= buyPrice)) {
      own.buySize = 0;
      own.position += buySize;
      own.cash -= buySize * buyPrice;
      this.fills++;
    }
    if (sellSize > 0 && (isTrade ? bid > sellPrice : bid >= sellPrice)) {
      own.sellSize = 0;
      own.position -= sellSize;
      own.cash += sellSize * sellPrice;
      this.fills++;
    }
    const marketPrice = marketSize > 0 ? ask : bid;
    if (marketSize !== 0 && !Number.isNaN(marketPrice)) {
      own.marketSize = 0;
      own.position += marketSize;
      own.cash -= marketSize * marketPrice;
      this.fills++;
    }
  }

  recordTrade({ symbol, time, price, size }) {
    const own = this.instruments[symbol];
    if (time > this.time) this.time = time;
    own.price = price;
    own.trades++;
    own.volume += size;
    own.turnover += price * size;
  }

  recordQuote({ symbol, time, bid, bidSize, ask, askSize }) {
    const own = this.instruments[symbol];
    if (time > this.time) this.time = time;
    own.bid = bid;
    own.bidSize = bidSize;
    own.ask = ask;
    own.askSize = askSize;
    const mid = (bid + ask) / 2;
    if (!Number.isNaN(mid)) own.price = mid;
    own.quotes++;
  }

  requote(own) {
    if (own.buySize > 0 && own.sellSize > 0) return;
    if (!(own.price > 0) || this.halted) return;
    own.buyPrice = own.price * (1 - HALF_SPREAD);
    own.sellPrice = own.price * (1 + HALF_SPREAD);
    own.buySize = own.sellSize = QUOTE_VALUE / own.price;
  }

  needsUnwind(own) {
    return own.value > UNWIND_ABOVE_VALUE && !own.isUnwinding && !this.halted;
  }

  /** Returns the order to give to `workTwap`. */
  startTwap(own) {
    own.isUnwinding = true;
    this.twapsStarted++;
    return { own, slices: SLICES };
  }

  /** Returns whether the order has more to do. */
  workTwap(order) {
    const { own } = order;
    if (!this.halted) {
      if (this.time < own.nextSliceAt) return true;
      own.nextSliceAt = this.time + SLICE_MICROSECONDS;
      own.marketSize = -own.position / order.slices;
      if (--order.slices > 0) return true;
    }
    own.isUnwinding = false;
    this.twapsFinished++;
    return false;
  }

  /** Returns whether anything has filled since it was last asked. */
  takeFills() {
    if (this.fills === this.fillsSeen) return false;
    this.fillsSeen = this.fills;
    return true;
  }

  /** Returns whether the position's value grew. */
  revalue({ symbol }) {
    const own = this.instruments[symbol];
    const value = Math.abs(own.position * own.price);
    const growth = value - own.value;
    own.value = value;
    this.exposure += growth;
    return growth > 0;
  }

  get isOverLimit() {
    return this.exposure > EXPOSURE_LIMIT;
  }

  halt() {
    this.halted = true;
  }

  checksum() {
    const { fills, exposure, halted, twapsStarted, twapsFinished } = this;
    const symbols = this.instruments.map(({ trades, quotes, volume, turnover, bid, ask, position, cash }) => {
      return { trades, quotes, volume, turnover, bid, ask, position, cash };
    });
    return { fills, exposure, halted, twapsStarted, twapsFinished, symbols };
  }
}

/** A function that takes one tick through the rules, with no dispatch at all. */
export function stepByHand(desk) {
  const twaps = desk.instruments.map(() => undefined);
  return (tick) => {
    const own = desk.instruments[tick.symbol];
    const order = twaps[tick.symbol];
    desk.matchOrders(tick);
    if (tick.kind === TRADE) desk.recordTrade(tick);
    else desk.recordQuote(tick);
    desk.requote(own);
    if (desk.needsUnwind(own)) twaps[tick.symbol] = desk.startTwap(own);
    if (order !== undefined && !desk.workTwap(order)) twaps[tick.symbol] = undefined;
    if (desk.takeFills() && desk.revalue(tick) && desk.isOverLimit) desk.halt();
  };
}
