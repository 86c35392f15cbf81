/** Reads a time that counts from 1970. Its unit follows from its number of digits. Hot path. */

import type { Reading } from '../reading.ts';
import { fourDigits, isDigit, nonDigits, POWERS_OF_TEN, skipDigits } from './digits.ts';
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

/** Sets a tick's time if these bytes are a whole count of ms, µs or ns whose first digit shows it to be in range. */
export function readUsualCount(words: DataView, start: number, length: number, tick: Reading): boolean {
  if (length !== Digits.Milliseconds && length !== Digits.Microseconds && length !== Digits.Nanoseconds)
    return false;
  const first = words.getInt32(start, true);
  const second = words.getInt32(start + 4, true);
  const third = words.getInt32(start + 8, true);
  const fourth =
    length === Digits.Milliseconds
      ? words.getUint8(start + 12) | 0x30303000
      : words.getInt32(start + 12, true);
  const nanos =
    length === Digits.Nanoseconds ? (words.getInt32(start + 15, true) & ~0xff) | Byte.Zero : 0x30303030;
  const others =
    nonDigits(first) | nonDigits(second) | nonDigits(third) | nonDigits(fourth) | nonDigits(nanos);
  if (others !== 0 || ((first & 0x0f) - 1) >>> 0 >= 8) return false;
  tick.time =
    (fourDigits(first) * 10_000 + fourDigits(second)) * 1e8 +
    (fourDigits(third) * 10_000 + fourDigits(fourth));
  tick.nanos = fourDigits(nanos);
  return true;
}

/**
 * Sets a tick's time from the digits between `start` and `point`, and any fraction after them. Returns where the count
 * ends.
 */
export function readCount({ bytes, words }: TextWindow, start: number, point: number, tick: Reading): number {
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
  tick.nanos = left < 0 ? (nanos * POWERS_OF_TEN[3 + left]) | 0 : 0;
  if (tick.time <= Number.MAX_SAFE_INTEGER) return end;
  throw badField('time', bytes.toString('latin1', start, end), 'one before the year 2255');
}

/** How many digits a time with so many whole digits has when it is counted in microseconds. */
function digitsToMicroseconds(whole: number): number {
  if (whole <= Digits.Seconds) return whole + 6;
  if (whole <= Digits.Milliseconds) return whole + 3;
  return whole <= Digits.Microseconds ? whole : whole + Digits.Microseconds - Digits.Nanoseconds;
}
