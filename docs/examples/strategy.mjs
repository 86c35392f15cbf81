// Follows each symbol's trend on paper. Run it with: slabrt replay --strategy docs/examples/strategy.mjs
import { array, defineReactor, defineResource, defineSystem, f64, read, write } from 'slabrt';
import { Books, MAX_SYMBOLS, PaperOrders, Positions } from 'slabrt/market';

const STAKE = 1000;
const MAX_FILLS = 10_000;

const Trend = defineResource('Trend', { average: array(f64, MAX_SYMBOLS) });

// Runs on each tick of its symbol: long above the moving average, short below it.
const follow = defineReactor(
  'follow',
  [read(Books), read(Positions), write(Trend), write(PaperOrders)],
  ({ symbol }, books, positions, trend, orders) => {
    const price = books.price[symbol];
    if (!(price > 0)) return;
    const average = trend.average[symbol] || price;
    trend.average[symbol] = average + (price - average) / 500;

    const lead = price / average - 1;
    const position = positions.size[symbol];
    if (Math.abs(lead) > 0.0002 && Math.sign(lead) !== Math.sign(position)) {
      orders.marketSize[symbol] = (Math.sign(lead) * STAKE) / price - position;
    }
  },
);

// Systems run at the end of each frame; `halt` only when `overtrading` returns true.
const overtrading = defineSystem('overtrading', [read(Positions)], ({ fills }) => fills >= MAX_FILLS);
const halt = defineSystem('halt', [write(PaperOrders)], (orders) => {
  orders.halted = true;
});

export default function trendFollower(builder, bot) {
  builder.register(Trend);
  bot.useReactors(follow); // Lets --journal bring them back.
  bot.schedule.add(overtrading).add(halt, { after: [overtrading] });
  bot.onSymbol((world, symbol, source) => {
    world.spawnReactor(() => ({ symbol }), follow).subscribe(source);
  });
}
