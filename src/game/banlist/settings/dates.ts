/** Reads ISO 8601 dates. `Date.parse` will not do: it guesses a zone, and turns 30 February into March. */
import { DateTime } from 'luxon';
import * as v from 'valibot';
import { quote } from './quote.ts';

// Luxon knows the calendar. The shape is checked here, since luxon fills in a missing day or zone.
const DAY: RegExp = /((?:[+-]\d\d)?\d{4}(?:-\d\d-\d\d|\d{4}|-?\d{3}|-?W\d\d-?\d))/;
const TIME: RegExp = /(\d\d)(?::?(\d\d)(?::?(\d\d))?)?(?:[.,](\d+))?/;
const ZONE: RegExp = /(Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)/;
const SHAPE: RegExp = new RegExp(`^${DAY.source}[T ]${TIME.source}${ZONE.source}$`);

/** Whether `value` is a `Date` that holds a time. */
export function isValidDate(value: unknown): boolean {
  return value instanceof Date && !Number.isNaN(value.getTime());
}

function parseDate(text: string): Date {
  // The form that is written, and so nearly every date of a long file.
  const written = new Date(text);
  if (written.toJSON() === text) return written;

  const parts = SHAPE.exec(text.trim().toUpperCase().replaceAll('\u2212', '-'));
  if (parts === null) return new Date(Number.NaN);
  const [, day, hour, minute, second, digits = '0', zone] = parts;
  const isLeapSecond = minute !== undefined && second === '60';
  const whole = DateTime.fromISO(
    `${day}T${hour}:${minute ?? '00'}:${isLeapSecond ? '59' : (second ?? '00')}${zone}`,
    { zone: 'utc' },
  );
  if (isLeapSecond && (whole.hour !== 23 || whole.minute !== 59)) return new Date(Number.NaN);
  // A fraction belongs to the last unit given. Luxon reads only fractions of a second.
  const unitMs = second ? 1000 : minute ? 60_000 : 3_600_000;
  const fractionMs = Math.floor((Number(digits.slice(0, 9).padEnd(9, '0')) * unitMs) / 1e9);
  if (hour === '24' && fractionMs > 0) return new Date(Number.NaN);
  return new Date(whole.toMillis() + fractionMs + (isLeapSecond ? 1000 : 0));
}

/** A valibot schema that turns an ISO 8601 date with a time and a zone into a `Date`. */
export const isoDate: v.GenericSchema<string, Date> = v.pipe(
  v.string(),
  v.rawTransform(({ dataset: { value }, addIssue }: v.RawTransformContext<string>): Date => {
    const date = parseDate(value);
    if (!isValidDate(date)) {
      addIssue({
        message: `${quote(value)} is not a real date with a time and a zone. Write it like "2031-05-17T18:30:00Z" or "2031-05-17T20:30+02:00".`,
      });
    }
    return date;
  }),
);
