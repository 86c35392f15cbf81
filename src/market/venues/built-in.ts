/** The venues that come with slabrt, and the check of one that does not. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import { binance } from './binance.ts';
import { coinbase } from './coinbase.ts';
import { okx } from './okx.ts';
import type { Venue } from './venue.ts';

/** In the order in which they are tried on a message. */
export const VENUES: readonly Venue[] = [binance, coinbase, okx];

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isFunction = (value: unknown): boolean => typeof value === 'function';

/** The built-in venue of this name, if there is one. */
export function venueNamed(name: string): Venue | undefined {
  return VENUES.find((venue) => venue.name === name.toLowerCase());
}

/** A venue from its name, or a user's own once it is checked. */
export function venueOf(value: unknown): Venue {
  const venue = typeof value === 'string' ? venueNamed(value) : (value as Partial<Venue> | null | undefined);
  if (typeof venue !== 'object' || venue === null) {
    const names = VENUES.map(({ name }) => name).join(', ');
    throw new UsageError('BAD_VENUE', `A venue is one of ${names}, or an object, not ${show(value)}.`);
  }
  const { name, decode, address, subscribe, snapshotUrl, keepAlive, examples = [] } = venue;
  demand(isText(name), 'name', 'a string');
  demand(isFunction(decode), 'decode', 'a function');
  demand(address === undefined || isText(address), 'address', 'a string');
  demand(subscribe === undefined || isFunction(subscribe), 'subscribe', 'a function');
  demand(snapshotUrl === undefined || isFunction(snapshotUrl), 'snapshotUrl', 'a function');
  demand(Array.isArray(examples) && examples.every(isText), 'examples', 'an array of strings');
  const isTimed = Number(keepAlive?.everyMs) >= 1 && Number(keepAlive?.everyMs) < 2 ** 31;
  demand(
    keepAlive === undefined || (isTimed && isText(keepAlive.message)),
    'keepAlive',
    '{ everyMs, message }',
  );
  return venue as Venue;
}

function demand(isMet: boolean, member: string, expected: string): void {
  if (!isMet) throw new UsageError('BAD_VENUE', `A venue's ${member} must be ${expected}.`);
}
