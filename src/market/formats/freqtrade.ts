/** freqtrade's trades as JSON: an array of `[time, id, type, side, price, amount, cost]`. */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { Kind, type Tick } from '../tick.ts';
import { candlesError, isCandle } from './candles.ts';
import { readNumber, readSide, readSize } from './fields.ts';
import { symbolOf } from './file-names.ts';
import { Line, type LineParser, type Source } from './format.ts';
import { TimeReader } from './times.ts';

const enum Cell {
  Time = 0,
  Side = 3,
  Price = 4,
  Amount = 5,
  Count = 7,
}

/** Takes one row at a time. The file is often a single line, so an error names the row too. */
export class FreqtradeParser implements LineParser {
  readonly #source: Source;
  readonly #times: TimeReader;
  #symbol: string | undefined;
  #rowCount: number = 0;

  constructor(source: Source) {
    this.#source = source;
    this.#times = new TimeReader('time', { dates: source.options.dates });
  }

  parse(text: string, tick: Tick): Line {
    this.#rowCount++;
    try {
      this.#readTrade(text, tick);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.code, `Row ${this.#rowCount}: ${error.message}`, { cause: error });
    }
    this.#symbol ??= symbolOf(this.#source, true);
    tick.symbol = this.#source.symbols.intern(this.#symbol);
    return Line.Tick;
  }

  #readTrade(text: string, tick: Tick): void {
    const row = parseRow(text);
    if (row.length !== Cell.Count) {
      if (this.#rowCount === 1 && isCandle(row)) throw candlesError();
      throw new InputError(
        'BAD_LINE',
        `${excerpt(text)} is not [time, id, type, side, price, amount, cost].`,
      );
    }
    const time = row[Cell.Time];
    this.#times.read(typeof time === 'string' ? time : JSON.stringify(time), tick);
    tick.kind = Kind.Trade;
    tick.side = readSide('side', row[Cell.Side] ?? '');
    tick.price = readNumber('price', row[Cell.Price]);
    tick.size = readSize('amount', row[Cell.Amount]);
  }
}

function parseRow(text: string): unknown[] {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError('BAD_LINE', `${excerpt(text)} is not valid JSON.`, { cause: error });
  }
}
