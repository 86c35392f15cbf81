/** Finds what each column of a table holds, from its name or from the user's map. */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { candlesError, namesCandles } from './candles.ts';
import type { Source } from './format.ts';
import { LATER_NAMES, LATER_PUBLISHERS } from './legacy.ts';
import { DATABENTO, PUBLISHERS, type Publisher, TARDIS } from './publishers.ts';
import type { ColumnRole, ReadOptions } from './read-options.ts';

/**
 * What a column can hold. Binance tells a trade's side by whether the buyer was the maker, `kind` tells what a row
 * holds, and `venueTime` stands beside a receive time.
 */
export type Role = ColumnRole | 'buyerIsMaker' | 'id' | 'kind' | 'venueTime';

/** The index of the column for each role that has one. */
export type Columns = Partial<Record<Role, number>>;

type ColumnMap = NonNullable<ReadOptions['columns']>;

/** The plain names of each role. Where a header has several, the first in this list wins. */
const NAMES: Readonly<Record<Role, string>> = {
  time:
    'localtimestamp receivetime recvtime receipttimestamp timestamp datetime time ts eventtime transacttime ' +
    'transactiontime tradetime gmttime utctime epoch unixtime unix tsrecv tsevent siptimestamp ' +
    'createdtime createdat exectime localtime',
  date: 'date',
  symbol: 'symbol ticker instrument pair market sym productid instrumentname instid instrumentid',
  price: 'price tradeprice lastprice last px',
  size: 'size quantity qty tradesize lastsize amount volume vol sz',
  side: 'side takerside aggressorside direction',
  buyerIsMaker: 'isbuyermaker buyerismaker buyermaker wasthebuyerthemaker',
  bid: 'bidprice bid bestbidprice bestbid bidpx',
  bidSize: 'bidamount bidsize bidquantity bidqty bidvolume bestbidqty bestbidsize bidsz',
  ask: 'askprice ask bestaskprice bestask askpx offer',
  askSize: 'askamount asksize askquantity askqty askvolume bestaskqty bestasksize asksz',
  id: 'tradeid aggtradeid trdmatchid execid tid updateid id',
  kind: '',
  venueTime: '',
};
const KNOWN_NAMES: ReadonlySet<string> = new Set(
  `${Object.values({ ...NAMES, id: '' }).join(' ')} open high low close`.split(/ +/),
);
/** Columns that tell the symbol only if the user does not: a market may be a venue, and an id says little. */
const WEAK_SYMBOLS: readonly string[] = ['market', 'instrumentid'];
/** No name is longer, so a longer cell is not worth a closer look. */
const MAX_NAME_LENGTH = 256;
/** OKX follows each name with its Chinese. */
const TRANSLATION: RegExp = /\/[^/]*[^ -~][^/]*$/;
const TIME_UNIT: RegExp = /^(time|timestamp|ts|datetime|date)(?:utc|gmt|[mun]?s)$/;
const UNIT: RegExp = /[([][^()[\]]*[)\]]$/;

/** With fewer known names, a line such as `Symbol,BTCUSDT` is a part of the title. */
export const MIN_KNOWN_NAMES = 2;

/** The names of a table's columns. */
export class Header {
  /** The names as written. */
  readonly names: readonly string[];
  readonly publisher: Publisher | undefined;
  /** The same without case, punctuation or unit. */
  readonly plain: readonly string[];

  constructor(names: readonly string[], publisher?: Publisher, isLegacy: boolean = false) {
    this.names = names;
    this.plain = names.map(isLegacy ? legacyName : plainName);
    const has = (name: string): boolean => this.#has(name) || names.includes(name.toUpperCase());
    const found = publisher ?? PUBLISHERS.find((known) => known.matches?.(has));
    this.publisher = isLegacy && found && LATER_PUBLISHERS.includes(found) ? undefined : found;
  }

  /** The header as slabrt 0.1.0 understood it. */
  asLegacy(): Header {
    return new Header(this.names, this.publisher, true);
  }

