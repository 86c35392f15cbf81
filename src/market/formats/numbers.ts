/**
 * Reads the numbers of one table, whose decimal mark may be a dot or a comma.
 *
 * Invariant: a file has one mark. A number such as 1.234 is read only once the user, another number or the kind of
 * file has settled what its mark means.
 */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { isDigit, POWERS_OF_TEN } from './digits.ts';
import { badField, parseDecimal, readNumber } from './fields.ts';
import { Byte } from './format.ts';
import type { ReadOptions } from './read-options.ts';
import type { Rows } from './rows.ts';

/** A decimal mark. */
export type Mark = '.' | ',';

/** Where a number stands in a row, what a message calls it, and where it is to be put. */
export interface NumberColumn {
  readonly index: number;
  readonly name: string;
  readonly slot: number;
}

/** Its marks could as well be parting thousands. */
const UNCLEAR: RegExp = /^[+-]?[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*$/;
const PLAIN: RegExp = /^[+-]?\d*([.,])\d*(?:e[+-]?\d+)?$/i;
const GROUPED: RegExp = /^[+-]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?$/;
const MAX_GROUPED_LENGTH = 64;

/** The numbers of one file. */
export class NumberReader {
  readonly #presumed: readonly Mark[];
  #mark: Mark | undefined;
  #markCode: number = -1;
  /** Whether the other mark is known to part thousands. */
  #isGrouped: boolean = false;

  /** `presumed` holds the marks that are taken as decimal while no number shows otherwise. */
  constructor(decimal: ReadOptions['decimal'], presumed: readonly Mark[]) {
    this.#presumed = presumed;
    if (decimal === undefined) return;
    this.#settle(decimal === 'dot' ? '.' : ',');
    this.#isGrouped = true;
  }

  /** Whether the decimal mark is known to be a dot. */
  get hasDots(): boolean {
    return this.#markCode === Byte.Dot;
  }

  /** Learns what a cell shows of the file's marks. */
  study(text: string): void {
    if (text === '' || text.length > MAX_GROUPED_LENGTH || UNCLEAR.test(text)) return;
    const grouped = GROUPED.exec(text);
    const mark = (grouped?.[2] ?? PLAIN.exec(text)?.[1]) as Mark | undefined;
    if (mark === undefined) return;
    if (this.#mark === undefined) this.#settle(mark);
    if (mark === this.#mark && (grouped?.[1] === '.' || grouped?.[1] === ',')) this.#isGrouped = true;
  }

  /** Hot path. Puts a cell's number, which is finite, at its slot in `values`: to return it would be to box it. */
  read(rows: Rows, column: NumberColumn, values: Float64Array): void {
    const { bytes } = rows.text;
    const end = rows.ends[column.index];
    const isNegative = bytes[rows.starts[column.index]] === Byte.Minus;
    const start = rows.starts[column.index] + (isNegative ? 1 : 0);
    let mantissa = 0;
    let at = start;
    for (; at < end && isDigit(bytes[at]); at++) mantissa = mantissa * 10 + (bytes[at] - Byte.Zero);
    let last = end;
    let places = 0;
    if (at > start && at < end && bytes[at] === this.#markCode) {
      while (bytes[last - 1] === Byte.Zero) last--;
      places = last - ++at;
      for (; at < last && isDigit(bytes[at]); at++) mantissa = mantissa * 10 + (bytes[at] - Byte.Zero);
    }
    // Mantissa and scale are then exact doubles, so one division gives what `Number` does.
    if (at === last && at > start && mantissa <= Number.MAX_SAFE_INTEGER && places < POWERS_OF_TEN.length) {
      values[column.slot] = (isNegative ? -mantissa : mantissa) / POWERS_OF_TEN[places];
    } else {
      values[column.slot] = this.#parse(column.name, rows.cell(column.index));
    }
  }

  /** The number in a cell's text, or NaN if it is none or is not clear. */
  guess(text: string): number {
    try {
      return this.#parse('', text);
    } catch {
      return Number.NaN;
    }
  }

  #parse(field: string, text: string): number {
    if (text.length > MAX_GROUPED_LENGTH) return readNumber(field, text);
    const plain = this.#mark === '.' ? parseDecimal(text) : Number.NaN;
    if (Number.isFinite(plain)) return plain;
    this.study(text);
    const unclear = UNCLEAR.exec(text)?.[1] as Mark | undefined;
    if (unclear && this.#mark === undefined && this.#presumed.includes(unclear)) this.#settle(unclear);
    if (unclear && unclear !== this.#mark && !this.#isGrouped) {
      throw new InputError(
        'AMBIGUOUS',
        `The ${field} is ${excerpt(text)}, where "${unclear}" may mark decimals or thousands. ` +
          'Name the decimal mark with --decimal dot or --decimal comma.',
      );
    }
    const separator = GROUPED.exec(text)?.[1];
    const digits =
      separator === undefined || separator === this.#mark ? text : text.replaceAll(separator, '');
    const mark = this.#mark ?? '.';
    const number = digits.includes(mark === '.' ? ',' : '.')
      ? Number.NaN
      : parseDecimal(digits.replace(',', '.'));
    if (Number.isFinite(number)) return number;
    throw badField(field, text, `a number such as 1234${mark}5`);
  }

  #settle(mark: Mark): void {
    this.#mark = mark;
    this.#markCode = mark.charCodeAt(0);
  }
}
