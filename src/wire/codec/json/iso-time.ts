/** Times as RFC 3339 writes them, in the proleptic Gregorian calendar. Hot path. */
import { Char, isDigit, peek } from './scan.ts';
import { writeDigits } from './write-number.ts';

/** Of `9999-12-31T23:59:59.999999999Z`. */
export const MAX_TIME_BYTES = 30;

/** Where the parts of `2024-08-08T23:54:15` start. */
const enum At {
  Month = 5,
  Day = 8,
  Hour = 11,
  Minute = 14,
  Second = 17,
  Fraction = 19,
}

export const SECONDS_PER_DAY = 86_400;

/** A time, in parts that are small integers. Nothing here calls out, so one serves every codec. */
export const instant: { days: number; seconds: number; nanoseconds: number } = {
  days: 0,
  seconds: 0,
  nanoseconds: 0,
};

/** The days from 1970 to the first of a month. Month 13 is the next January. */
function daysUntil(year: number, month: number): number {
  // Years that start in March have their leap day last. One more cycle keeps them above 0.
  const years = year + 400 - (month <= 2 ? 1 : 0);
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0);
  return 365 * years + leapDays + (((153 * ((month + 9) % 12) + 2) / 5) | 0) - 146_097 - 719_468;
}

/** The value of two digits, or a number too large for any part of a time. */
function pairAt(data: DataView, at: number): number {
  const tens = data.getUint8(at);
  const ones = data.getUint8(at + 1);
  return isDigit(tens) && isDigit(ones) ? 10 * (tens - Char.Zero) + ones - Char.Zero : 10_000;
}

/** Fills `instant`, and tells whether the bytes are a time with a zone. Digits past nanoseconds are dropped. */
export function readTime(data: DataView, from: number, to: number): boolean {
  if (to - from <= At.Fraction) return false;
  const year = 100 * pairAt(data, from) + pairAt(data, from + 2);
  const month = pairAt(data, from + At.Month);
  const day = pairAt(data, from + At.Day);
  const hour = pairAt(data, from + At.Hour);
  const minute = pairAt(data, from + At.Minute);
  const second = pairAt(data, from + At.Second);
  const divider = data.getUint8(from + At.Hour - 1);
  const isMarked =
    data.getUint8(from + At.Month - 1) === Char.Minus &&
    data.getUint8(from + At.Day - 1) === Char.Minus &&
    ((divider | Char.LowerCase) === Char.T || divider === Char.Space) &&
    data.getUint8(from + At.Minute - 1) === Char.Colon &&
    data.getUint8(from + At.Second - 1) === Char.Colon;
  if (!isMarked || year > 9999 || month < 1 || month > 12 || hour > 23 || minute > 59 || second > 60)
    return false;
  const days = daysUntil(year, month) + day - 1;
  if (day < 1 || (day > 28 && days >= daysUntil(year, month + 1))) return false;

  let at = from + At.Fraction;
  instant.nanoseconds = 0;
  if (data.getUint8(at) === Char.Dot) {
    if (!isDigit(peek(data, ++at, to))) return false;
    for (let unit = 1e8; isDigit(peek(data, at, to)); unit = (unit / 10) | 0)
      instant.nanoseconds += unit * (data.getUint8(at++) - Char.Zero);
  }
  const zone = zoneMinutes(data, at, to);
  const seconds = 3600 * hour + 60 * (minute - zone) + second;
  const carry = seconds < 0 ? -1 : seconds >= SECONDS_PER_DAY ? 1 : 0;
  instant.days = days + carry;
  instant.seconds = seconds - carry * SECONDS_PER_DAY;
  return zone !== NO_ZONE;
}

const NO_ZONE = 10_000;

/** `Z`, `+02`, `+0200` or `+02:00`. */
function zoneMinutes(data: DataView, from: number, to: number): number {
  const sign = peek(data, from, to);
  const length = to - from;
  if ((sign | Char.LowerCase) === Char.Z) return length === 1 ? 0 : NO_ZONE;
  const isWhole = length === 3 || length === 5 || (length === 6 && data.getUint8(from + 3) === Char.Colon);
  if (!isWhole || (sign !== Char.Plus && sign !== Char.Minus)) return NO_ZONE;
  const hours = pairAt(data, from + 1);
  const minutes = length === 3 ? 0 : pairAt(data, to - 2);
  if (hours > 23 || minutes > 59) return NO_ZONE;
  return sign === Char.Plus ? 60 * hours + minutes : 0 - 60 * hours - minutes;
}

/** Writes `instant` in UTC with 3, 6 or 9 `decimals`. Returns where it ends, or -1 outside the years 0 to 9999. */
export function writeTime(out: DataView, start: number, decimals: number): number {
  const { days, seconds, nanoseconds } = instant;
  if (days < daysUntil(0, 1) || days >= daysUntil(10_000, 1)) return -1;
  let year = Math.floor(1970 + days / 365.2425 + 1) | 0;
  while (daysUntil(year, 1) > days) year--;
  let month = 12;
  while (daysUntil(year, month) > days) month--;
  let at = writePart(out, start, year, 4, Char.Minus);
  at = writePart(out, at, month, 2, Char.Minus);
  at = writePart(out, at, days - daysUntil(year, month) + 1, 2, Char.T - Char.LowerCase);
  at = writePart(out, at, (seconds / 3600) | 0, 2, Char.Colon);
  at = writePart(out, at, ((seconds / 60) | 0) % 60, 2, Char.Colon);
  at = writePart(out, at, seconds % 60, 2, Char.Dot);
  const fraction = nanoseconds / (decimals === 3 ? 1e6 : decimals === 6 ? 1e3 : 1);
  return writePart(out, at, fraction | 0, decimals, Char.Z - Char.LowerCase);
}

function writePart(out: DataView, at: number, value: number, count: number, mark: number): number {
  out.setUint8(writeDigits(out, at, value, count), mark);
  return at + count + 1;
}
