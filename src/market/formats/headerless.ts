/** The tables that are published without a header, told by the shape of their first row. */
import { Header } from './columns.ts';
import { isNamedHistData } from './file-names.ts';
import type { Source } from './format.ts';
import { HISTDATA_TIME } from './times.ts';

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
const HISTDATA: readonly string[] = ['time', 'bid', 'ask', 'volume'];

/** A spreadsheet saves these in its own language. */
const TRUE: RegExp = /^(true|wahr|vrai|verdadero|verdadeiro|vero|waar|истина)$/i;
const FALSE: RegExp = /^(false|falsch|faux|falso|onwaar|ложь)$/i;

/** The value of a cell that says true or false. */
export function parseBoolean(text: string): boolean | undefined {
  return TRUE.test(text) ? true : FALSE.test(text) ? false : undefined;
}

/** The header that its publisher left out above this row, if the row is of a known form. */
export function impliedHeader(row: readonly string[], source: Source): Header | undefined {
  const width = row.findLastIndex((cell: string): boolean => cell !== '') + 1;
  const firstBoolean = row.findIndex((cell: string): boolean => parseBoolean(cell) !== undefined);
  for (const names of [BINANCE_TRADES, BINANCE_AGG_TRADES]) {
    if (firstBoolean === names.length - 1 && width <= names.length + MAX_EXTRA_CELLS && /^\d/.test(row[0]))
      return new Header(padded(names, row), 'binance');
  }
  const isHistData = HISTDATA_TIME.test(row[0]) || isNamedHistData(source);
  return isHistData && row.length >= HISTDATA.length && width <= HISTDATA.length
    ? new Header(padded(HISTDATA, row), 'histdata')
    : undefined;
}

/** A header for a table whose columns the user gives by number. */
export function numberedHeader(row: readonly string[]): Header {
  return new Header(padded([], row));
}

function padded(names: readonly string[], row: readonly string[]): string[] {
  return row.map((_: string, index: number): string => names[index] ?? `column ${index + 1}`);
}
