/**
 * Reads the fields that all formats share. Hot path. `Number` alone would take "" for 0 and "0x10" for 16,
 * so a field is a plain decimal or an error that names it.
 */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { Side, type Tick } from '../tick.ts';

const enum Char {
  Dot = 46,
  Zero = 48,
}

/** Digits of a time in each unit. A time between the years 2001 and 2286 has exactly this many. */
const enum Digits {
  Seconds = 10,
  Milliseconds = 13,
  Microseconds = 16,
  Nanoseconds = 19,
}

/** Up to this many digits, mantissa and scale are exact doubles, so one division rounds correctly. */
const enum Exact {
  Digits = 15,
}

const DECIMAL: RegExp = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const TIME: RegExp = /^\d{1,19}(\.\d+)?$/;
const SIDES: ReadonlyMap<string, Side> = new Map([
  ['buy', Side.Buy],
  ['b', Side.Buy],
  ['1', Side.Buy],
  ['sell', Side.Sell],
  ['s', Side.Sell],
  ['-1', Side.Sell],
  ['unknown', Side.Unknown],
  ['', Side.Unknown],
]);

/** The error for a field that does not hold what it should. */
export function badField(field: string, value: unknown, expected: string): InputError {
  const found = value === undefined ? 'missing' : value === '' ? 'empty' : excerpt(value);
  return new InputError('BAD_FIELD', `The ${field} is ${found}; expected ${expected}.`);
}

/** A finite number, from decimal text or from a JSON number. */
export function readNumber(field: string, value: unknown): number {
  const number = typeof value === 'string' ? parseDecimal(value) : value;
  if (typeof number === 'number' && Number.isFinite(number)) return number;
  throw badField(field, value, 'a number such as 1234.5');
}

/** A number that is not negative. */
export function readSize(field: string, value: unknown): number {
  const size = readNumber(field, value);
  if (size < 0) throw badField(field, value, 'zero or more');
  return size;
}

/** The taker's side of a trade. */
export function readSide(field: string, value: unknown): Side {
  const side = typeof value === 'string' ? SIDES.get(value.trim().toLowerCase()) : undefined;
  if (side === undefined) throw badField(field, value, 'buy, sell or unknown');
  return side;
}

/** Sets a tick's time from a count since 1970, whose unit follows from its number of digits. */
export function readTime(field: string, text: string, tick: Tick): void {
  if (!TIME.test(text)) throw badField(field, text, 'a count of s, ms, µs or ns since 1970, in plain digits');
  const dot = text.indexOf('.');
  const microsecondDigits = digitsToMicroseconds(dot < 0 ? text.length : dot);
  const digits = dot < 0 ? text : text.replace('.', '');
  tick.time = readDigits(digits, 0, microsecondDigits);
  tick.nanos = readDigits(digits, microsecondDigits, microsecondDigits + 3);
}

/** How many digits a time with so many whole digits has when it is counted in microseconds. */
function digitsToMicroseconds(whole: number): number {
  if (whole <= Digits.Seconds) return whole + 6;
  if (whole <= Digits.Milliseconds) return whole + 3;
  return whole <= Digits.Microseconds ? whole : whole + Digits.Microseconds - Digits.Nanoseconds;
}

/** The integer in a range of digits, with zeros standing in past the end of the text. */
function readDigits(text: string, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    value = value * 10 + (at < text.length ? text.charCodeAt(at) - Char.Zero : 0);
  }
  return value;
}

/** The same result as `Number`, or NaN for text that is not a decimal. */
export function parseDecimal(text: string): number {
  const number = parseShortDecimal(text, Char.Dot);
  return Number.isNaN(number) && DECIMAL.test(text) ? Number(text) : number;
}

/** Reads a few digits with at most one decimal mark, given by its character code. Anything else is NaN. */
export function parseShortDecimal(text: string, mark: number): number {
  let mantissa = 0;
  let digits = 0;
  let scale = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text.charCodeAt(at);
    const digit = char - Char.Zero;
    if (digit >= 0 && digit <= 9 && ++digits <= Exact.Digits) {
      mantissa = mantissa * 10 + digit;
      scale *= 10;
    } else if (char === mark && scale === 0) {
      scale = 1;
    } else {
      return Number.NaN;
    }
  }
  return digits === 0 ? Number.NaN : mantissa / (scale || 1);
}
