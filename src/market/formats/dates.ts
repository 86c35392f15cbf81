/**
 * Reads dates with a time of day, from strings. Cold path.
 *
 * Invariants: the machine's zone plays no part. A date such as 01/02/2024 is read only once the user or another
 * date has settled its order.
 */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import type { ReadOptions } from './read-options.ts';
import { Zone } from './zone.ts';

const enum Ms {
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

/** HistData's way to write a time. */
export const HISTDATA_TIME: RegExp = /^\d{8} \d{9}$/;
/** Its FAQ says UTC-5 all year, but in its files the DAX closes at the same hour in summer as in winter. */
export const HISTDATA_ZONE = 'America/New_York';

const DATE_AND_CLOCK: RegExp = /^(\d{8}|\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}(?!\d))(?:[TD]|,? +)?(.*)$/i;
const YEAR_FIRST: RegExp = /^(\d{4})(?:(\d\d)(\d\d)|[-/.](\d\d?)[-/.](\d\d?))$/;
const YEAR_LAST: RegExp = /^(\d\d?)[-/. ](\d\d?|[a-z]{3,9})[-/. ](\d{4})$/i;
const CLOCK: RegExp =
  /^(?:(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(\d\d)(\d\d)(\d\d)\.?(\d*))\s?(?:([ap])m)? ?(Z|UTC|GMT)?(?:([+-])([01]\d)(?::?([0-5]\d))?)?$/i;
/** In a sound `CLOCK`, the seconds with their fraction, and what follows. */
const SECONDS: RegExp = /^(?:\d\d?:\d\d:|\d{4})(\d\d[.,]?\d*)(.*)$/;
const MONTHS: readonly string[] = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

/** What is known of a file's dates. */
export interface DateStyle {
  readonly dates: ReadOptions['dates'];
  /** The zone of a time that has none, or null if it must not be presumed. Default: UTC, or HistData's for its form. */
  readonly zone?: string | null;
  readonly histDataZone: string;
}

/** A time, and how its text is built. */
export interface Moment {
  /** Its minute in milliseconds since 1970, and what the seconds and their fraction add. */
  readonly minuteMs: number;
  readonly nanos: number;
  /** How far from the text's end the seconds start, or 0 if it has none, and how far what follows their fraction. */
  readonly secondsFromEnd: number;
  readonly suffixFromEnd: number;
  /** Whether a fraction may follow the seconds with no mark. */
  readonly isBare: boolean;
}

/** The dates of one file. */
export class DateReader {
  readonly #zoneName: DateStyle['zone'];
  readonly #histDataZone: string;
  #zone: Zone | undefined;
  #order: ReadOptions['dates'];

  constructor({ dates, zone, histDataZone }: DateStyle) {
    this.#zoneName = zone;
    this.#histDataZone = histDataZone;
    this.#order = dates;
  }

  /** Whether the day or the month has turned out to come first. */
  get order(): ReadOptions['dates'] {
    return this.#order;
  }

  /** Learns what a cell shows of the order of day and month. */
  study(text: string): void {
    const [, first, second] = YEAR_LAST.exec(DATE_AND_CLOCK.exec(text)?.[1] ?? '') ?? [];
    if (Number(first) > 12 && Number(second) <= 12) this.#order ??= 'dmy';
    if (Number(second) > 12 && Number(first) <= 12) this.#order ??= 'mdy';
  }

  /** Gives nothing unless the text is a real date. */
  read(text: string): Moment | undefined {
    const parts = DATE_AND_CLOCK.exec(text);
    const clock = parts && CLOCK.exec(parts[2] || '00:00');
    if (!parts || !clock) return undefined;
    this.study(text);
    const second = Number(clock[Clock.Second] ?? clock[Clock.BareSecond] ?? 0);
    const clockMs = this.#midnightOf(parts[1]) + minuteOfDay(clock);
    if (Number.isNaN(clockMs) || second > 59) return undefined;
    const offsetMs = zoneOf(clock);
    const minuteMs = offsetMs === undefined ? this.#toUtc(clockMs, text) : clockMs - offsetMs;
    if (minuteMs < 0) return undefined;
    const fraction = clock[Clock.Fraction] ?? clock[Clock.BareFraction] ?? '';
    const [, seconds = '', suffix = ''] = SECONDS.exec(parts[2]) ?? [];
    return {
      minuteMs,
      nanos: second * 1e9 + Number(fraction.slice(0, 9).padEnd(9, '0')),
      secondsFromEnd: seconds.length + suffix.length,
      suffixFromEnd: suffix.length,
      isBare: clock[Clock.BareHour] !== undefined,
    };
  }

  #toUtc(clockMs: number, text: string): number {
    if (this.#zoneName === null) {
      throw new InputError(
        'AMBIGUOUS',
        `The local time ${excerpt(text)} has no zone. Name it, as in --zone Europe/Berlin.`,
      );
    }
    const name = this.#zoneName ?? (HISTDATA_TIME.test(text) ? this.#histDataZone : undefined);
    if (name === undefined) return clockMs;
    this.#zone ??= new Zone(name);
    const utcMs = this.#zone.toUtc(clockMs);
    if (!Number.isNaN(utcMs)) return utcMs;
    throw new InputError(
      'BAD_FIELD',
      `The clocks of ${name} skipped the time ${excerpt(text)}. Name the file's own zone with --zone.`,
    );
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
}

function midnight(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year, month - 1, day));
  const isReal = date.getUTCFullYear() === year && date.getUTCMonth() === month - 1;
  // Past this year, microseconds no longer fit a number.
  return isReal && year < 2255 ? date.getTime() : Number.NaN;
}

/** In whole minutes, as milliseconds. NaN if there is no such time of day. */
function minuteOfDay(clock: RegExpExecArray): number {
  const hour = Number(clock[Clock.Hour] ?? clock[Clock.BareHour]);
  const minute = Number(clock[Clock.Minute] ?? clock[Clock.BareMinute]);
  const half = clock[Clock.HalfOfDay]?.toLowerCase();
  if (hour > (half ? 12 : 23) || minute > 59) return Number.NaN;
  const hours = half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour;
  return hours * Ms.Hour + minute * Ms.Minute;
}

/** How far the stated zone is ahead of UTC, in milliseconds. */
function zoneOf(clock: RegExpExecArray): number | undefined {
  if (clock[Clock.ZoneSign] === undefined) return clock[Clock.Utc] === undefined ? undefined : 0;
  return (
    (clock[Clock.ZoneSign] === '-' ? -1 : 1) *
    (Number(clock[Clock.ZoneHours]) * Ms.Hour + Number(clock[Clock.ZoneMinutes] ?? 0) * Ms.Minute)
  );
}
