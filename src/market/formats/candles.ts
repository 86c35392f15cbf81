/** Tells candles from ticks, since people have more of the former and the two look alike. */
import { InputError } from '../../core/errors.ts';

const CANDLE_COLUMNS: readonly RegExp[] = [/^o$|open/, /^h$|high/, /^l$|low/];

/** Whether these column names, in their plain form, are those of candles. */
export function namesCandles(names: readonly string[]): boolean {
  return CANDLE_COLUMNS.every((column: RegExp): boolean =>
    names.some((name: string): boolean => column.test(name)),
  );
}

/** Whether a row is a time, in one cell or two, and then an open, a high, a low and a close. */
export function isCandle(cells: readonly unknown[]): boolean {
  const numbers = cells.map((cell: unknown): number => Number(String(cell).replace(',', '.') || Number.NaN));
  return [1, 2].some((first: number): boolean => {
    const [open, high, low, close] = numbers.slice(first);
    return high >= Math.max(open, close) && low <= Math.min(open, close) && high < 2 * low;
  });
}

/** The error for a file of candles. */
export function candlesError(): InputError {
  return new InputError(
    'NOT_TICKS',
    'The file holds candles (open, high, low, close), not ticks. Fetch trades or quotes instead.',
  );
}
