/** Patterns: what a message looks like, with field names at its leaves. They are checked when a codec is defined. */

/** What JSON holds that is neither an object nor an array. */
export type Constant = string | number | boolean | null;

/** The unit of a time since 1970. */
export type TimeUnit = 'ms' | 'us' | 'ns';

/** What a `Term` says. */
export type Meaning =
  | { readonly sort: 'is'; readonly value: Constant }
  | { readonly sort: 'each'; readonly field: string; readonly item: Pattern }
  | { readonly sort: 'maybe'; readonly inner: Pattern; readonly fallback: unknown }
  | { readonly sort: 'quoted'; readonly inner: Pattern }
  | { readonly sort: 'scaled'; readonly field: string; readonly decimals: number }
  | { readonly sort: 'isoTime'; readonly field: string; readonly unit: TimeUnit }
  | { readonly sort: 'named'; readonly field: string; readonly names: object; readonly other: unknown };

/** A part of a pattern that one of the functions here has made. */
export class Term {
  declare private readonly brand: never;
  /** @internal */
  readonly meaning: Meaning;

  /** @internal */
  constructor(meaning: Meaning) {
    this.meaning = meaning;
  }
}

/** An object, a tuple, a field's name or path, a term, or `null` for a place that is passed over. */
export type Pattern = string | null | Term | readonly Pattern[] | { readonly [key: string]: Pattern };

/** A place that must hold `value`. */
export function is(value: Constant): Term {
  return new Term({ sort: 'is', value });
}

/** An array, for the list `field`. In `item`, names are those of its struct, or `field` itself for a list of values. */
export function each(field: string, item: Pattern = field): Term {
  return new Term({ sort: 'each', field, item });
}

/** A place that may be missing or null. Its field then holds `fallback`, or zero, and is left out when it does. */
export function maybe(pattern: Pattern, fallback?: number | bigint | string | boolean): Term {
  return new Term({ sort: 'maybe', inner: pattern, fallback });
}

/** A number that is written inside a string. A decoder takes both forms anyway. */
export function quoted(pattern: string | Term): Term {
  return new Term({ sort: 'quoted', inner: pattern });
}

/** A decimal, held exactly as a whole number of units of 10^-decimals. */
export function scaled(field: string, decimals: number): Term {
  return new Term({ sort: 'scaled', field, decimals });
}

/** A time such as `2024-08-08T23:54:15.343Z`, held as `unit`s since 1970. */
export function isoTime(field: string, unit: TimeUnit = 'ms'): Term {
  return new Term({ sort: 'isoTime', field, unit });
}

/** One of several strings, held as its index or its value in `names`. Any other is held as `other`, or refused. */
export function named(
  field: string,
  names: readonly string[] | Readonly<Record<string, number | boolean>>,
  other?: number | boolean,
): Term {
  return new Term({ sort: 'named', field, names, other });
}
