/** Shows text from outside in messages and tables, so that it cannot steer a terminal. */
import { show } from '../core/errors.ts';

const EXCERPT_LENGTH: number = 60;

/** Spells out control and invisible formatting characters as escapes. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/** Quotes a value from the input, cut to a length that fits a message. */
export function excerpt(value: unknown): string {
  const isLong = typeof value === 'string' && value.length > EXCERPT_LENGTH;
  return printable(show(isLong ? `${value.slice(0, EXCERPT_LENGTH)}…` : value));
}
