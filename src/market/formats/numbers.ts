/**
 * Reads the numbers of one table, whose decimal mark may be a dot or a comma.
 *
 * Invariant: a file has one mark. A number such as 1.234 is read only once the user, another number or the kind of
 * file has settled what its mark means.
 */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { badField, parseDecimal, parseShortDecimal, readNumber } from './fields.ts';
import type { ReadOptions } from './read-options.ts';

/** A decimal mark. */
export type Mark = '.' | ',';

/** Its marks could as well be parting thousands. */
const UNCLEAR: RegExp = /^[+-]?[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*$/;
const PLAIN: RegExp = /^[+-]?\d*([.,])\d*(?:e[+-]?\d+)?$/i;
const GROUPED: RegExp = /^[+-]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?$/;
const MAX_GROUPED_LENGTH: number = 64;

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

  /** Learns what a cell shows of the file's marks. */
  study(text: string): void {
    if (text.length > MAX_GROUPED_LENGTH || UNCLEAR.test(text)) return;
    const grouped = GROUPED.exec(text);
    const mark = (grouped?.[2] ?? PLAIN.exec(text)?.[1]) as Mark | undefined;
    if (mark === undefined) return;
    if (this.#mark === undefined) this.#settle(mark);
    if (mark === this.#mark && (grouped?.[1] === '.' || grouped?.[1] === ',')) this.#isGrouped = true;
  }

  /** Hot path. A finite number. */
  read(field: string, text: string): number {
    const number = parseShortDecimal(text, this.#markCode);
    return Number.isNaN(number) ? this.#readUnusual(field, text) : number;
  }

  /** Hot path. A number that is not negative. */
  readSize(field: string, text: string): number {
    const size = this.read(field, text);
    if (size < 0) throw badField(field, text, 'zero or more');
    return size;
  }

  #readUnusual(field: string, text: string): number {
    if (text.length > MAX_GROUPED_LENGTH) return readNumber(field, text);
    const long = this.#mark === '.' ? parseDecimal(text) : Number.NaN;
    if (Number.isFinite(long)) return long;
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
