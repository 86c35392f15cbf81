/** The tables that are published without a header, told by the shape of their first row. */
import { Header } from './columns.ts';
import { HISTDATA_TIME } from './dates.ts';
import { isNamedHistData } from './file-names.ts';
import type { Source } from './format.ts';
import { BINANCE, FREQTRADE, HISTDATA } from './publishers.ts';
import { parseBoolean } from './sides.ts';

/** Spot files add whether the price was the best, and people a note. More would be two rows run together. */
const MAX_EXTRA_CELLS: number = 3;
const BINANCE_TRADES: readonly string[] = ['id', 'price', 'qty', 'quote_qty', 'time', 'is_buyer_maker'];
const BINANCE_AGG_TRADES: readonly string[] = [
  'agg_trade_id',
  'price',
  'quantity',
  'first_trade_id',
  'last_trade_id',
  'transact_time',
  'is_buyer_maker',
];
const HISTDATA_TICKS: readonly string[] = ['time', 'bid', 'ask', 'volume'];

/** The cells of a row of freqtrade's trades. */
export const FREQTRADE_HEADER: Header = new Header(
  ['time', 'id', 'type', 'side', 'price', 'amount', 'cost'],
  FREQTRADE,
);

/** The header that its publisher left out above this row, if the row is of a known form. */
export function impliedHeader(row: readonly string[], source: Source): Header | undefined {
  const width = row.findLastIndex((cell: string): boolean => cell !== '') + 1;
  const firstBoolean = row.findIndex((cell: string): boolean => parseBoolean(cell) !== undefined);
  for (const names of [BINANCE_TRADES, BINANCE_AGG_TRADES]) {
    if (firstBoolean === names.length - 1 && width <= names.length + MAX_EXTRA_CELLS && /^\d/.test(row[0]))
      return new Header(padded(names, row), BINANCE);
  }
  const isHistData = HISTDATA_TIME.test(row[0]) || isNamedHistData(source);
  return isHistData && row.length >= HISTDATA_TICKS.length && width <= HISTDATA_TICKS.length
    ? new Header(padded(HISTDATA_TICKS, row), HISTDATA)
    : undefined;
}

/** A header for a table whose columns the user gives by number, if so. */
export function numberedHeader(row: readonly string[], { options }: Source): Header | undefined {
  return Object.values(options.columns ?? {}).some(Number.isInteger)
    ? new Header(padded([], row))
    : undefined;
}

function padded(names: readonly string[], row: readonly string[]): string[] {
  return row.map((_: string, index: number): string => names[index] ?? `column ${index + 1}`);
}
