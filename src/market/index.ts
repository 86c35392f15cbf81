/** `slabrt/market`: replays ticks through a bot, and gives a strategy what it reads and writes. */
export { Books, Now } from './bot/books.ts';
export type { BotSetup, Strategy, SymbolListener } from './bot/bot.ts';
export { PaperOrders, Positions } from './bot/gateway.ts';
export type { ReadOptions } from './formats/read-options.ts';
export { type ReplayOptions, replay } from './replay.ts';
export type { Summary, SymbolSummary } from './summary.ts';
export { MAX_SYMBOLS, Symbols } from './symbols.ts';
