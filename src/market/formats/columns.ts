/** Finds what each column of a table holds, from its name or from the user's map. */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { candlesError, namesCandles } from './candles.ts';
import type { Source } from './format.ts';
import type { ColumnRole, ReadOptions } from './read-options.ts';

/** What a column can hold. Binance tells a trade's side by whether the buyer was the maker. */
export type Role = ColumnRole | 'buyerIsMaker';

/** The index of the column for each role that has one. */
export type Columns = Partial<Record<Role, number>>;

/** Whose files have a table of this form. */
export type Publisher = 'tardis' | 'binance' | 'histdata';

type ColumnMap = NonNullable<ReadOptions['columns']>;

/** The plain names of each role. Where a header has several, the first in this list wins. */
const NAMES: Readonly<Record<Role, string>> = {
  time:
    'localtimestamp receivetime recvtime receipttimestamp timestamp datetime time ts eventtime transacttime ' +
    'transactiontime tradetime gmttime utctime epoch unixtime unix',
  date: 'date',
  symbol: 'symbol ticker instrument pair market sym productid',
  price: 'price tradeprice lastprice last px',
  size: 'size quantity qty tradesize lastsize amount volume vol',
  side: 'side takerside aggressorside direction',
  buyerIsMaker: 'isbuyermaker buyerismaker buyermaker wasthebuyerthemaker',
  bid: 'bidprice bid bestbidprice bestbid bidpx',
  bidSize: 'bidamount bidsize bidquantity bidqty bidvolume bestbidqty bestbidsize bidsz',
  ask: 'askprice ask bestaskprice bestask askpx offer',
  askSize: 'askamount asksize askquantity askqty askvolume bestaskqty bestasksize asksz',
};
const KNOWN_NAMES: ReadonlySet<string> = new Set(
  `${Object.values(NAMES).join(' ')} open high low close`.split(' '),
);
const TIME_UNIT: RegExp = /^(time|timestamp|ts|datetime|date)(?:utc|gmt|[mun]?s)$/;
const UNIT: RegExp = /[([][^()[\]]*[)\]]$/;
/** A column each of Tardis's book updates, book snapshots, derivative tickers and option chains. */
const TARDIS_OTHER_TYPES: readonly string[] = ['issnapshot', 'asks0price', 'fundingrate', 'strikeprice'];

/** The names of a table's columns. */
export class Header {
  /** The names as written. */
  readonly names: readonly string[];
  readonly publisher: Publisher | undefined;
  readonly #plain: readonly string[];

  constructor(names: readonly string[], publisher?: Publisher) {
    this.names = names;
    this.#plain = names.map(plainName);
    const isTardis = this.#has('localtimestamp') && this.#has('exchange');
    this.publisher = publisher ?? (isTardis ? 'tardis' : this.#has('isbuyermaker') ? 'binance' : undefined);
  }

  /** Whether the rows are Tardis's, but neither trades nor quotes. */
  get isOtherTardisType(): boolean {
    return this.publisher === 'tardis' && TARDIS_OTHER_TYPES.some((name: string): boolean => this.#has(name));
  }

  /** How many of the names are recognised or mapped. */
  countKnown(map: ColumnMap = {}): number {
    const mapped = Object.values(map).map((name: string | number): string => folded(String(name)));
    return this.names.filter(
      (name: string, index: number): boolean =>
        KNOWN_NAMES.has(this.#plain[index]) || (/\D/.test(name) && mapped.includes(folded(name))),
    ).length;
  }

  /** Throws an `InputError` unless the columns make trades or quotes. */
  locate(source: Source): Columns {
    const map = this.#mapFor(source);
    const columns: Columns = {};
    for (const [role, column] of Object.entries(map)) columns[role as Role] = this.#findMapped(column);
    const taken = Object.values(columns);
    for (const role of Object.keys(NAMES) as Role[]) columns[role] ??= this.#findByName(role, taken);

    // A market may as well be a venue, so the user's own word for the symbol goes first.
    const isMarket = map.symbol === undefined && this.#plain[columns.symbol ?? -1] === 'market';
    if (isMarket && source.isAlone && source.options.symbol !== undefined) columns.symbol = undefined;

    const mapsQuote = map.bid !== undefined || map.ask !== undefined;
    const isTardisQuote = this.publisher === 'tardis' && (this.#has('bidprice') || this.#has('askprice'));
    if (map.price === undefined && (mapsQuote || isTardisQuote)) columns.price = undefined;
    else if (!mapsQuote && (map.price !== undefined || this.#isTardisTrade()))
      columns.bid = columns.ask = undefined;
    if (map.side !== undefined) columns.buyerIsMaker = undefined;
    if (this.isOtherTardisType) return columns;
    if (map.price === undefined && !mapsQuote && !this.publisher && namesCandles(this.#plain))
      throw candlesError();
    this.#checkComplete(columns);
    return columns;
  }

  /** Among several files, a publisher's own is spared a map that is meant for another. */
  #mapFor({ options, isAlone }: Source): ColumnMap {
    const map = options.columns ?? {};
    const isMeant =
      isAlone ||
      !this.publisher ||
      Object.values(map).every(
        (column: string | number): boolean =>
          typeof column === 'string' && this.names.map(folded).includes(folded(column)),
      );
    return isMeant ? map : {};
  }

  #findMapped(column: string | number): number {
    const index =
      typeof column === 'number' ? column - 1 : this.#only(this.names.map(folded), folded(column));
    if (index >= 0 && index < this.names.length) return index;
    throw this.#fault(`has no column ${excerpt(column)}`, 'Check --columns');
  }

  #findByName(role: Role, taken: readonly number[]): number | undefined {
    const names = NAMES[role].split(' ');
    if (role === 'size' && this.publisher === 'tardis') names.unshift('amount');
    const free = this.#plain.map((name: string, index: number): string =>
      taken.includes(index) ? '' : name,
    );
    const name = names.find((known: string): boolean => free.includes(known));
    return name === undefined ? undefined : this.#only(free, name);
  }

  #only(names: readonly string[], name: string): number {
    if (names.indexOf(name) === names.lastIndexOf(name)) return names.indexOf(name);
    throw this.#fault(`has more than one column ${excerpt(name)}`, 'Choose one by its number with --columns');
  }

  #checkComplete(columns: Columns): void {
    const needed: Role[] = columns.date === undefined ? ['time'] : [];
    const hasQuote = (columns.bid ?? columns.ask) !== undefined;
    if (hasQuote) needed.push('bid', 'ask');
    if (!hasQuote || columns.price !== undefined) needed.push('price', 'size');
    const missing = needed.find((role: Role): boolean => columns[role] === undefined);
    if (missing) throw this.#fault(`has no column "${missing}"`, `Name it with --columns ${missing}=NAME`);
  }

  #isTardisTrade(): boolean {
    return this.publisher === 'tardis' && this.#has('price');
  }

  #has(plain: string): boolean {
    return this.#plain.includes(plain);
  }

  #fault(fault: string, remedy: string): InputError {
    return new InputError(
      'UNKNOWN_FORMAT',
      `The table ${excerpt(this.names.join(','))} ${fault}. ${remedy}.`,
    );
  }
}

function folded(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase();
}

/** A name without case, punctuation or unit. A time keeps a unit that may be a zone, and so stays unrecognised. */
function plainName(name: string): string {
  const text = folded(name);
  const plain = (/time|date|^ts/.test(text) ? text : text.replace(UNIT, '')).replace(/[^\p{L}\d]/gu, '');
  return plain.replace(TIME_UNIT, '$1');
}
