/** Works out how to read a table, from its header, its first rows and the user's options. Cold path. */
import { InputError, LimitError } from '../../core/errors.ts';
import { printable } from '../../wire/io/hidden-text.ts';
import type { Columns, Header, Role } from './columns.ts';
import { HISTDATA_ZONE } from './dates.ts';
import { isNamedHistData } from './file-names.ts';
import { Found, type Source } from './format.ts';
import { LEGACY_HISTDATA_ZONE } from './legacy.ts';
import { type Mark, NumberReader } from './numbers.ts';
import { BINANCE, BITMEX, DATABENTO, HISTDATA, TARDIS } from './publishers.ts';
import type { Rows } from './rows.ts';
import {
  hasFixedPrices,
  hasOwnIds,
  isAmountMoney,
  refuseStrayClock,
  rivalOfSize,
  type SampleRow,
} from './study.ts';
import { TimeReader } from './times.ts';

/** A table as it was found in a file, whose cursor stands before its first row. */
export interface FoundTable {
  readonly header: Header;
  /** What parts its cells. JSON counts as split by commas. */
  readonly delimiter: string;
  readonly isCsv?: boolean;
  /** Gives rows that start at the cursor. */
  openRows(): Rows;
}

/** How to read a table. */
export interface Layout {
  readonly columns: Columns;
  readonly numbers: NumberReader;
  readonly times: TimeReader;
  /** How many units of a price cell make 1. */
  readonly priceScale: number;
}

const NUMBER_ROLES = ['price', 'size', 'bid', 'bidSize', 'ask', 'askSize'] as const;
/** No value is longer, so the study of a cell needs no more of it. */
const MAX_SAMPLED_LENGTH = 256;

/** Throws an `InputError` if the table lacks a column, or leaves a doubt that only the user can settle. */
export function layOut(table: FoundTable, source: Source): Layout {
  const { header, delimiter } = table;
  const { publisher } = header;
  const columns = header.locate(source);
  const rival =
    publisher || source.isLegacy || source.options.columns?.size ? undefined : rivalOfSize(header, columns);
  // Among several files, a publisher's own is spared a mark that is meant for another.
  const isSpared = !source.isAlone && publisher !== undefined && delimiter === ',';
  const numbers = new NumberReader(isSpared ? undefined : source.options.decimal, presumedMarks(table));
  const column = columns.time ?? columns.date ?? 0;
  const histDataZone = source.isLegacy ? LEGACY_HISTDATA_ZONE : HISTDATA_ZONE;
  const times = new TimeReader({
    field: nameOf(header, column, 'time'),
    column,
    dateColumn: columns.time === undefined ? -1 : (columns.date ?? -1),
    dates: source.options.dates,
    zone: zoneOf(header, column, source, histDataZone),
    histDataZone,
    isCount: publisher === TARDIS,
  });

  const cells = Object.entries({ ...columns, volume: rival }).filter(([, index]) => index !== undefined);
  const sample: SampleRow[] = [];
  eachSampleRow(table.openRows(), column, (rows) => {
    const row: Record<string, string> = {};
    for (const [role, index = 0] of cells) row[role] = rows.cell(index).slice(0, MAX_SAMPLED_LENGTH);
    times.study(rows);
    for (const role of NUMBER_ROLES) numbers.study(row[role] ?? '');
    if (columns.time === undefined) refuseStrayClock(rows, column, header);
    sample.push(row);
  });
  if (rival !== undefined && isAmountMoney(sample, numbers)) columns.size = rival;
  if (publisher !== BINANCE && columns.id !== undefined && !hasOwnIds(sample)) columns.id = undefined;
  return { columns, numbers, times, priceScale: publisher === DATABENTO && hasFixedPrices(sample) ? 1e9 : 1 };
}

/** What messages call a column. */
export function nameOf(header: Header, column: number, role: Role): string {
  return printable(header.names[column].slice(0, MAX_SAMPLED_LENGTH)) || role;
}

/** Visits the first rows, up to one that is broken, which is reported in its turn. */
export function eachSampleRow<Kind extends Rows>(
  rows: Kind,
  timeColumn: number,
  visit: (rows: Kind) => void,
): void {
  rows.text.sample(() => {
    let found: Found;
    try {
      found = rows.next(timeColumn);
    } catch (error) {
      if (error instanceof InputError || error instanceof LimitError) return false;
      throw error;
    }
    if (found === Found.Tick) visit(rows);
    return found < Found.Header;
  });
}

/** No publisher groups thousands, and a file split by commas is from where the decimal mark is a dot. */
function presumedMarks({ header, delimiter }: FoundTable): Mark[] {
  if (header.publisher !== undefined) return delimiter === ';' ? ['.', ','] : ['.'];
  return delimiter === ',' ? ['.'] : [];
}

/** The zone of a time that has none, or null if the user must name it. */
function zoneOf(
  header: Header,
  column: number,
  source: Source,
  histDataZone: string,
): string | undefined | null {
  const { zone } = source.options;
  if (header.publisher === HISTDATA || isNamedHistData(source))
    return (source.isAlone && zone) || histDataZone;
  // BitMEX writes UTC with no mark.
  const isUtc = /(utc|gmt)(?! ?[+-])/i.test(header.names[column]) || header.publisher === BITMEX;
  if (zone !== undefined) return isUtc ? 'UTC' : zone;
  return header.plain[column] === 'localtime' && source.options.columns?.time === undefined
    ? null
    : undefined;
}
