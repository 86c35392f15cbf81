/** `slabrt/market`: replays ticks through a bot, and gives a strategy what it reads and writes. */
export { Books, Lag, Now } from './bot/books.ts';
export type { BotSetup, Strategy, SymbolListener } from './bot/bot.ts';
export { PaperOrders, Positions } from './bot/gateway.ts';
export type { Levels, ReadonlyLevels } from './depth/levels.ts';
export {
  type DepthOptions,
  type OrderBook,
  OrderBooks,
  orderBooksPlugin,
  type ReadonlyOrderBook,
} from './depth/order-books.ts';
export type { UpdateIds } from './depth/sequence.ts';
export type { ReadOptions } from './formats/read-options.ts';
export { type ReplayOptions, replay } from './replay.ts';
export type { DepthSummary, Summary, SymbolSummary } from './summary.ts';
export { MAX_SYMBOLS, Symbols } from './symbols.ts';
export type { Quality } from './tape/quality.ts';
export type { Venue, VenueOutput } from './venues/venue.ts';
