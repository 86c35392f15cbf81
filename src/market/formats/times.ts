/**
 * Reads the times of one file: counts since 1970, or dates with a time of day.
 *
 * Invariants: the machine's zone plays no part. A date such as 01/02/2024 is read only once the user or another
 * date has settled its order.
 */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import type { Tick } from '../tick.ts';
import { badField, readTime } from './fields.ts';
import type { ReadOptions } from './read-options.ts';

const enum Ms {
  Second = 1000,
  Minute = 60_000,
  Hour = 3_600_000,
}

/** The groups of `CLOCK`. The bare ones are those of a time without colons. */
const enum Clock {
  Hour = 1,
  Minute,
  Second,
  Fraction,
  BareHour,
  BareMinute,
  BareSecond,
  BareFraction,
  HalfOfDay,
  Utc,
  ZoneSign,
  ZoneHours,
  ZoneMinutes,
}

/** HistData's clock is on Eastern Standard Time all year. */
const EST_MS: number = -5 * Ms.Hour;
/** HistData's way to write a time. */
export const HISTDATA_TIME: RegExp = /^\d{8} \d{9}$/;

/** A count in s, ms, µs or ns from 1979 on. A lower one is a spreadsheet's day number, a time of day or a date. */
const COUNT: RegExp = /^(?:[1-9]\d|[3-9])\d{8}(?:\d{3}){0,3}(?:\.\d+)?$/;
const ANY_COUNT: RegExp = /^\d{1,19}(?:\.\d+)?$/;
const EXPONENT: RegExp = /^(\d)(?:\.(\d+))?e\+?(\d\d?)$/i;

