/**
 * The paper gateway. Orders are fields that a strategy writes, so placing one passes no fraction through a
 * call and allocates nothing. They meet only later ticks of their symbol, and fill whole or not at all.
 */
import { bool, defineHandler, defineResource, f64, UsageError, write } from '../../core/index.ts';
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

/** Hot path. Fills the orders that a tick reaches. */
export const matchOrders = defineHandler(
  'matchOrders',
  [write(PaperOrders), write(Positions)],
  (orders, positions, tick: Tick): void => {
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
      positions.size[symbol] += buy;
      positions.cash[symbol] -= buy * buyPrice;
      positions.fills++;
    }
    const sellPrice = orders.sellPrice[symbol];
    if (sell > 0 && (isTrade ? bid > sellPrice : bid >= sellPrice)) {
      orders.sellSize[symbol] = 0;
      positions.size[symbol] -= sell;
      positions.cash[symbol] += sell * sellPrice;
      positions.fills++;
    }
    const marketPrice = market > 0 ? ask : bid;
    if (market !== 0 && !Number.isNaN(marketPrice)) {
      orders.marketSize[symbol] = 0;
      positions.size[symbol] += market;
      positions.cash[symbol] -= market * marketPrice;
      positions.fills++;
    }
  },
);

function badOrder(): UsageError {
  return new UsageError(
    'BAD_ORDER',
    'A size in PaperOrders is NaN or infinite, or a resting one is negative. ' +
      'Prices in Books are NaN until they are known: check them before sizing an order.',
  );
}
