/** What the first rows of a table show of its columns, where their names leave doubt. Cold path. */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import type { Columns, Header, Role } from './columns.ts';
import type { NumberReader } from './numbers.ts';
import type { Rows } from './rows.ts';

/** The cells of one row, by role. `volume` is the other column that may hold the size. */
export type SampleRow = Readonly<Partial<Record<Role | 'volume', string>>>;

const TIME_OF_DAY: RegExp = /^\d\d?:\d\d/;
const HAS_CLOCK: RegExp = /:|\d{9}|\d[T ]\d{6}/;
/** How far a value may be from price times size, as a share of it, once it is rounded or sums up several trades. */
const VALUE_TOLERANCE = 0.02;
/** A size may count single units, or lots of a hundred as in China. */
const LOTS: readonly number[] = [1, 100];

/** The column `volume` where it stands beside a size that is called `amount`, so that either may be money. */
export function rivalOfSize(header: Header, { size = -1, price }: Columns): number | undefined {
  const rival = header.plain.findIndex((name) => name === 'volume' || name === 'vol');
  return header.plain[size] === 'amount' && price !== undefined && rival >= 0 ? rival : undefined;
}

/** Whether the size is in `volume`, because `amount` is the trades' value. Throws if the rows do not tell. */
export function isAmountMoney(sample: readonly SampleRow[], numbers: NumberReader): boolean {
  if (!sample.some(({ volume = '' }) => /[1-9]/.test(volume))) return false;
  const trades = sample
    .map(({ price = '', size = '', volume = '' }) => [price, size, volume].map((cell) => numbers.guess(cell)))
    .filter((values) => values.every((value) => value > 0));
  const fits = (size: number, value: number, price: number): boolean =>
    LOTS.some((lot) => Math.abs(price * size * lot - value) <= VALUE_TOLERANCE * value);
  const forVolume = trades.filter(([price, amount, volume]) => fits(volume, amount, price)).length;
  const forAmount = trades.filter(
    ([price, amount, volume]) => amount === volume || fits(amount, volume, price),
  ).length;
  if (2 * Math.max(forVolume, forAmount) > trades.length && forVolume !== forAmount)
    return forVolume > forAmount;
  throw new InputError(
    'AMBIGUOUS',
    'The size may be the amount or the volume. Say which, as in --columns size=volume.',
  );
}

/** Whether each id stands for one tick. A column called id may as well number accounts, or be rounded. */
export function hasOwnIds(sample: readonly SampleRow[]): boolean {
  const firstWithId = new Map<string, SampleRow>();
  return sample.every((row) => {
    const key = `${row.id} ${row.symbol}`;
    const first = firstWithId.get(key);
    if (first === undefined) firstWithId.set(key, row);
    // A repeat is received at another time.
    const time = row.venueTime === undefined ? 'time' : 'venueTime';
    const roles = [time, 'price', 'size', 'side', 'bid', 'ask'] as const;
    return first === undefined || row.id === '' || roles.every((role) => row[role] === first[role]);
  });
}

/** Whether prices count billionths, as Databento's do unless they were asked for as decimals. */
export function hasFixedPrices(sample: readonly SampleRow[]): boolean {
  const prices = sample.flatMap(({ price = '', bid = '', ask = '' }) => [price, bid, ask]);
  return (
    prices.every((price) => /^-?\d*$/.test(price)) && prices.some((price) => Math.abs(Number(price)) >= 1e6)
  );
}

/** A date alone would put every tick at midnight, while its time of day stands in a column with an unknown name. */
export function refuseStrayClock(rows: Rows, dateColumn: number, header: Header): void {
  if (HAS_CLOCK.test(rows.cell(dateColumn))) return;
  const index = header.names.findIndex(
    (_, column) => !rows.isEmpty(column) && TIME_OF_DAY.test(rows.cell(column)),
  );
  if (index < 0) return;
  throw new InputError(
    'AMBIGUOUS',
    `The column ${excerpt(header.names[index])} holds times of day, and its name may give a zone. ` +
      `Add --columns time=${index + 1}, and --zone unless they are in UTC.`,
  );
}