const DATE_AND_CLOCK: RegExp = /^(\d{8}|\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}(?!\d))(?:T|,? +)?(.*)$/i;
const YEAR_FIRST: RegExp = /^(\d{4})(?:(\d\d)(\d\d)|[-/.](\d\d?)[-/.](\d\d?))$/;
const YEAR_LAST: RegExp = /^(\d\d?)[-/. ](\d\d?|[a-z]{3,9})[-/. ](\d{4})$/i;
const CLOCK: RegExp =
  /^(?:(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(\d\d)(\d\d)(\d\d)\.?(\d*))\s?(?:([ap])m)? ?(Z|UTC|GMT)?(?:([+-])([01]\d)(?::?([0-5]\d))?)?$/i;
const MONTHS: readonly string[] = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

/** What is known of a file's times. */
export interface TimeStyle {
  readonly dates: ReadOptions['dates'];
  /** Whether a time with no zone is HistData's, however it is written. */
  readonly isEst?: boolean;
  /** Whether a number is sure to count from 1970, however low it is. */
  readonly isCount?: boolean;
}

/** The times in one column. */
export class TimeReader {
  readonly #field: string;
  readonly #count: RegExp;
  readonly #isEst: boolean;
  #order: ReadOptions['dates'];
  /** The latest date as written, and its midnight in UTC. */
  #date: string = '';
  #midnightMs: number = 0;

  constructor(field: string, { dates, isEst = false, isCount = false }: TimeStyle) {
    this.#field = field;
    this.#count = isCount ? ANY_COUNT : COUNT;
    this.#isEst = isEst;
    this.#order = dates;
  }

  /** Learns what a cell shows of the order of day and month. */
  study(text: string): void {
    const [, first, second] = YEAR_LAST.exec(DATE_AND_CLOCK.exec(text)?.[1] ?? '') ?? [];
    if (Number(first) > 12 && Number(second) <= 12) this.#order ??= 'dmy';
    if (Number(second) > 12 && Number(first) <= 12) this.#order ??= 'mdy';
  }

  /** Hot path. Sets the tick's time. */
  read(text: string, tick: Tick): void {
    if (this.#count.test(text)) readTime(this.#field, text, tick);
    else if (!this.#readDate(text, tick)) readTime(this.#field, this.#plainCount(text), tick);
  }

  #readDate(text: string, tick: Tick): boolean {
    const parts = DATE_AND_CLOCK.exec(text);
    const clock = parts && CLOCK.exec(parts[2] || '00:00');
    if (!parts || !clock) return false;
    if (parts[1] !== this.#date) {
      this.study(text);
      this.#midnightMs = this.#midnightOf(parts[1]);
      this.#date = parts[1];
    }
    const zoneMs = zoneOf(clock) ?? (this.#isEst || HISTDATA_TIME.test(text) ? EST_MS : 0);
    const ms = this.#midnightMs + sinceMidnight(clock) - zoneMs;
    if (!(ms >= 0)) return false;
    const nanos = Number(
      (clock[Clock.Fraction] ?? clock[Clock.BareFraction] ?? '').slice(0, 9).padEnd(9, '0'),
    );
    tick.time = ms * 1000 + Math.floor(nanos / 1000);
    tick.nanos = nanos % 1000;
    return true;
  }

  /** NaN if there is no such date. */
  #midnightOf(date: string): number {
    const iso = YEAR_FIRST.exec(date);
    if (iso) return midnight(Number(iso[1]), Number(iso[2] ?? iso[4]), Number(iso[3] ?? iso[5]));
    const parts = YEAR_LAST.exec(date);
    if (!parts) return Number.NaN;
    const [first, second, year] = parts.slice(1).map(Number);
    if (Number.isNaN(second))
      return midnight(year, MONTHS.indexOf(parts[2].slice(0, 3).toLowerCase()) + 1, first);
    if (this.#order === undefined && first !== second && first <= 12) {
      throw new InputError(
        'AMBIGUOUS',
        `The date ${excerpt(date)} may have the day or the month first. Say which with --dates dmy or --dates mdy.`,
      );
    }
    return this.#order === 'mdy' ? midnight(year, first, second) : midnight(year, second, first);
  }

  /** A count as a spreadsheet writes it, in plain digits again. */
  #plainCount(text: string): string {
    const dotted = text.replace(',', '.');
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
      this.#order === undefined
        ? ''
        : ` (this file has the ${this.#order === 'dmy' ? 'day' : 'month'} first)`;
    throw badField(
      this.#field,
      text,
      `a count of s, ms, µs or ns since 1970, or a real date such as 2024-01-31T09:30:00Z${order}`,
    );
  }
}

function midnight(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year, month - 1, day));
  const isReal = date.getUTCFullYear() === year && date.getUTCMonth() === month - 1;
  // Past this year, microseconds no longer fit a number.
  return isReal && year < 2255 ? date.getTime() : Number.NaN;
}

/** In whole seconds, as milliseconds. NaN if there is no such time of day. */
function sinceMidnight(clock: RegExpExecArray): number {
  const hour = Number(clock[Clock.Hour] ?? clock[Clock.BareHour]);
  const minute = Number(clock[Clock.Minute] ?? clock[Clock.BareMinute]);
  const second = Number(clock[Clock.Second] ?? clock[Clock.BareSecond] ?? 0);
  const half = clock[Clock.HalfOfDay]?.toLowerCase();
  if (hour > (half ? 12 : 23) || minute > 59 || second > 59) return Number.NaN;
  const hours = half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour;
  return hours * Ms.Hour + minute * Ms.Minute + second * Ms.Second;
}

/** How far the stated zone is ahead of UTC, in milliseconds. */
function zoneOf(clock: RegExpExecArray): number | undefined {
  if (clock[Clock.ZoneSign] === undefined) return clock[Clock.Utc] === undefined ? undefined : 0;
  return (
    (clock[Clock.ZoneSign] === '-' ? -1 : 1) *
    (Number(clock[Clock.ZoneHours]) * Ms.Hour + Number(clock[Clock.ZoneMinutes] ?? 0) * Ms.Minute)
  );
}
