/** What a run has come to, as plain data that survives JSON unchanged. Cold path. */
import type { World } from '../core/index.ts';
import { Books, Feeds, Totals } from './bot/books.ts';
import { PaperOrders, Positions } from './bot/gateway.ts';
import { Symbols } from './symbols.ts';

/** The totals of one symbol. */
export interface SymbolSummary {
  trades: number;
  quotes: number;
  /** The sum of trade sizes. */
  volume: number;
  /** The mean trade price, weighted by size; null without volume. */
  vwap: number | null;
  /** The last quote's bid; null without a quote, or if that side was empty. */
  bid: number | null;
  /** The last quote's ask; null likewise. */
  ask: number | null;
  /** The size that the strategy holds on paper; negative if short. */
  position: number;
}

/** The totals of a run. */
export interface Summary {
  /** Trades plus quotes. */
  events: number;
  /** Messages of other kinds. */
  skipped: number;
  /** Broken messages that a live feed passed over. A replay fails on one instead. */
  malformed: number;
  /** Whether the ticks were made up rather than recorded. */
  generated: boolean;
  dispatchMode: 'compiled' | 'portable';
  /** Wall-clock time, with reading and parsing. */
  seconds: number;
  /** Of this run alone, where a journal's earlier ticks count in `events`. */
  ticksPerSecond: number;
  /** How many paper orders filled. */
  fills: number;
  /** Whether the paper gateway ended up halted. */
  halted: boolean;
  /** Whether a shutdown or a signal ended the run. */
  stopped: boolean;
  /** The sequence to which a journal brought the bot back; 0 for a fresh start. */
  resumedAt: number;
  /** The SHA-256 of the bot's state, in hex; null if the strategy has state that cannot be saved. */
  stateHash: string | null;
  symbols: Record<string, SymbolSummary>;
}

/** Reads the summary off a bot's world, given what only the run's driver knows. */
export function summarize(
  world: World,
  run: Pick<Summary, 'skipped' | 'malformed' | 'generated' | 'seconds' | 'stateHash'> & {
    resumed: { at: number; events: number };
  },
): Summary {
  const symbols = world.resource(Symbols);
  const { isOpen } = world.resource(Feeds);
  const entries: [string, SymbolSummary][] = [];
  let events = 0;
  for (let symbol = 0; symbol < symbols.size; symbol++) {
    if (!isOpen[symbol]) continue;
    const totals = summarizeSymbol(world, symbol);
    entries.push([symbols.name(symbol), totals]);
    events += totals.trades + totals.quotes;
  }
  return {
    events,
    skipped: run.skipped,
    malformed: run.malformed,
    generated: run.generated,
    dispatchMode: world.dispatchMode,
    seconds: run.seconds,
    ticksPerSecond: run.seconds > 0 ? Math.round((events - run.resumed.events) / run.seconds) : 0,
    fills: world.resource(Positions).fills,
    halted: world.resource(PaperOrders).halted,
    stopped: world.shutdownHandle().isTriggered,
    resumedAt: run.resumed.at,
    stateHash: run.stateHash,
    // Unlike assignment, this makes "__proto__" an ordinary key.
    symbols: Object.fromEntries(entries),
  };
}

function summarizeSymbol(world: World, symbol: number): SymbolSummary {
  const { trades, quotes, volume, turnover } = world.resource(Totals);
  const { bid, ask } = world.resource(Books);
  return {
    trades: trades[symbol],
    quotes: quotes[symbol],
    volume: volume[symbol],
    vwap: known(turnover[symbol] / volume[symbol]),
    bid: known(bid[symbol]),
    ask: known(ask[symbol]),
    position: world.resource(Positions).size[symbol],
  };
}

function known(price: number): number | null {
  return Number.isNaN(price) ? null : price;
}
