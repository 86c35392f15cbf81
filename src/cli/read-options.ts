/** The options of every command that reads tick files. */
import { messageOf } from '../core/errors.ts';
import { checkReadOptions, type ReadOptions } from '../market/formats/read-options.ts';
import { excerpt } from '../market/text.ts';
import { badArguments } from './command.ts';

/** For `parseArguments`. */
export const READ_OPTIONS = {
  symbol: { type: 'string' },
  columns: { type: 'string', multiple: true },
  dates: { type: 'string' },
  decimal: { type: 'string' },
  zone: { type: 'string' },
  sort: { type: 'boolean' },
} as const;

/** Their lines in a command's help. */
export const READ_HELP: string = `  --symbol NAME      The instrument of each file whose rows name none
  --columns MAP      CSV columns by name or number, as in time=Zeit,price=Kurs,size=3
  --dates dmy|mdy    Whether 01/02/2024 has the day or the month first
  --decimal MARK     The decimal mark in CSV: dot or comma
  --zone ZONE        The zone of times that have none, as in Europe/Berlin (default: UTC)
  --sort             Play each file in time order, which holds it in memory`;

/** Checks what the command line says about reading these files. */
export function parseReadOptions(
  files: readonly string[],
  values: {
    symbol?: string;
    columns?: string[];
    dates?: string;
    decimal?: string;
    zone?: string;
    sort?: boolean;
  },
): ReadOptions {
  // The error of a missing file would repeat it, with any secret that it holds.
  if (files.some((file) => file.includes('://'))) {
    throw badArguments(
      'An address stands where a file should. `slabrt live` reads a feed, and `--nats` names a server.',
    );
  }
  const { symbol, dates, decimal, zone, sort } = values;
  const options = {
    symbol,
    dates,
    decimal,
    zone,
    sort,
    columns: parseColumns(values.columns ?? []),
  } as ReadOptions;
  try {
    checkReadOptions(files, options);
  } catch (error) {
    throw badArguments(messageOf(error));
  }
  return options;
}

function parseColumns(maps: string[]): ReadOptions['columns'] {
  const columns = new Map<string, string | number>();
  // A comma that no role follows is a part of a column's name.
  for (const pair of maps.flatMap((map) => map.split(/,(?=\s*\w+\s*=)/))) {
    const [, role, column] = /^\s*(\w+)\s*=(.*)$/.exec(pair) ?? [];
    if (role === undefined) {
      throw badArguments(`--columns takes pairs such as time=Zeit,price=Kurs, not ${excerpt(pair)}.`);
    }
    if (columns.has(role)) throw badArguments(`--columns names the ${role} column twice.`);
    columns.set(role, /^\s*\d+\s*$/.test(column) ? Number(column) : column);
  }
  return Object.fromEntries(columns);
}
