/** The words by which tables tell the side of a trade. Cold path. */
import { Side } from '../tick.ts';
import { badField } from './fields.ts';

const SIDES: ReadonlyMap<string, Side> = new Map([
  ...['buy', 'b', '1'].map((word) => [word, Side.Buy] as const),
  ...['sell', 's', '-1'].map((word) => [word, Side.Sell] as const),
  ...['unknown', ''].map((word) => [word, Side.Unknown] as const),
]);

/** A spreadsheet saves these in its own language. */
const TRUE: RegExp = /^(true|wahr|vrai|verdadero|verdadeiro|vero|waar|истина)$/i;
const FALSE: RegExp = /^(false|falsch|faux|falso|onwaar|ложь)$/i;

/** The value of a cell that says true or false. */
export function parseBoolean(text: string): boolean | undefined {
  return TRUE.test(text) ? true : FALSE.test(text) ? false : undefined;
}

/** The taker's side of a trade. */
export function sideOf(field: string, text: string): Side {
  const side = SIDES.get(text.toLowerCase());
  if (side === undefined) throw badField(field, text, 'buy, sell or unknown');
  return side;
}

/** The same from whether the buyer was the maker. */
export function sideOfTaker(field: string, text: string): Side {
  const buyerIsMaker = text === '1' || (text !== '0' && parseBoolean(text));
  if (buyerIsMaker === undefined) throw badField(field, text, 'true or false');
  return buyerIsMaker ? Side.Sell : Side.Buy;
}
