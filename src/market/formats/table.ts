/** Reads the rows of a table as ticks. Every form of table comes here, CSV or JSON. Hot path, once it is made. */
import { InputError } from '../../core/errors.ts';
import type { Reading } from '../reading.ts';
import { Kind, Side } from '../tick.ts';
import { CellMemo } from './cell-memo.ts';
import type { Role } from './columns.ts';
import { isDigit } from './digits.ts';
import { badField } from './fields.ts';
import { isNamedLiquidations, symbolOf } from './file-names.ts';
import { Found, type Source, type TickParser } from './format.ts';
import { readId } from './ids.ts';
import { type FoundTable, layOut, nameOf } from './layout.ts';
import type { NumberColumn, NumberReader } from './numbers.ts';
import { type PlainRowScan, plainRowScan, Use } from './plain-rows.ts';
import { BINANCE, Holds, METATRADER, type Publisher, TARDIS } from './publishers.ts';
import type { Rows } from './rows.ts';
import { sideOf, sideOfTaker } from './sides.ts';
import type { TimeReader } from './times.ts';

/** Where each number of a row is put. */
const enum Slot {
  Price,
  Size,
  Bid,
  BidSize,
  Ask,
  AskSize,
  Count,
}

/** A price with its size, which a quote may lack. */
interface Pair {
  readonly price: NumberColumn;
  readonly size: NumberColumn | undefined;
}

/** A column whose cells are few and mean a small integer each. */
interface WordColumn {
  readonly index: number;
  readonly memo: CellMemo;
}

/** Databento writes a price that is not known as the greatest 64-bit integer. */
const UNDEFINED_PRICE = 2 ** 63;

/** The parser of one table. */
export class TableParser implements TickParser {
  readonly #rows: Rows;
  readonly #publisher: Publisher | undefined;
  readonly #numbers: NumberReader;
  readonly #times: TimeReader;
  readonly #priceScale: number;
  /** Whether a price of 0 can stand for none. */
  readonly #voidsZero: boolean;
  readonly #trade: Pair | undefined;
  readonly #bid: Pair | undefined;
  readonly #ask: Pair | undefined;
  readonly #symbol: WordColumn | undefined;
  readonly #side: WordColumn | undefined;
  readonly #kind: WordColumn | undefined;
  readonly #idColumn: number;
  /** Whether the time is when the tick was received, which differs for a repeat. */
  readonly #isReceiveTime: boolean;
  /** What the columns can make, and what a row holds unless a column tells. */
  readonly #possible: Holds;
  readonly #usual: Holds;
  /** The latest number of each slot. */
  readonly #values: Float64Array = new Float64Array(Slot.Count).fill(Number.NaN);
  /** The symbol of all rows, where they have no column for it. */
  #fileSymbol: number = -1;
  readonly #internFileSymbol: () => number;
  readonly #scanPlainRow: PlainRowScan | undefined;
  #owesTrade: boolean = false;

