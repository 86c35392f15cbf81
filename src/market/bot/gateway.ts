/**
 * The paper gateway. Orders are fields that a strategy writes, so placing one passes no fraction through a
 * call and allocates nothing. They meet only later ticks of their symbol, and fill whole or not at all.
 */
import {
  array,
  bool,
  defineHandler,
  defineResource,
  f64,
  transient,
  UsageError,
  type View,
  write,
} from '../../core/index.ts';
import { Kind, type Tick } from '../tick.ts';
import { perSymbol } from './books.ts';

/**
 * Each symbol's open orders: a resting buy, a resting sell, and a market order whose size is negative to
 * sell. A size of 0 is no order, and a fill sets it back to 0. While `halted`, nothing fills.
 */
export const PaperOrders = defineResource('PaperOrders', {
  buyPrice: perSymbol,
  buySize: perSymbol,
  sellPrice: perSymbol,
  sellSize: perSymbol,
  marketSize: perSymbol,
  halted: bool,
});

/** What fills have added up to for each symbol, and how many there have been in all. */
export const Positions = defineResource('Positions', { size: perSymbol, cash: perSymbol, fills: f64 });

/** A tick fills three orders at most. */
export const FILLS_KEPT = 4;

/** For the report: fill number `n`, counted from 0, is element `n % FILLS_KEPT`. A sale has a negative size. */
export const LatestFills = transient(
  defineResource('slabrt/market LatestFills', {
    price: array(f64, FILLS_KEPT),
    size: array(f64, FILLS_KEPT),
  }),
);

/** Hot path. Fills the orders that a tick reaches. */
export const matchOrders = defineHandler(
  'matchOrders',
  [write(PaperOrders), write(Positions), write(LatestFills)],
  (orders, positions, latest, tick: Tick): void => {
    if (orders.halted) return;
    const { symbol } = tick;
    const isTrade = tick.kind === Kind.Trade;
    const ask = isTrade ? tick.price : tick.ask;
    const bid = isTrade ? tick.price : tick.bid;

    const buy = orders.buySize[symbol];
    const sell = orders.sellSize[symbol];
    const market = orders.marketSize[symbol];
    if (!(buy >= 0 && sell >= 0 && Number.isFinite(buy + sell + market))) throw badOrder();

    // A trade at an order's own price does not fill it: others may be ahead in the queue.
    const buyPrice = orders.buyPrice[symbol];
    if (buy > 0 && (isTrade ? ask < buyPrice : ask <= buyPrice)) {
      orders.buySize[symbol] = 0;
      latest.price[positions.fills % FILLS_KEPT] = buyPrice;
      latest.size[positions.fills % FILLS_KEPT] = buy;
      settle(positions, latest, symbol);
    }
    const sellPrice = orders.sellPrice[symbol];
    if (sell > 0 && (isTrade ? bid > sellPrice : bid >= sellPrice)) {
      orders.sellSize[symbol] = 0;
      latest.price[positions.fills % FILLS_KEPT] = sellPrice;
      latest.size[positions.fills % FILLS_KEPT] = -sell;
      settle(positions, latest, symbol);
    }
    const marketPrice = market > 0 ? ask : bid;
    if (market !== 0 && !Number.isNaN(marketPrice)) {
      orders.marketSize[symbol] = 0;
      latest.price[positions.fills % FILLS_KEPT] = marketPrice;
      latest.size[positions.fills % FILLS_KEPT] = market;
      settle(positions, latest, symbol);
    }
  },
);

/** Books the fill that was just noted. */
function settle(
  positions: View<typeof Positions>,
  { price, size }: View<typeof LatestFills>,
  symbol: number,
): void {
  const at = positions.fills++ % FILLS_KEPT;
  positions.size[symbol] += size[at];
  positions.cash[symbol] -= size[at] * price[at];
}

function badOrder(): UsageError {
  return new UsageError(
    'BAD_ORDER',
    'A size in PaperOrders is NaN or infinite, or a resting one is negative. ' +
      'Prices in Books are NaN until they are known: check them before sizing an order.',
  );
}
