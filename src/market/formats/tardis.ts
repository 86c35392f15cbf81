/** Tardis.dev CSV files. Columns are found by name; the receive time is `local_timestamp`. */
import { basename } from 'node:path';
import { InputError } from '../../errors.ts';
import type { Symbols } from '../symbols.ts';
import { Kind, Side, type Tick } from '../tick.ts';
import { CsvTable } from './csv.ts';
import { badField, readNumber, readSize, readTime } from './fields.ts';
import { Line, type LineParser } from './format.ts';

/** Reads the cells that are particular to one data type. */
type RowReader = (cells: string[], tick: Tick) => void;
/** The index of a column that must be there. */
type ColumnFinder = (name: string) => number;

/** A column each of book updates, book snapshots, derivative tickers and option chains. */
const OTHER_TYPE_COLUMNS: readonly string[] = [
  'is_snapshot',
  'asks[0].price',
  'funding_rate',
  'strike_price',
];
/** Liquidations have the very columns of trades, so only the name that Tardis gives the file tells. */
const LIQUIDATIONS_FILE: RegExp = /(^|[_-])liquidations[_.-]/i;

/** The `Format` of Tardis CSV. */
export function tardisCsv(header: string, symbols: Symbols, path: string): LineParser | undefined {
  const table = CsvTable.fromHeader(header);
  if (!table?.columns.includes('local_timestamp')) return undefined;
  const has = (name: string): boolean => table.columns.includes(name);
  const column: ColumnFinder = (name: string): number => findColumn(table.columns, name);

  const isOtherType = OTHER_TYPE_COLUMNS.some(has) || LIQUIDATIONS_FILE.test(basename(path));
  const readerFor = has('bid_price') || has('ask_price') ? quoteReader : tradeReader;
  const readRow = isOtherType ? undefined : readerFor(column);
  const symbol = column('symbol');
  const time = column('local_timestamp');

  return {
    parse(line: string, tick: Tick): Line {
      // Files that were joined end to end repeat the header.
      if (line === header) return Line.Filler;
      const cells = table.cells(line);
      readTime('local_timestamp', cells[time], tick);
      if (readRow === undefined) return Line.Skipped;
      readRow(cells, tick);
      tick.symbol = symbols.intern(cells[symbol]);
      return Line.Tick;
    },
  };
}

function tradeReader(column: ColumnFinder): RowReader {
  const [price, amount, side] = ['price', 'amount', 'side'].map(column);
  return (cells: string[], tick: Tick): void => {
    tick.kind = Kind.Trade;
    tick.price = readNumber('price', cells[price]);
    tick.size = readSize('amount', cells[amount]);
    tick.side = readSide(cells[side]);
  };
}

function quoteReader(column: ColumnFinder): RowReader {
  const [bid, bidAmount, ask, askAmount] = ['bid_price', 'bid_amount', 'ask_price', 'ask_amount'].map(column);
  return (cells: string[], tick: Tick): void => {
    // Tardis leaves out each value that the exchange gave as zero, so a price and its amount can be empty apart.
    const bidSize = readSize('bid_amount', cells[bidAmount] || '0');
    const askSize = readSize('ask_amount', cells[askAmount] || '0');
    tick.kind = Kind.Quote;
    tick.bid = cells[bid] ? readNumber('bid_price', cells[bid]) : Number.NaN;
    tick.bidSize = cells[bid] ? bidSize : 0;
    tick.ask = cells[ask] ? readNumber('ask_price', cells[ask]) : Number.NaN;
    tick.askSize = cells[ask] ? askSize : 0;
  };
}

function readSide(text: string): Side {
  const side = text.toLowerCase();
  if (side === 'buy') return Side.Buy;
  if (side === 'sell') return Side.Sell;
  if (side === 'unknown') return Side.Unknown;
  throw badField('side', text, 'buy, sell or unknown');
}

function findColumn(columns: readonly string[], name: string): number {
  const index = columns.indexOf(name);
  if (index >= 0 && index === columns.lastIndexOf(name)) return index;
  const fault = index < 0 ? 'has no' : 'has more than one';
  throw new InputError('UNKNOWN_FORMAT', `The header ${fault} column "${name}"; Tardis CSV has exactly one.`);
}
