/** What the built-in venues have in common. */
import { InputError } from '../../core/errors.ts';
import { defineStruct, f64, type ListType, list, type ReadonlyList, text } from '../../core/index.ts';
import { each, type Pattern } from '../../wire/codec/index.ts';
import { TextCache } from './text-cache.ts';
import type { VenueOutput } from './venue.ts';

const Level = defineStruct({ price: f64, size: f64 });

type LevelList = ReadonlyList<{ readonly price: number; readonly size: number }>;

/** The field of a symbol. */
export const SYMBOL = text(64);

/** The field of a side's levels. */
export function levels(capacity: number): ListType<typeof Level> {
  return list(Level, capacity);
}

/** The pattern of levels that are each an array with the price and the size first. */
export function eachLevel(field: string): Pattern {
  return each(field, ['price', 'size']);
}

/** Hot path. */
export function giveLevels({ bids, asks }: Record<'bids' | 'asks', LevelList>, output: VenueOutput): void {
  for (let index = 0; index < bids.size; index++) {
    const { price, size } = bids.at(index);
    output.bid(price, size);
  }
  for (let index = 0; index < asks.size; index++) {
    const { price, size } = asks.at(index);
    output.ask(price, size);
  }
}

/** Makes something at its first use, so that a run generates code only for the messages that it meets. */
export function once<Made>(make: () => Made): () => Made {
  let made: Made | undefined;
  return () => (made ??= make());
}

/** What `kindsOf` gives for a name that is empty, or one of its table's but for case, spacing or punctuation. */
export const MISTYPED = -1;

/** Gives each name its kind from the table, `MISTYPED`, or else 0. */
export function kindsOf(table: Readonly<Record<string, number>>): TextCache {
  const plain = (name: string): string => name.normalize('NFKC').toLowerCase().replace(/\W/g, '');
  const known = ['', ...Object.keys(table).map(plain)];
  return new TextCache((name) => {
    if (Object.hasOwn(table, name)) return table[name];
    return known.includes(plain(name)) ? MISTYPED : 0;
  });
}

/** The error for a message that says what it is, yet does not fit that pattern. */
export function incomplete(what: string, keys: string): InputError {
  return new InputError('BAD_FIELD', `The ${what} lacks one of ${keys}, or has a value of another type.`);
}
