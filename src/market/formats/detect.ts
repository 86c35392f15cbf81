/**
 * Finds a file's format in its first lines, below any title. Cold path.
 *
 * Invariant: a line that looks like data is never passed over as a title, so a damaged first tick is reported.
 */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { isBanner, RecordingParser, startsRecording } from './binance-recording.ts';
import { candlesError, isCandle } from './candles.ts';
import { Header } from './columns.ts';
import { CsvTable } from './csv.ts';
import { BLANK, type LineParser, type Source, type Start } from './format.ts';
import { impliedHeader, numberedHeader, parseBoolean } from './headerless.ts';
import { TableParser } from './table.ts';
import { HISTDATA_TIME } from './times.ts';

/** How many lines are searched for the format, and for how numbers and dates are written. */
export const SAMPLE_LINES: number = 1000;

/** With fewer known names, a line such as `Symbol,BTCUSDT` is a part of the title. */
const MIN_KNOWN_NAMES: number = 2;
const MAX_LOOSE_CELLS: number = 64;
const MAX_VALUE_LENGTH: number = 64;
const NUMERAL: RegExp = /^[+-]?\d[\d.,]*(e[+-]?\d+)?$/i;
const MOMENT: RegExp = /^\d[\d./ T-]*:\d\d[\d:.,+ -]*(Z|UTC|[AP]M)?$/i;
/** A piece of JSON, binary data, or a time prefix. */
const NOT_PROSE: RegExp = /[{}\0]|":|^\s*\d{9}/;

/** Takes a file's lines from the first that is not blank. */
export function findStart(lines: readonly string[], source: Source): Start {
  const sample = lines.slice(0, SAMPLE_LINES);
  let best: Start | undefined;
  let bestCount = MIN_KNOWN_NAMES - 1;
  // A map of one name and some numbers may leave a header with too few known names.
  const mapsName = !Object.values(source.options.columns ?? {}).every(Number.isInteger);
  let namedOnce: Start | undefined;
  let lastTitle = 0;
  for (const [index, line] of sample.entries()) {
    if (BLANK.test(line)) continue;
    if (!best && startsRecording(line))
      return { index, open: (): LineParser => new RecordingParser(source.symbols) };
    const csv = CsvTable.startingWith(line);
    const header = new Header(csv?.first ?? []);
    const count = header.countKnown(source.options.columns);
    if (csv && count > bestCount && !holdsValues(csv.first)) {
      best = startAtHeader(sample, index, csv, header, source);
      bestCount = count;
      if (isComplete(header, source)) break;
    } else if (looksLikeData(line, csv)) {
      return best ?? namedOnce ?? startAtRow(sample, index, lastTitle, source);
    } else if (csv && mapsName && isComplete(header, source)) {
      namedOnce = startAtHeader(sample, index, csv, header, source);
    }
    lastTitle = index;
  }
  return best ?? namedOnce ?? unknown(sample, 0);
}

function startAtHeader(
  sample: readonly string[],
  index: number,
  csv: CsvTable,
  header: Header,
  source: Source,
): Start {
  const table = { csv, header, headerLine: sample[index], sample: sample.slice(index + 1) };
  return { index, open: (): LineParser => new TableParser(table, source) };
}

function isComplete(header: Header, source: Source): boolean {
  try {
    header.locate(source);
    return true;
  } catch {
    return false;
  }
}

function looksLikeData(line: string, csv: CsvTable | undefined): boolean {
  // A row with a stray quote is no table, but still data.
  const cells =
    csv?.first ??
    line
      .replaceAll('"', '')
      .trim()
      .split(/[,;\t|]/, MAX_LOOSE_CELLS);
  return isValue(cells[0]) || holdsValues(cells) || (NOT_PROSE.test(line) && !isBanner(line));
}

/** A title may hold one, as in `Rows,25`. */
function holdsValues(cells: readonly string[]): boolean {
  return cells.filter(isValue).length > 1;
}

function isValue(cell: string): boolean {
  if (cell.length > MAX_VALUE_LENGTH) return false;
  return (
    NUMERAL.test(cell) || HISTDATA_TIME.test(cell) || MOMENT.test(cell) || parseBoolean(cell) !== undefined
  );
}

/** The start of a table in which no header was recognised. `above` is the line that might have been one. */
function startAtRow(sample: readonly string[], index: number, above: number, source: Source): Start {
  const csv = CsvTable.startingWith(sample[index]);
  if (csv === undefined) return unknown(sample, index);
  const isNumbered = Object.values(source.options.columns ?? {}).some(Number.isInteger);
  const header = impliedHeader(csv.first, source) ?? (isNumbered ? numberedHeader(csv.first) : undefined);
  if (header) {
    return {
      index,
      open: (): LineParser => new TableParser({ csv, header, sample: sample.slice(index) }, source),
    };
  }
  return isCandle(csv.first)
    ? refusal(index, candlesError())
    : unknown(sample, csv.fits(sample[above]) ? above : index);
}

function unknown(sample: readonly string[], index: number): Start {
  const message =
    `${excerpt(sample[index])} starts no known format. Expected a Binance message or dump, HistData ticks, ` +
    'freqtrade trades or a CSV header. Map other columns by name or number, as in --columns time=1,price=2,size=3.';
  return refusal(index, new InputError('UNKNOWN_FORMAT', message));
}

function refusal(index: number, error: InputError): Start {
  return {
    index,
    open(): never {
      throw error;
    },
  };
}
