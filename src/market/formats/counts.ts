/** Reads a time that counts from 1970. Its unit follows from its number of digits. Hot path. */

import type { Tick } from '../tick.ts';
import { fourDigits, isDigit, POWERS_OF_TEN, skipDigits } from './digits.ts';
import { badField } from './fields.ts';
import { Byte } from './format.ts';
import type { TextWindow } from './text-window.ts';

/** Digits of a time in each unit. A time between the years 2001 and 2286 has exactly this many. */
export const enum Digits {
  Seconds = 10,
  Milliseconds = 13,
  Microseconds = 16,
  Nanoseconds = 19,
}

/**
 * Sets a tick's time from the digits between `start` and `point`, and any fraction after them. Returns where the count
 * ends.
 */
export function readCount({ bytes, words }: TextWindow, start: number, point: number, tick: Tick): number {
  const end = bytes[point] === Byte.Dot && isDigit(bytes[point + 1]) ? skipDigits(words, point + 1) : point;
  let left = digitsToMicroseconds(point - start);
  let time = 0;
  let nanos = 0;
  let at = start;
  for (; left >= 4 && at + 4 <= point; left -= 4, at += 4) time = time * 10_000 + fourDigits(words, at);
  for (; left > -3 && at < end; at++) {
    if (at === point) continue;
    if (left-- > 0) time = time * 10 + (bytes[at] - Byte.Zero);
    else nanos = nanos * 10 + (bytes[at] - Byte.Zero);
  }
  tick.time = left > 0 ? time * POWERS_OF_TEN[left] : time;
  tick.nanos = left < 0 ? nanos * POWERS_OF_TEN[3 + left] : 0;
  if (tick.time > Number.MAX_SAFE_INTEGER) {
    throw badField('time', bytes.toString('latin1', start, end), 'one before the year 2255');
  }
  return end;
}

/** How many digits a time with so many whole digits has when it is counted in microseconds. */
function digitsToMicroseconds(whole: number): number {
  if (whole <= Digits.Seconds) return whole + 6;
  if (whole <= Digits.Milliseconds) return whole + 3;
  return whole <= Digits.Microseconds ? whole : whole + Digits.Microseconds - Digits.Nanoseconds;
}
