/**
 * Reads the times of one table: counts since 1970, or dates with a time of day.
 *
 * A date is parsed from a string once a minute. In between, a cell that differs from that one only in its seconds is
 * read from its bytes, whichever way the file writes dates.
 */
import { InputError } from '../../core/errors.ts';
import type { Reading } from '../reading.ts';
import { excerpt } from '../text.ts';
import { Key } from './cell-memo.ts';
import { Digits, readCount, readUsualCount } from './counts.ts';
import { DateReader, type DateStyle, type Moment } from './dates.ts';
import { isDigit, POWERS_OF_TEN, skipDigits } from './digits.ts';
import { badField } from './fields.ts';
import { Byte } from './format.ts';
import type { Rows } from './rows.ts';
import { TextWindow } from './text-window.ts';

/** A count in s, ms, µs or ns from 1979 on. A lower one is a spreadsheet's day number, a time of day or a date. */
const COUNT: RegExp = /^(?:[1-9]\d|[3-9])\d{8}(?:\d{3}){0,3}(?:\.\d+)?$/;
const ANY_COUNT: RegExp = /^\d{1,19}(?:\.\d+)?$/;
const EXPONENT: RegExp = /^(\d)(?:\.(\d+))?e\+?(\d\d?)$/i;
const GROUPED: RegExp = /^\d{1,3}([,.'’ ])\d{3}(?:\1\d{3}){2,}$/;
const STARTS_WITH_DATE: RegExp = /^(\d{8}|\d+[-/. ]\w+[-/. ]\d)/;
/** No time is longer, and patterns could take long over what is. */
const MAX_TIME_LENGTH = 80;

/** What is known of a table's times. */
export interface TimeStyle extends DateStyle {
  /** What messages call the column. */
  readonly field: string;
  readonly column: number;
  /** The column of dates beside times of day, or -1. */
  readonly dateColumn: number;
  /** Whether a number is sure to count from 1970, however low it is. */
  readonly isCount: boolean;
}

/** The latest minute that was parsed, with the bytes around its seconds. */
interface Minute {
  readonly microseconds: number;
  readonly date: Key | undefined;
  readonly prefix: Key;
  readonly suffix: Key;
  readonly isBare: boolean;
}

/** The times of one table. */
export class TimeReader {
  readonly column: number;
  readonly dateColumn: number;
  readonly #field: string;
  readonly #count: RegExp;
  readonly #dates: DateReader;
  #minute: Minute | undefined;

  constructor(style: TimeStyle) {
    this.column = style.column;
    this.dateColumn = style.dateColumn;
    this.#field = style.field;
    this.#count = style.isCount ? ANY_COUNT : COUNT;
    this.#dates = new DateReader(style);
  }

  /** Learns what a row shows of the order of day and month. */
  study(rows: Rows): void {
    this.#dates.study(this.#textOf(rows));
  }

  /** Hot path. Sets the tick's time from the row at the cursor. */
  read(rows: Rows, tick: Reading): void {
    const minute = this.#minute;
    if (minute === undefined ? this.#readCount(rows, tick) : this.#readSeconds(rows, minute, tick)) return;
    this.#readText(rows, tick);
  }

  #readCount({ text, starts, ends }: Rows, tick: Reading): boolean {
    const start = starts[this.column];
    const end = ends[this.column];
    if (readUsualCount(text.words, start, end - start, tick)) return true;
    const point = skipDigits(text.words, start);
    const digits = point - start;
    const isCount =
      digits >= Digits.Seconds && digits <= Digits.Nanoseconds && (digits - Digits.Seconds) % 3 === 0;
    return isCount && text.bytes[start] !== Byte.Zero && readCount(text, start, point, tick) === end;
  }

  #readSeconds({ text, starts, ends }: Rows, minute: Minute, tick: Reading): boolean {
    const { bytes } = text;
    const dateColumn = this.dateColumn;
    let at = starts[this.column] + minute.prefix.length;
    const end = ends[this.column] - minute.suffix.length;
    if (
      at + 2 > end ||
      !minute.prefix.isAt(text, starts[this.column], at) ||
      !minute.suffix.isAt(text, end, ends[this.column]) ||
      minute.date?.isAt(text, starts[dateColumn], ends[dateColumn]) === false ||
      !(isDigit(bytes[at]) && isDigit(bytes[at + 1]))
    )
      return false;
    const second = (bytes[at] - Byte.Zero) * 10 + (bytes[at + 1] - Byte.Zero);
    at += 2;
    const isMarked = at + 1 < end && (bytes[at] === Byte.Dot || (bytes[at] === Byte.Comma && !minute.isBare));
    if (isMarked) at++;
    if (second > 59 || end - at > (isMarked || minute.isBare ? 9 : 0)) return false;
    const scale = POWERS_OF_TEN[9 - (end - at)] | 0;
    let nanos = 0;
    for (; at < end; at++) {
      if (!isDigit(bytes[at])) return false;
      nanos = nanos * 10 + (bytes[at] - Byte.Zero);
    }
    nanos *= scale;
    tick.time = minute.microseconds + second * 1e6 + ((nanos / 1000) | 0);
    tick.nanos = nanos % 1000;
    return true;
  }

  #readText(rows: Rows, tick: Reading): void {
    const text = this.#textOf(rows);
    const isCount = this.#count.test(text);
    const moment = isCount || text.length > MAX_TIME_LENGTH ? undefined : this.#dates.read(text);
    this.#minute = moment && this.#minuteOf(rows, moment);
    if (moment) {
      tick.time = moment.minuteMs * 1000 + Math.floor(moment.nanos / 1000);
      tick.nanos = moment.nanos % 1000;
    } else {
      const count = TextWindow.of(isCount ? text : this.#plainCount(text));
      readCount(count, 0, skipDigits(count.words, 0), tick);
    }
  }

  /** A whole date, where the table has the day and the time of day apart. It is cut short past any real length. */
  #textOf(rows: Rows): string {
    const text = rows
      .cell(this.column)
      .slice(0, MAX_TIME_LENGTH + 1)
      .replace(/[\u00A0\u202F]/g, ' ');
    if (this.dateColumn < 0 || text === '') return text;
    // Nine digits beside a date are HHMMSSmmm; ten or more are a count.
    const isWhole = STARTS_WITH_DATE.test(text) && !/^\d{9}$/.test(text);
    return isWhole ? text : `${rows.cell(this.dateColumn).slice(0, MAX_TIME_LENGTH)}T${text}`;
  }

  #minuteOf(rows: Rows, { minuteMs, secondsFromEnd, suffixFromEnd, isBare }: Moment): Minute | undefined {
    const { text, starts, ends } = rows;
    const [start, end] = [starts[this.column], ends[this.column]];
    // Only then are places in the string places in the bytes.
    if (secondsFromEnd === 0 || end - start !== rows.cell(this.column).length) return undefined;
    return {
      microseconds: minuteMs * 1000,
      date: this.dateColumn < 0 ? undefined : new Key(text, starts[this.dateColumn], ends[this.dateColumn]),
      prefix: new Key(text, start, end - secondsFromEnd),
      suffix: new Key(text, end - suffixFromEnd, end),
      isBare,
    };
  }

  /** A count as a spreadsheet writes it, in plain digits again. */
  #plainCount(text: string): string {
    const dotted = GROUPED.test(text) ? text.replace(/\D/g, '') : text.replace(',', '.');
    const [, lead, rest = '', exponent] = EXPONENT.exec(dotted) ?? [];
    const places = Number(exponent);
    if (rest.length < places) {
      throw new InputError(
        'BAD_FIELD',
        `The ${this.#field} is ${excerpt(text)}, which a spreadsheet has rounded. ` +
          'Use the original file, or import the column as text.',
      );
    }
    const count = lead ? `${lead}${rest.slice(0, places)}.${rest.slice(places)}0` : dotted;
    if (COUNT.test(count)) return count;
    const order =
      this.#dates.order === undefined
        ? ''
        : ` (this file has the ${this.#dates.order === 'dmy' ? 'day' : 'month'} first)`;
    throw badField(
      this.#field,
      text,
      `a count of s, ms, µs or ns since 1970, or a real date such as 2024-01-31T09:30:00Z${order}`,
    );
  }
}