  constructor(table: FoundTable, source: Source) {
    const header = source.isLegacy ? table.header.asLegacy() : table.header;
    const { publisher } = header;
    const { columns, numbers, times, priceScale } = layOut({ ...table, header }, source);
    const rows = table.openRows();
    const number = (role: Role, slot: Slot): NumberColumn | undefined => {
      const index = columns[role];
      return index === undefined ? undefined : { index, name: nameOf(header, index, role), slot };
    };
    const pair = (priceRole: Role, sizeRole: Role, slot: Slot): Pair | undefined => {
      const price = number(priceRole, slot);
      return price && { price, size: number(sizeRole, slot + 1) };
    };
    const word = (role: Role, read: (cell: string, field: string) => number): WordColumn | undefined => {
      const index = columns[role];
      if (index === undefined) return undefined;
      return {
        index,
        memo: new CellMemo(rows.text, () => read(rows.cell(index), nameOf(header, index, role))),
      };
    };
    this.#rows = rows;
    this.#publisher = publisher;
    this.#numbers = numbers;
    this.#times = times;
    this.#priceScale = priceScale;
    this.#voidsZero = !source.isLegacy;
    this.#trade = pair('price', 'size', Slot.Price);
    this.#bid = pair('bid', 'bidSize', Slot.Bid);
    this.#ask = pair('ask', 'askSize', Slot.Ask);
    this.#symbol = word('symbol', (cell) => source.symbols.intern(cell));
    this.#side =
      word('side', (cell, field) => publisher?.side?.(cell) ?? sideOf(field, cell)) ??
      word('buyerIsMaker', (cell, field) => sideOfTaker(field, cell));
    this.#kind = word('kind', (cell) => publisher?.holds?.(cell) ?? Holds.Filled);
    this.#idColumn = columns.id ?? -1;
    this.#isReceiveTime = columns.venueTime !== undefined;
    const isSkipped = header.isOtherType || (publisher === TARDIS && isNamedLiquidations(source));
    this.#possible = isSkipped
      ? Holds.Nothing
      : (this.#trade ? Holds.Trade : 0) | (this.#bid ? Holds.Quote : 0);
    this.#usual = this.#possible === Holds.Both || publisher === METATRADER ? Holds.Filled : this.#possible;
    this.#internFileSymbol = () => source.symbols.intern(symbolOf(source, publisher !== undefined));
    if (table.isCsv && !this.#kind && priceScale === 1)
      this.#scanPlainRow = this.#planPlainRows(table.delimiter);
  }

  next(tick: Reading): Found {
    if (this.#readPlainRow(tick)) return Found.Tick;
    const rows = this.#rows;
    if (!this.#owesTrade) {
      const found = rows.next(this.#times.column);
      if (found !== Found.Tick) return found;
    }
    try {
      return this.#readRow(tick);
    } catch (error) {
      throw rows.locate(error);
    }
  }

  finish(): void {
    this.#rows.finish();
  }

  /** There is a scan for a table of one kind of tick, in which no column has two uses. */
  #planPlainRows(delimiter: string): PlainRowScan | undefined {
    if (this.#usual !== Holds.Trade && this.#usual !== Holds.Quote) return undefined;
    const pairs = this.#usual === Holds.Trade ? [this.#trade] : [this.#bid, this.#ask];
    const { column, dateColumn } = this.#times;
    const ranges = [column, dateColumn, this.#idColumn, this.#symbol?.index, this.#side?.index];
    const uses = Array.from(this.#rows.starts, (_, index): number =>
      ranges.includes(index) ? Use.Range : Use.Nothing,
    );
    for (const { index, slot } of pairs.flatMap((pair) => [pair?.price ?? [], pair?.size ?? []].flat())) {
      if (uses[index] !== Use.Nothing) return undefined;
      uses[index] = slot;
    }
    return plainRowScan(delimiter, uses);
  }

  /** Takes a row with nothing to judge: its time starts with a digit, its prices are positive and no size is negative. */
  #readPlainRow(tick: Reading): boolean {
    const rows = this.#rows;
    const { text } = rows;
    const { at, line } = text;
    const values = this.#values;
    if (!(this.#numbers.hasDots && this.#scanPlainRow?.(rows, values))) return false;
    const isTrade = this.#usual === Holds.Trade;
    const isSound = isTrade
      ? values[Slot.Price] > 0 && values[Slot.Size] >= 0
      : values[Slot.Bid] > 0 &&
        values[Slot.BidSize] >= 0 &&
        values[Slot.Ask] > 0 &&
        values[Slot.AskSize] >= 0;
    if (!(isSound && isDigit(text.bytes[rows.starts[this.#times.column]]))) {
      text.rewind(at, line);
      return false;
    }
    this.#times.read(rows, tick);
    if (isTrade) this.#giveTrade(tick);
    else this.#giveQuote(tick);
    this.#identify(tick);
    return true;
  }

  #readRow(tick: Reading): Found {
    this.#times.read(this.#rows, tick);
    const holds = this.#owesTrade ? Holds.Trade : this.#holds();
    this.#owesTrade = holds === Holds.Both;
    if (holds === Holds.Nothing) return Found.Skipped;
    if (holds !== Holds.Trade) this.#readQuote(tick);
    else if (!this.#readTrade(tick)) return Found.Skipped;
    this.#identify(tick);
    return Found.Tick;
  }

  #identify(tick: Reading): void {
    if (!this.#symbol && this.#fileSymbol < 0) this.#fileSymbol = this.#internFileSymbol();
    tick.symbol = this.#symbol ? this.#word(this.#symbol) : this.#fileSymbol;
    if (this.#idColumn < 0) tick.id = Number.NaN;
    else readId(this.#rows, this.#idColumn, tick);
    tick.venueTime = this.#isReceiveTime ? 0 : tick.time;
  }

  #holds(): Holds {
    const holds = this.#kind ? this.#word(this.#kind) : this.#usual;
    return (holds === Holds.Filled ? this.#filled() : holds) & this.#possible;
  }

  /** In a table with columns for both kinds, a row is of the kind that it fills. */
  #filled(): Holds {
    const trade = this.#trade;
    const bid = this.#bid;
    const ask = this.#ask;
    const hasQuote = !(this.#isVoid(bid) && this.#isVoid(ask));
    if (!hasQuote || !trade || !bid || !ask) return hasQuote ? Holds.Quote : Holds.Trade;
    if (this.#isVoid(trade)) return Holds.Quote;
    throw new InputError(
      'AMBIGUOUS',
      `The row has both a trade and a quote. Choose with --columns price=${trade.price.index + 1} ` +
        `or --columns bid=${bid.price.index + 1},ask=${ask.price.index + 1}.`,
    );
  }

  /** Whether a price is left empty, or is filled in with 0. */
  #isVoid(pair: Pair | undefined): boolean {
    if (pair === undefined || this.#rows.isEmpty(pair.price.index)) return true;
    this.#numbers.read(this.#rows, pair.price, this.#values);
    return this.#values[pair.price.slot] === 0 && this.#voidsZero;
  }

  /** Returns false for a placeholder, such as Binance puts where it has struck out a trade. */
  #readTrade(tick: Reading): boolean {
    const values = this.#values;
    const trade = this.#trade as Pair;
    const mayBeEmpty = this.#publisher === METATRADER;
    this.#readPair(trade, mayBeEmpty, mayBeEmpty);
    const isStruckOut = values[Slot.Price] === 0 && this.#publisher === BINANCE && this.#voidsZero;
    if (isStruckOut || Number.isNaN(values[Slot.Price])) return false;
    this.#giveTrade(tick);
    return true;
  }

  #giveTrade(tick: Reading): void {
    const values = this.#values;
    tick.kind = Kind.Trade;
    tick.price = values[Slot.Price];
    tick.size = values[Slot.Size];
    tick.side = this.#side ? this.#word(this.#side) : Side.Unknown;
  }

  #readQuote(tick: Reading): void {
    const mayBeEmpty = this.#publisher?.emptySide !== undefined;
    this.#readPair(this.#bid as Pair, mayBeEmpty, true);
    this.#readPair(this.#ask as Pair, mayBeEmpty, true);
    this.#giveQuote(tick);
  }

  #giveQuote(tick: Reading): void {
    const values = this.#values;
    tick.kind = Kind.Quote;
    tick.bid = values[Slot.Bid];
    tick.bidSize = values[Slot.BidSize];
    tick.ask = values[Slot.Ask];
    tick.askSize = values[Slot.AskSize];
  }

  /** A pair that stands for nothing gets the price NaN and the size 0. So does one in which both are 0. */
  #readPair({ price, size }: Pair, mayLackPrice: boolean, mayLackSize: boolean): void {
    const rows = this.#rows;
    const values = this.#values;
    const { slot } = price;
    if (!(mayLackPrice && rows.isEmpty(price.index))) this.#numbers.read(rows, price, values);
    else if (this.#publisher?.emptySide !== 'unchanged') values[slot] = Number.NaN;
    if (this.#priceScale !== 1)
      values[slot] = values[slot] < UNDEFINED_PRICE ? values[slot] / this.#priceScale : Number.NaN;
    if (size === undefined || (mayLackSize && rows.isEmpty(size.index))) values[slot + 1] = 0;
    else this.#numbers.read(rows, size, values);
    if (size && values[slot + 1] < 0) throw badField(size.name, rows.cell(size.index), 'zero or more');
    if (values[slot] === 0 && values[slot + 1] === 0 && this.#voidsZero) values[slot] = Number.NaN;
    if (Number.isNaN(values[slot])) values[slot + 1] = 0;
  }

  #word({ index, memo }: WordColumn): number {
    const rows = this.#rows;
    return memo.get(rows.starts[index], rows.ends[index]);
  }
}
