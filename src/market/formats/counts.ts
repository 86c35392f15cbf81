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
export function readCount(text: TextWindow, start: number, point: number, tick: Tick): number {
  const { bytes, words } = text;
  const whole = point - start;
  const isUsual =
    whole === Digits.Milliseconds || whole === Digits.Microseconds || whole === Digits.Nanoseconds;
  // From a first digit of 9 on, a time may be out of range.
  if (!isUsual || bytes[point] === Byte.Dot || bytes[start] === Byte.Zero + 9)
    return readAnyCount(text, start, point, tick);
  const high = fourDigits(words.getInt32(start, true)) * 10_000 + fourDigits(words.getInt32(start + 4, true));
  const last = words.getInt32(start + 12, true) & (whole === Digits.Milliseconds ? 0xff : -1);
  tick.time = high * 1e8 + (fourDigits(words.getInt32(start + 8, true)) * 10_000 + fourDigits(last));
  tick.nanos = whole === Digits.Nanoseconds ? fourDigits(words.getInt32(start + 15, true) & ~0xff) : 0;
  return point;
}

function readAnyCount({ bytes, words }: TextWindow, start: number, point: number, tick: Tick): number {
  const end = bytes[point] === Byte.Dot && isDigit(bytes[point + 1]) ? skipDigits(words, point + 1) : point;
  let left = digitsToMicroseconds(point - start);
  let time = 0;
  let nanos = 0;
  for (let at = start; left > -3 && at < end; at++) {
    if (at === point) continue;
    if (left-- > 0) time = time * 10 + (bytes[at] - Byte.Zero);
    else nanos = nanos * 10 + (bytes[at] - Byte.Zero);
  }
  tick.time = left > 0 ? time * POWERS_OF_TEN[left] : time;
  tick.nanos = left < 0 ? nanos * POWERS_OF_TEN[3 + left] : 0;
  if (tick.time <= Number.MAX_SAFE_INTEGER) return end;
  throw badField('time', bytes.toString('latin1', start, end), 'one before the year 2255');
}

/** How many digits a time with so many whole digits has when it is counted in microseconds. */
function digitsToMicroseconds(whole: number): number {
  if (whole <= Digits.Seconds) return whole + 6;
  if (whole <= Digits.Milliseconds) return whole + 3;
  return whole <= Digits.Microseconds ? whole : whole + Digits.Microseconds - Digits.Nanoseconds;
}
