/** Reads the rows of a CSV table as ticks. Every form of table comes here, once its columns are known. */
import { InputError } from '../../core/errors.ts';
import type { Symbols } from '../symbols.ts';
import { excerpt, printable } from '../text.ts';
import { Kind, Side, type Tick } from '../tick.ts';
import type { Columns, Header, Publisher, Role } from './columns.ts';
import type { CsvTable } from './csv.ts';
import { badField, readSide } from './fields.ts';
import { isNamedHistData, isNamedLiquidations, symbolOf } from './file-names.ts';
import { Line, type LineParser, type Source } from './format.ts';
import { parseBoolean } from './headerless.ts';
import { type Mark, NumberReader } from './numbers.ts';
import { TimeReader } from './times.ts';

/** Where a value stands in a row, and what a message calls it. */
interface Column {
  readonly index: number;
  readonly name: string;
}

/** A table as it was found in a file. */
export interface FoundTable {
  readonly csv: CsvTable;
  readonly header: Header;
  /** The header as written, if the file has one. */
  readonly headerLine?: string;
  /** The first rows, which show how numbers and dates are written. */
  readonly sample: readonly string[];
}

const NUMBER_ROLES: readonly Role[] = ['price', 'size', 'bid', 'bidSize', 'ask', 'askSize'];
const TIME_OF_DAY: RegExp = /^\d\d?:\d\d/;
const HAS_CLOCK: RegExp = /:|\d{9}|\d[T ]\d{6}/;
const STARTS_WITH_DATE: RegExp = /^(\d{8}|\d+[-/. ]\w+[-/. ]\d)/;

/** The parser of one table. */
export class TableParser implements LineParser {
  readonly #csv: CsvTable;
  readonly #headerLine: string | undefined;
  readonly #columns: Partial<Record<Role, Column>>;
  readonly #numbers: NumberReader;
  readonly #times: TimeReader;
  readonly #symbols: Symbols;
  /** The symbol of all rows, where they have no column for it. */
  readonly #symbol: string;
  readonly #isTardis: boolean;
  readonly #isSkipped: boolean;

  constructor({ csv, header, headerLine, sample }: FoundTable, source: Source) {
    const { publisher } = header;
    const { dates, decimal } = source.options;
    const columns = named(header.locate(source), header);
    this.#csv = csv;
    this.#headerLine = headerLine;
    this.#columns = columns;
    this.#isTardis = publisher === 'tardis';
    this.#isSkipped = header.isOtherTardisType || (this.#isTardis && isNamedLiquidations(source));
    this.#symbols = source.symbols;
    this.#symbol = columns.symbol ? '' : symbolOf(source, publisher !== undefined);
    // Among several files, a publisher's own is spared a mark that is meant for another.
    const isSpared = !source.isAlone && publisher !== undefined && csv.delimiter === ',';
    this.#numbers = new NumberReader(isSpared ? undefined : decimal, presumedMarks(csv.delimiter, publisher));
    this.#times = new TimeReader((columns.time ?? columns.date)?.name ?? 'time', {
      dates,
      isEst: isNamedHistData(source),
      isCount: this.#isTardis,
    });
    const rows = sample.flatMap((line: string): string[][] => (csv.fits(line) ? [csv.cells(line)] : []));
    for (const cells of rows) this.#study(cells);
    if (!columns.time) refuseStrayClock(rows, columns.date, header);
  }

  parse(line: string, tick: Tick): Line {
    // Files that were joined end to end repeat the header.
    if (line === this.#headerLine) return Line.Filler;
    const cells = this.#csv.cells(line);
    this.#times.read(this.#timeIn(cells), tick);
    if (this.#isSkipped) return Line.Skipped;
    const { symbol, price, size, bid, ask } = this.#columns;
    if (price && size && !(bid && ask && isQuoteRow(cells, price, bid, ask)))
      this.#readTrade(cells, price, size, tick);
    else if (bid && ask) this.#readQuote(cells, bid, ask, tick);
    tick.symbol = this.#symbols.intern(symbol ? cells[symbol.index] : this.#symbol);
    return Line.Tick;
  }

  #study(cells: string[]): void {
    this.#times.study(this.#timeIn(cells));
    for (const role of NUMBER_ROLES) this.#numbers.study(cellOf(cells, this.#columns[role]));
  }

  #timeIn(cells: string[]): string {
    const { time, date } = this.#columns;
    const text = cellOf(cells, time ?? date);
    if (!time || !date || text === '') return text;
    // Nine digits beside a date are HHMMSSmmm; ten or more are a count.
    const isWhole = STARTS_WITH_DATE.test(text) && !/^\d{9}$/.test(text);
    return isWhole ? text : `${cells[date.index]}T${text}`;
  }

  #readTrade(cells: string[], price: Column, size: Column, tick: Tick): void {
    const { side, buyerIsMaker } = this.#columns;
    tick.kind = Kind.Trade;
    tick.price = this.#numbers.read(price.name, cells[price.index]);
    tick.size = this.#numbers.readSize(size.name, cells[size.index]);
    if (side) tick.side = readSide(side.name, cells[side.index]);
    else tick.side = buyerIsMaker ? takerSide(buyerIsMaker.name, cells[buyerIsMaker.index]) : Side.Unknown;
  }

  #readQuote(cells: string[], bid: Column, ask: Column, tick: Tick): void {
    const bidSize = this.#readQuoteSize(cells, this.#columns.bidSize);
    const askSize = this.#readQuoteSize(cells, this.#columns.askSize);
    // Tardis leaves out each value that the exchange gave as zero. Elsewhere an empty price is a missing one.
    const hasBid = !this.#isTardis || cells[bid.index] !== '';
    const hasAsk = !this.#isTardis || cells[ask.index] !== '';
    tick.kind = Kind.Quote;
    tick.bid = hasBid ? this.#numbers.read(bid.name, cells[bid.index]) : Number.NaN;
    tick.bidSize = hasBid ? bidSize : 0;
    tick.ask = hasAsk ? this.#numbers.read(ask.name, cells[ask.index]) : Number.NaN;
    tick.askSize = hasAsk ? askSize : 0;
  }

  #readQuoteSize(cells: string[], size: Column | undefined): number {
    return size ? this.#numbers.readSize(size.name, cells[size.index] || '0') : 0;
  }
}

