/** Shows text from a file or a player in a message, so that it can neither steer a terminal nor fill one. */
import { show } from '../../../core/errors.ts';

const LONGEST = 100;

/** Spells out control and invisible formatting characters as JSON escapes, which a file may hold in their place. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}

/** Renders any value, cut to a length that fits a message. */
export function quote(value: unknown): string {
  const isLong = typeof value === 'string' && value.length > LONGEST;
  return printable(show(isLong ? `${value.slice(0, LONGEST)}…` : value));
}
