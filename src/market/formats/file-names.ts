/** What a file's name says that its rows do not. */
import { InputError } from '../../core/errors.ts';
import type { Source } from './format.ts';

const BINANCE: RegExp = /^([\p{L}\d_]+)-(?:trades|aggTrades|bookTicker)-\d{4}-\d\d/iu;
const FREQTRADE: RegExp = /^([\p{L}\d]+_[\p{L}\d_-]+?)-trades\b/iu;
const HISTDATA: RegExp = /^(?:DAT|HISTDATA_COM)_ASCII_([A-Z\d]+)_T/i;
const TARDIS_LIQUIDATIONS: RegExp = /(^|[_-])liquidations[_.-]/i;

/**
 * The symbol of a file whose rows have none. Unless the rows are in a publisher's own form, only capitals count,
 * so that `my-trades-2024-01.csv` names no symbol.
 */
export function symbolOf(source: Source, isPublished: boolean): string {
  const given = source.options.symbol?.trim();
  const named = source.names
    .flatMap(
      (name: string): string | [] =>
        (BINANCE.exec(name) ?? FREQTRADE.exec(name) ?? HISTDATA.exec(name))?.[1] ?? [],
    )
    .find((symbol: string): boolean => isPublished || symbol === symbol.toUpperCase())
    ?.toUpperCase();
  const symbol = source.isAlone ? (given ?? named) : (named ?? given);
  if (symbol !== undefined) return symbol;
  throw new InputError(
    'NO_SYMBOL',
    "Neither the rows nor the file's name tell the symbol. Name it, as in --symbol BTCUSDT.",
  );
}

/** Whether the file is named as HistData names its ticks. */
export function isNamedHistData(source: Source): boolean {
  return source.names.some((name: string): boolean => HISTDATA.test(name));
}

/** Tardis's liquidations have the very columns of its trades, so only the name tells. */
export function isNamedLiquidations(source: Source): boolean {
  return source.names.some((name: string): boolean => TARDIS_LIQUIDATIONS.test(name));
}