function named(indexes: Columns, header: Header): Partial<Record<Role, Column>> {
  const columns: Partial<Record<Role, Column>> = {};
  for (const [role, index] of Object.entries(indexes)) {
    if (index !== undefined) columns[role as Role] = { index, name: printable(header.names[index]) || role };
  }
  return columns;
}

/** No publisher groups thousands, and a file split by commas is from where the decimal mark is a dot. */
function presumedMarks(delimiter: string, publisher: Publisher | undefined): Mark[] {
  if (publisher !== undefined) return delimiter === ';' ? ['.', ','] : ['.'];
  return delimiter === ',' ? ['.'] : [];
}

/** A date alone would put every tick at midnight, while its time of day stands in a column with an unknown name. */
function refuseStrayClock(rows: readonly string[][], date: Column | undefined, header: Header): void {
  for (const cells of rows) {
    const index = cells.findIndex((cell: string): boolean => TIME_OF_DAY.test(cell));
    if (index < 0 || HAS_CLOCK.test(cellOf(cells, date))) continue;
    throw new InputError(
      'AMBIGUOUS',
      `The column ${excerpt(header.names[index])} holds times of day, and its name may give a zone. ` +
        `To read them as UTC, add --columns time=${index + 1}.`,
    );
  }
}

function cellOf(cells: string[], column: Column | undefined): string {
  return column ? cells[column.index] : '';
}

/** In a table with columns for both kinds, a row is of the kind that it fills. */
function isQuoteRow(cells: string[], price: Column, bid: Column, ask: Column): boolean {
  if (cells[bid.index] === '' && cells[ask.index] === '') return false;
  if (cells[price.index] === '') return true;
  throw new InputError(
    'AMBIGUOUS',
    `The row has both a trade and a quote. Choose with --columns price=${price.index + 1} ` +
      `or --columns bid=${bid.index + 1},ask=${ask.index + 1}.`,
  );
}

function takerSide(field: string, text: string): Side {
  const buyerIsMaker = text === '1' || (text !== '0' && parseBoolean(text));
  if (buyerIsMaker === undefined) throw badField(field, text, 'true or false');
  return buyerIsMaker ? Side.Sell : Side.Buy;
}
