// The reference bot three times over. Each refills one event for every tick, so no feed allocates.
import { EventEmitter } from 'node:events';
import { times } from '../../support/numbers.mjs';
import { plainObjects } from '../../support/units.mjs';
import { Desk, stepByHand } from './desk.mjs';
import { loadMarket } from './market.mjs';
import { loadRecording, TRADE } from './recording.mjs';

/** The bot that `slabrt replay` runs. */
export async function slabrt({ codegen = true } = {}) {
  const market = await loadMarket();
  const { symbols, playInto } = await loadRecording(market);
  const bot = new market.Bot({ symbols, strategy: market.referenceStrategy, codegen });
  const tick = market.Tick.create();
  const advance = playInto(tick);
  return {
    pass() {
      advance();
      bot.frame(tick);
    },
    checksum() {
      const names = ['Books', 'Totals', 'PaperOrders', 'Positions', 'Twaps', 'Risk'];
      const [books, totals, orders, positions, twaps, risk] = names.map((name) =>
        bot.world.resource(market[name]),
      );
      return {
        fills: positions.fills,
        exposure: risk.exposure,
        halted: orders.halted,
        twapsStarted: twaps.started,
        twapsFinished: twaps.finished,
        symbols: times(symbols.size, (symbol) => ({
          trades: totals.trades[symbol],
          quotes: totals.quotes[symbol],
          volume: totals.volume[symbol],
          turnover: totals.turnover[symbol],
          bid: books.bid[symbol],
          ask: books.ask[symbol],
          position: positions.size[symbol],
          cash: positions.cash[symbol],
        })),
      };
    },
  };
}

const createTick = plainObjects({
  time: 0,
  symbol: 0,
  kind: 0,
  price: 0,
  size: 0,
  bid: 0,
  bidSize: 0,
  ask: 0,
  askSize: 0,
});

async function plainParts() {
  const { symbols, playInto } = await loadRecording(await loadMarket());
  const tick = createTick();
  return { desk: new Desk(symbols.size), tick, advance: playInto(tick) };
}

/** The same rules called by hand, with no dispatch at all: the floor under every contender. */
export async function byHand() {
  const { desk, tick, advance } = await plainParts();
  const step = stepByHand(desk);
  return {
    pass() {
      advance();
      step(tick);
    },
    checksum: () => desk.checksum(),
  };
}

/** An emitter for the feed, one for each symbol, and one for risk. */
export async function nodeEvents() {
  const { desk, tick, advance } = await plainParts();

  const sources = desk.instruments.map((own) => {
    const source = new EventEmitter();
    function startTwap() {
      const order = desk.startTwap(own);
      source.on('change', function work() {
        if (!desk.workTwap(order)) source.off('change', work);
      });
    }
    source.on('change', () => desk.requote(own));
    source.on('change', () => desk.needsUnwind(own) && startTwap());
    return source;
  });

  const risk = new EventEmitter();
  risk.on('fill', (event) => desk.revalue(event) && risk.emit('growth'));
  risk.on('growth', () => desk.isOverLimit && risk.emit('breach'));
  risk.on('breach', () => desk.halt());

  const feed = new EventEmitter();
  for (const name of ['trade', 'quote']) feed.on(name, (event) => desk.matchOrders(event));
  feed.on('trade', (trade) => {
    desk.recordTrade(trade);
    sources[trade.symbol].emit('change');
  });
  feed.on('quote', (quote) => {
    desk.recordQuote(quote);
    sources[quote.symbol].emit('change');
  });

  return {
    pass() {
      advance();
      feed.emit(tick.kind === TRADE ? 'trade' : 'quote', tick);
      if (desk.takeFills()) risk.emit('fill', tick);
    },
    checksum: () => desk.checksum(),
  };
}

/** One subject of ticks, grouped by symbol for the strategy and filtered for risk. */
export async function rxjs() {
  const { Subject, filter, groupBy, takeWhile } = await import('rxjs');
  const { desk, tick, advance } = await plainParts();
  const ticks = new Subject();

  ticks.subscribe((event) => desk.matchOrders(event));
  ticks.subscribe((event) => (event.kind === TRADE ? desk.recordTrade(event) : desk.recordQuote(event)));
  ticks.pipe(groupBy((event) => event.symbol)).subscribe((source) => {
    const own = desk.instruments[source.key];
    source.subscribe(() => desk.requote(own));
    source.pipe(filter(() => desk.needsUnwind(own))).subscribe(() => {
      const order = desk.startTwap(own);
      source.pipe(takeWhile(() => desk.workTwap(order))).subscribe();
    });
  });
  ticks
    .pipe(
      filter(() => desk.takeFills()),
      filter((event) => desk.revalue(event)),
      filter(() => desk.isOverLimit),
    )
    .subscribe(() => desk.halt());

  return {
    pass() {
      advance();
      ticks.next(tick);
    },
    checksum: () => desk.checksum(),
  };
}
