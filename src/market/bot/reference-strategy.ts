/**
 * The reference strategy: it quotes around each price, works off large positions in timed slices, and halts
 * past an exposure limit. It shows the runtime at work and claims no trading result. Units are hot paths.
 */
import {
  array,
  type DataSource,
  DeferredRemovals,
  defineReactor,
  defineResource,
  defineSystem,
  f64,
  ReactorNotify,
  Registry,
  read,
  type Token,
  u8,
  type World,
  type WorldBuilder,
  write,
} from '../../core/index.ts';
import { MAX_SYMBOLS } from '../symbols.ts';
import { Books, Now, perSymbol } from './books.ts';
import type { BotSetup } from './bot.ts';
import { PaperOrders, Positions } from './gateway.ts';

/** Values are in the currency that a symbol is priced in. */
const enum Rule {
  HalfSpread = 0.0001,
  QuoteValue = 1000,
  UnwindAboveValue = 3500,
  Slices = 5,
  SliceMicroseconds = 1_000_000,
  ExposureLimit = 500_000,
}

/** Each symbol's running TWAP, if it has one, and how many have started and finished in all. */
export const Twaps = defineResource('Twaps', {
  isRunning: array(u8, MAX_SYMBOLS),
  nextSliceAt: perSymbol,
  started: f64,
  finished: f64,
});

/** Each position's value as of its last fill, their sum, and the limit on the sum. */
export const Risk = defineResource('Risk', { value: perSymbol, exposure: f64, limit: f64, fillsSeen: f64 });

type Watch = { symbol: number; source: DataSource };
type Twap = { token: Token; symbol: number; slices: number };

/** Rests a buy and a sell around the price, and moves both once either has filled. */
const quote = defineReactor(
  'quote',
  [read(Books), write(PaperOrders)],
  ({ symbol }: Watch, books, orders): void => {
    if (orders.buySize[symbol] > 0 && orders.sellSize[symbol] > 0) return;
    const price = books.price[symbol];
    if (!(price > 0) || orders.halted) return;
    orders.buyPrice[symbol] = price * (1 - Rule.HalfSpread);
    orders.sellPrice[symbol] = price * (1 + Rule.HalfSpread);
    orders.buySize[symbol] = orders.sellSize[symbol] = Rule.QuoteValue / price;
  },
);

/** Closes an equal share of the position at each interval, and removes itself after the last. */
const twap = defineReactor(
  'twap',
  [read(Now), read(Positions), write(PaperOrders), write(Twaps), write(DeferredRemovals)],
  (order: Twap, now, positions, orders, twaps, removals): void => {
    const { symbol } = order;
    if (!orders.halted) {
      if (now.time < twaps.nextSliceAt[symbol]) return;
      twaps.nextSliceAt[symbol] = now.time + Rule.SliceMicroseconds;
      orders.marketSize[symbol] = -positions.size[symbol] / order.slices;
      if (--order.slices > 0) return;
    }
    twaps.isRunning[symbol] = 0;
    twaps.finished++;
    removals.deregister(order.token);
  },
);

/** Spawns a TWAP when the position has grown large. */
const unwind = defineReactor(
  'unwind',
  [read(Risk), read(PaperOrders), write(Twaps), write(ReactorNotify), read(Registry)],
  (watch: Watch, risk, orders, twaps, notify, registry): void => {
    const { symbol } = watch;
    if (risk.value[symbol] <= Rule.UnwindAboveValue || twaps.isRunning[symbol] || orders.halted) return;
    twaps.isRunning[symbol] = 1;
    twaps.started++;
    spawnTwap(watch, notify, registry);
  },
);

/** Cold path. Apart from `unwind`, where a closure would cost an allocation on every run. */
function spawnTwap({ symbol, source }: Watch, notify: ReactorNotify, registry: Registry): void {
  notify
    .register((token: Token): Twap => ({ token, symbol, slices: Rule.Slices }), twap, registry)
    .subscribe(source);
}

/** The root of the DAG: in a frame without a fill, nothing after it runs. */
const filled = defineSystem('filled', [read(Positions), write(Risk)], (positions, risk): boolean => {
  if (positions.fills === risk.fillsSeen) return false;
  risk.fillsSeen = positions.fills;
  return true;
});

/** Revalues the one position that the frame can have changed, and goes on only if it grew. */
const exposure = defineSystem(
  'exposure',
  [read(Now), read(Books), read(Positions), write(Risk)],
  ({ symbol }, books, positions, risk): boolean => {
    const value = Math.abs(positions.size[symbol] * books.price[symbol]);
    const growth = value - risk.value[symbol];
    risk.value[symbol] = value;
    risk.exposure += growth;
    return growth > 0;
  },
);

const overLimit = defineSystem('overLimit', [read(Risk)], (risk): boolean => risk.exposure > risk.limit);

const killSwitch = defineSystem('killSwitch', [write(PaperOrders)], (orders): void => {
  orders.halted = true;
});

/** The `Strategy` that runs unless the user brings one. */
export function referenceStrategy(builder: WorldBuilder, bot: BotSetup): void {
  builder.register(Twaps);
  builder.register(Risk, { limit: Rule.ExposureLimit });
  bot.useWarmUp();
  bot.useReactors(quote, unwind, twap);
  bot.schedule
    .add(filled)
    .add(exposure, { after: [filled] })
    .add(overLimit, { after: [exposure] })
    .add(killSwitch, { after: [overLimit] });
  bot.onSymbol((world: World, symbol: number, source: DataSource): void => {
    const watch = (): Watch => ({ symbol, source });
    world.spawnReactor(watch, quote).subscribe(source);
    world.spawnReactor(watch, unwind).subscribe(source);
  });
}