  /** Whether the rows are a publisher's, but neither trades nor quotes. */
  get isOtherType(): boolean {
    return this.publisher?.otherTypes?.some((name) => this.#has(name)) ?? false;
  }

  /** How many of the names are recognised or mapped. */
  countKnown(map: ColumnMap = {}): number {
    const mapped = Object.values(map).map((name) => folded(String(name)));
    return this.names.filter(
      (name, index) =>
        KNOWN_NAMES.has(this.plain[index]) || (/\D/.test(name) && mapped.includes(folded(name))),
    ).length;
  }

  /** Throws an `InputError` unless the columns make trades or quotes. */
  locate(source: Source): Columns {
    const map = this.#mapFor(source);
    const columns: Columns = {};
    for (const [role, column] of Object.entries(map)) columns[role as Role] = this.#findMapped(column);
    const taken = Object.values(columns);
    for (const role of Object.keys(NAMES) as Role[]) columns[role] ??= this.#findByName(role, taken);

    const isWeak = map.symbol === undefined && WEAK_SYMBOLS.includes(this.plain[columns.symbol ?? -1]);
    if (isWeak && source.isAlone && source.options.symbol !== undefined) columns.symbol = undefined;

    const mapsQuote = map.bid !== undefined || map.ask !== undefined;
    const isTardisQuote = this.publisher === TARDIS && (this.#has('bidprice') || this.#has('askprice'));
    // Without an action, Databento's rows are samples of the book, with the last trade repeated.
    const isSampled = this.publisher === DATABENTO && columns.kind === undefined;
    if (map.price === undefined && (mapsQuote || isTardisQuote || isSampled)) columns.price = undefined;
    else if (!mapsQuote && (map.price !== undefined || this.#isTardisTrade()))
      columns.bid = columns.ask = undefined;
    if (map.side !== undefined) columns.buyerIsMaker = undefined;
    if (this.isOtherType) return columns;
    if (map.price === undefined && !mapsQuote && !this.publisher && namesCandles(this.plain))
      throw candlesError();
    this.#checkComplete(columns);
    return columns;
  }

  /** Whether `locate` would find what it needs. */
  isComplete(source: Source): boolean {
    try {
      this.locate(source);
      return true;
    } catch {
      return false;
    }
  }

  /** Among several files, a publisher's own is spared a map that is meant for another. */
  #mapFor({ options, isAlone }: Source): ColumnMap {
    const map = options.columns ?? {};
    const isMeant =
      isAlone ||
      !this.publisher ||
      Object.values(map).every(
        (column) => typeof column === 'string' && this.names.map(folded).includes(folded(column)),
      );
    return isMeant ? map : {};
  }

  #findMapped(column: string | number): number {
    const index = typeof column === 'number' ? column - 1 : this.#findSpelt(column);
    if (index >= 0 && index < this.names.length) return index;
    throw this.#fault(`has no column ${excerpt(column)}`, 'Check --columns');
  }

  /** Keys in JSON may differ in case alone. */
  #findSpelt(name: string): number {
    return this.names.includes(name)
      ? this.#only(this.names, name)
      : this.#only(this.names.map(folded), folded(name));
  }

  #findByName(role: Role, taken: readonly number[]): number | undefined {
    const names = `${this.publisher?.names?.[role] ?? ''} ${NAMES[role]}`.split(' ').filter(Boolean);
    const free = this.plain.map((name, index) => (taken.includes(index) ? '' : name));
    const name = names.find((known) => free.includes(known));
    if (name === undefined) return undefined;
    // An id only helps to find repeats, so two columns of them are no reason to refuse a table.
    return role === 'id' ? free.indexOf(name) : this.#only(free, name);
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
    const missing = needed.find((role) => columns[role] === undefined);
    if (missing) throw this.#fault(`has no column "${missing}"`, `Name it with --columns ${missing}=NAME`);
  }

  #isTardisTrade(): boolean {
    return this.publisher === TARDIS && this.#has('price');
  }

  #has(plain: string): boolean {
    return this.plain.includes(plain);
  }

  #fault(fault: string, remedy: string): InputError {
    return new InputError(
      'UNKNOWN_FORMAT',
      `The table ${excerpt(this.names.join(','))} ${fault}. ${remedy}.`,
    );
  }
}

function folded(name: string): string {
  return name.slice(0, MAX_NAME_LENGTH).normalize('NFKC').trim().toLowerCase();
}

function legacyName(name: string): string {
  const plain = plainName(name);
  return LATER_NAMES.includes(plain) || TRANSLATION.test(folded(name)) ? '' : plain;
}

/** A name without case, punctuation or unit. A time keeps a unit that may be a zone, and so stays unrecognised. */
function plainName(name: string): string {
  const text = folded(name).replace(TRANSLATION, '');
  const plain = (/time|date|^ts/.test(text) ? text : text.replace(UNIT, '')).replace(/[^\p{L}\d]/gu, '');
  return plain.replace(TIME_UNIT, '$1');
}
