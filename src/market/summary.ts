/** What a run has come to, as plain data that survives JSON unchanged. Cold path. */
import type { World } from '../core/index.ts';
import { Books, Feeds, Totals } from './bot/books.ts';
import type { Bot } from './bot/bot.ts';
import { PaperOrders, Positions } from './bot/gateway.ts';
import type { ReadonlyLevels } from './depth/levels.ts';
import type { ReadonlyOrderBook } from './depth/order-books.ts';
import { Symbols } from './symbols.ts';
import type { Quality } from './tape/quality.ts';
import { excerpt } from './text.ts';

const LEVELS_SHOWN = 10;

/** The top of a level-2 book: ten levels a side, best first. A book that is out of sync has none. */
export interface DepthSummary {
  bids: [price: number, size: number][];
  asks: [price: number, size: number][];
  /** How often the book lost its sync. */
  gaps: number;
}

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
  /** Its book at the end, in a run that keeps books. */
  depth?: DepthSummary;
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
  /** How sound this run's ticks were, and on a live socket, how far the bot was behind at worst. */
  quality: Quality & { greatestLagSeconds?: number };
  /** A sentence for each thing that may have made the result wrong, with its remedy. */
  warnings: string[];
  symbols: Record<string, SymbolSummary>;
}

/** Reads the summary off a bot, given what only the run's driver knows. */
export function summarize(
  { world, orderBooks }: Bot,
  run: Pick<
    Summary,
    'skipped' | 'malformed' | 'generated' | 'seconds' | 'stateHash' | 'quality' | 'warnings'
  > & {
    resumed: { at: number; events: number };
  },
): Summary {
  const symbols = world.resource(Symbols);
  const { isOpen } = world.resource(Feeds);
  const entries: [string, SymbolSummary][] = [];
  const events = countEvents(world);
  for (let symbol = 0; symbol < symbols.size; symbol++) {
    if (!(isOpen[symbol] || orderBooks?.has(symbol))) continue;
    const depth = orderBooks && { depth: summarizeBook(orderBooks.of(symbol)) };
    entries.push([symbols.name(symbol), { ...summarizeSymbol(world, symbol), ...depth }]);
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
    quality: run.quality,
    warnings: [...run.warnings, ...depthWarnings(entries), ...spellingWarnings(entries)],
    // Unlike assignment, this makes "__proto__" an ordinary key.
    symbols: Object.fromEntries(entries),
  };
}

/** How many trades and quotes a bot's world has had. */
export function countEvents(world: World): number {
  const { trades, quotes } = world.resource(Totals);
  let events = 0;
  for (let symbol = 0; symbol < world.resource(Symbols).size; symbol++)
    events += trades[symbol] + quotes[symbol];
  return events;
}

function summarizeBook({ bids, asks, gaps }: ReadonlyOrderBook): DepthSummary {
  const top = (levels: ReadonlyLevels): DepthSummary['bids'] =>
    Array.from({ length: Math.min(levels.count, LEVELS_SHOWN) }, (_, rank) => [
      levels.price(rank),
      levels.size(rank),
    ]);
  return { bids: top(bids), asks: top(asks), gaps };
}

/** Some brokers do list both EURUSD and EURUSD., so such a pair is played, as two symbols. */
function spellingWarnings(entries: readonly [string, SymbolSummary][]): string[] {
  const names = new Set(entries.map(([name]) => name));
  const marked = [...names].find((name) => /[.,;:]$/.test(name) && names.has(name.slice(0, -1)));
  if (marked === undefined) return [];
  return [
    `${excerpt(marked)} and ${excerpt(marked.slice(0, -1))} were played as two symbols. If they are one, spell it one way.`,
  ];
}

function depthWarnings(entries: readonly [string, SymbolSummary][]): string[] {
  const warn = (isOff: (depth: DepthSummary) => boolean, finding: string): string[] => {
    const names = entries.filter(([, { depth }]) => depth && isOff(depth)).map(([name]) => name);
    const others = names.length > 1 ? ` and ${names.length - 1} more` : '';
    return names.length === 0 ? [] : [`The book of ${excerpt(names[0])}${others} ${finding}`];
  };
  return [
    ...warn(({ gaps }) => gaps > 0, 'missed updates, and was empty from each gap until a new snapshot.'),
    ...warn(
      ({ bids, asks }) => bids.length + asks.length === 0,
      'ends empty. A book needs a snapshot, and every depth update after it.',
    ),
  ];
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
