/** Shows text from outside in messages, so that it cannot steer a terminal. */
import { show } from '../core/errors.ts';
import { printable } from '../wire/io/hidden-text.ts';

const EXCERPT_LENGTH: number = 60;

/** Quotes a value from the input, cut to a length that fits a message. */
export function excerpt(value: unknown): string {
  const isLong = typeof value === 'string' && value.length > EXCERPT_LENGTH;
  return printable(show(isLong ? `${value.slice(0, EXCERPT_LENGTH)}…` : value));
}
