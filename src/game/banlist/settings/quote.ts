/** Shows text from a file or a player in a message, so that it can neither steer a terminal nor fill one. */
import { show } from '../../../core/errors.ts';
import { printableJson } from '../../../wire/io/hidden-text.ts';

const LONGEST = 100;

/** Renders any value, cut to a length that fits a message. Its escapes are those that a file may hold. */
export function quote(value: unknown): string {
  const isLong = typeof value === 'string' && value.length > LONGEST;
  return printableJson(show(isLong ? `${value.slice(0, LONGEST)}…` : value));
}
