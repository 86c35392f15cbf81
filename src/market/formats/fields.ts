/** Reads a field from a string or a JSON value. Cold path. */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';

const DECIMAL: RegExp = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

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

/** NaN for text that is not a decimal: `Number` alone would take "" for 0 and "0x10" for 16. */
export function parseDecimal(text: string): number {
  return DECIMAL.test(text) ? Number(text) : Number.NaN;
}
