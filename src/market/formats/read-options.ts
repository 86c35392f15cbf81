/** What a user can say about tick files that the files do not say themselves. */
import { UsageError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { Zone } from './zone.ts';

/** What a CSV column can hold. */
export type ColumnRole =
  'time' | 'date' | 'symbol' | 'price' | 'size' | 'side' | 'bid' | 'bidSize' | 'ask' | 'askSize';

/** How to read tick files. It applies to every file of a run. */
export interface ReadOptions {
  /** The CSV column of each role whose name is not recognised: its name, or its number from 1. */
  readonly columns?: Readonly<Partial<Record<ColumnRole, string | number>>>;
  /** The instrument of each file that names none. For a single file, it also replaces the one in its name. */
  readonly symbol?: string;
  /** Whether 01/02/2024 has the day or the month first. Default: as the file shows. */
  readonly dates?: 'dmy' | 'mdy';
  /** The decimal mark in CSV. Default: as the file shows. */
  readonly decimal?: 'dot' | 'comma';
  /** The zone of times that have none, such as `'Europe/Berlin'` or `'+02:00'`. Default: UTC. */
  readonly zone?: string;
  /** Whether to play each file in time order rather than in its own. It is then held in memory. */
  readonly sort?: boolean;
}

/** The path that stands for standard input. */
export const STANDARD_INPUT: string = '-';

const ROLES: readonly ColumnRole[] = [
  'time',
  'date',
  'symbol',
  'price',
  'size',
  'side',
  'bid',
  'bidSize',
  'ask',
  'askSize',
];

/** Cold path. Throws a `UsageError` unless the files can be read with these options. */
export function checkReadOptions(paths: readonly string[], options: ReadOptions): void {
  const { columns = {}, symbol, dates, decimal, zone, sort } = options;
  if (paths.indexOf(STANDARD_INPUT) !== paths.lastIndexOf(STANDARD_INPUT)) {
    throw badOption('Standard input can be read only once, so name "-" once.');
  }
  if (symbol !== undefined && (typeof symbol !== 'string' || symbol.trim() === '')) {
    throw badOption(`The symbol must be a name such as "BTCUSDT", not ${excerpt(symbol)}.`);
  }
  checkChoice('order of dates', dates, ['dmy', 'mdy']);
  checkChoice('decimal mark', decimal, ['dot', 'comma']);
  if (zone !== undefined && !isZone(zone)) {
    throw badOption(
      `The zone must be a name such as Europe/Berlin or an offset such as +02:00, not ${excerpt(zone)}.`,
    );
  }
  if (sort !== undefined && typeof sort !== 'boolean') {
    throw badOption(`The option sort must be true or false, not ${excerpt(sort)}.`);
  }
  if (typeof columns !== 'object' || columns === null) {
    throw badOption(`The columns must be an object such as { price: 'Kurs' }, not ${excerpt(columns)}.`);
  }
  for (const [role, column] of Object.entries(columns)) {
    checkChoice('role of a column', role, ROLES);
    if (typeof column === 'string' ? column.trim() !== '' : Number.isInteger(column) && column > 0) continue;
    throw badOption(`The ${role} column must be a name or a number from 1, not ${excerpt(column)}.`);
  }
}

function isZone(name: unknown): boolean {
  try {
    return typeof name === 'string' && Boolean(new Zone(name));
  } catch {
    return false;
  }
}

function checkChoice(what: string, value: string | undefined, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw badOption(`The ${what} must be one of ${choices.join(', ')}, not ${excerpt(value)}.`);
}

function badOption(problem: string): UsageError {
  return new UsageError('BAD_READ_OPTION', problem);
}
