/**
 * Level-2 books by symbol id. All their state is in one slab resource, so snapshots and journals hold it; the objects
 * here only know their place in it.
 *
 * Invariant: a book that is not in sync is empty, so no price that may be wrong can be read.
 */
import { LimitError, show, UsageError } from '../../core/errors.ts';
import { array, defineResource, f64, i32, type Plugin, transient, u16 } from '../../core/index.ts';
import { checkOptions, wholeNumber } from '../../core/world/options.ts';
import { MAX_SYMBOLS } from '../symbols.ts';
import { BookSide, Bound, cellsFor, type Levels, type ReadonlyLevels } from './levels.ts';
import { Fit, fitOf, type UpdateIds } from './sequence.ts';

/** How much room the books have. */
export interface DepthOptions {
  /** How many symbols can have a book. Default: 64. */
  readonly books?: number;
  /** How many levels a side keeps. Default: 5,000. */
  readonly levels?: number;
}

/** One symbol's book, to read. */
export interface ReadonlyOrderBook {
  readonly bids: ReadonlyLevels;
  readonly asks: ReadonlyLevels;
  /** False before the first snapshot, and from a gap until the next. The book is then empty. */
  readonly isSynced: boolean;
  /** How often it has lost its sync. */
  readonly gaps: number;
}

/** One symbol's book, to read and write. */
export interface OrderBook extends ReadonlyOrderBook {
  readonly bids: Levels;
  readonly asks: Levels;
  /** Empties the book for a snapshot, whose levels you then set. `id` is Binance's `lastUpdateId`. */
  reset(id?: number): void;
  /** Whether to set an update's levels: not if it is stale or the book is out of sync. A gap calls `lose`. */
  accept(update: UpdateIds): boolean;
  /** Takes the book out of sync, as when its connection has closed. */
  lose(): void;
}

/** A book's numbers in `marks`. */
const enum Mark {
  Sync,
  Id,
  Gaps,
  Count,
}

const enum Sync {
  None,
  Fresh,
  Updated,
}

interface Memory {
  readonly cells: Float64Array;
  readonly bounds: Int32Array;
  readonly marks: Float64Array;
  /** For each symbol, its book's number from 1, or 0. The element after them counts the books. */
  readonly numbers: Uint16Array;
}

/** Hot path. */
class SlabBook implements OrderBook {
  readonly bids: BookSide;
  readonly asks: BookSide;
  readonly #marks: Float64Array;

  constructor({ cells, bounds, marks }: Omit<Memory, 'numbers'>, index: number, levels: number) {
    const length = cellsFor(levels);
    const side = (at: number): BookSide =>
      new BookSide(
        cells.subarray(at * length, (at + 1) * length),
        bounds.subarray(at * Bound.Count, (at + 1) * Bound.Count),
        at % 2 === 0,
        levels,
      );
    this.bids = side(2 * index);
    this.asks = side(2 * index + 1);
    this.#marks = marks.subarray(index * Mark.Count, (index + 1) * Mark.Count);
  }

  get isSynced(): boolean {
    return this.#marks[Mark.Sync] !== Sync.None;
  }

  get gaps(): number {
    return this.#marks[Mark.Gaps];
  }

  get id(): number {
    return this.#marks[Mark.Id];
  }

  get isFresh(): boolean {
    return this.#marks[Mark.Sync] === Sync.Fresh;
  }

  reset(id: number = Number.NaN): void {
    this.#empty(Sync.Fresh);
    this.#marks[Mark.Id] = id;
  }

  accept(update: UpdateIds): boolean {
    if (!this.isSynced) return false;
    const fit = fitOf(this, update);
    if (fit === Fit.Gap) this.lose();
    if (fit !== Fit.Next) return false;
    this.#marks[Mark.Sync] = Sync.Updated;
    this.#marks[Mark.Id] = update.lastId;
    return true;
  }

  lose(): void {
    if (this.isSynced) this.#marks[Mark.Gaps]++;
    this.#empty(Sync.None);
  }

  #empty(sync: Sync): void {
    this.bids.clear();
    this.asks.clear();
    this.#marks[Mark.Sync] = sync;
  }
}

/** The level-2 books of a world. `bot.useDepth()` or `orderBooksPlugin()` registers it. */
export class OrderBooks {
  /** How many symbols can have a book. */
  readonly capacity: number;
  /** By their numbers. That of number 0 stays empty, and stands for every symbol without one. */
  #books: readonly SlabBook[] = [];
  #numbers: Uint16Array = new Uint16Array(0);

  /** @internal */
  constructor(capacity: number) {
    this.capacity = capacity;
  }

  /** Hot path. A symbol's book. One that has none reads as out of sync. */
  of(symbol: number): ReadonlyOrderBook {
    return this.#books[this.#numbers[checkSymbol(symbol)]];
  }

  /** Hot path. A symbol's book for writing, which the first call sets aside. */
  open(symbol: number): OrderBook {
    return this.#books[this.#numbers[checkSymbol(symbol)] || this.#add(symbol)];
  }

  /** @internal */
  has(symbol: number): boolean {
    return this.#numbers[symbol] > 0;
  }

  /** @internal */
  attach(memory: Memory, levels: number): void {
    const blank = {
      cells: new Float64Array(0),
      bounds: new Int32Array(2 * Bound.Count),
      marks: new Float64Array(Mark.Count),
    };
    const books = Array.from({ length: this.capacity }, (_, index) => new SlabBook(memory, index, levels));
    this.#books = [new SlabBook(blank, 0, 0), ...books];
    this.#numbers = memory.numbers;
  }

  #add(symbol: number): number {
    const numbers = this.#numbers;
    if (numbers[MAX_SYMBOLS] === this.capacity) throw tooManyBooks(this.capacity);
    numbers[symbol] = ++numbers[MAX_SYMBOLS];
    return numbers[symbol];
  }
}

/** Adds the resource `OrderBooks` to a world of your own. */
export function orderBooksPlugin(options: DepthOptions = {}): Plugin {
  const rules = { books: wholeNumber(1, MAX_SYMBOLS), levels: wholeNumber(1, 1_000_000) };
  const { books = 64, levels = 5000 } = checkOptions('level-2 book', options, rules);
  const memory = defineResource('slabrt/market OrderBooks', {
    cells: array(f64, 2 * books * cellsFor(levels)),
    bounds: array(i32, 2 * books * Bound.Count),
    marks: array(f64, books * Mark.Count),
    numbers: array(u16, MAX_SYMBOLS + 1),
  });
  return (builder) => {
    const orderBooks = transient(new OrderBooks(books));
    builder.register(memory);
    builder.register(OrderBooks, orderBooks);
    builder.onBuild((world) => orderBooks.attach(world.resourceMut(memory), levels));
  };
}

/** The error for one book more than there is room for. */
export function tooManyBooks(capacity: number): LimitError {
  return new LimitError(
    'TOO_MANY_BOOKS',
    `There is room for the depth of ${capacity} symbols, and this is one more. ` +
      'Raise the option books, as in bot.useDepth({ books: 500, levels: 1000 }).',
  );
}

function checkSymbol(symbol: number): number {
  if ((symbol & (MAX_SYMBOLS - 1)) === symbol) return symbol;
  throw new UsageError(
    'BAD_SYMBOL',
    `A book is found by a symbol's id, from 0 to ${MAX_SYMBOLS - 1}, not ${show(symbol)}.`,
  );
}
