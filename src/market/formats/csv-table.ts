/**
 * Finds a CSV table in a file's first lines, below any title. Cold path.
 *
 * Invariant: a line that looks like data is never passed over as a title, so a damaged first tick is reported.
 */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { candlesError, isCandle } from './candles.ts';
import { Header, MIN_KNOWN_NAMES } from './columns.ts';
import { CsvRows, type CsvShape } from './csv.ts';
import { HISTDATA_TIME } from './dates.ts';
import { BLANK, Found, type Source, type TickParser } from './format.ts';
import { impliedHeader, numberedHeader } from './headerless.ts';
import { isBanner, startsRecording } from './recording.ts';
import { parseBoolean } from './sides.ts';
import { TableParser } from './table.ts';
import { TextWindow } from './text-window.ts';

/** A row of the sample, and where the cursor is before it. */
interface Row {
  readonly text: string;
  readonly at: number;
  readonly line: number;
  readonly csv: CsvShape | undefined;
}

/** What a file starts with. The header is among the titles unless it is complete. */
interface Survey {
  readonly titles: Row[];
  header?: Row;
  data?: Row;
}

/** No title is longer, and the search for a header costs more than reading rows does. */
const MAX_TITLE_BYTES = 256 * 1024;
const MAX_LOOSE_CELLS = 64;
const MAX_VALUE_LENGTH = 64;
const NUMERAL: RegExp = /^[+-]?\d[\d.,]*(e[+-]?\d+)?$/i;
const MOMENT: RegExp = /^\d[\d./ T-]*:\d\d[\d:.,+ -]*(Z|UTC|[AP]M)?$/i;
/** A piece of JSON, binary data, or a time prefix. */
const NOT_PROSE: RegExp = /[{}\0]|":|^\s*\d{9}/;

/**
 * The parser of the table that starts at the cursor or below a title there. If messages start there instead, it leaves
 * the cursor at the first and gives nothing.
 */
export function openCsv(text: TextWindow, source: Source): TickParser | undefined {
  const { header, data, titles } = survey(text, source);
  const first = header ?? data ?? titles[0];
  text.rewind(first.at, first.line);
  if (header?.csv) {
    CsvRows.readFirst(text);
    return openTable(text, header.csv, new Header(header.csv.first), source);
  }
  if (startsRecording(first.text, source)) return undefined;
  const cells = data?.csv?.first;
  const implied = cells && (impliedHeader(cells, source) ?? numberedHeader(cells, source));
  if (data?.csv && implied) return openTable(text, data.csv, implied, source);
  if (cells && isCandle(cells)) throw candlesError();
  // The line above the data is at fault if it could be a header.
  const above = titles.at(-1);
  const culprit = cells && above?.csv?.first.length === cells.length ? above : first;
  text.rewind(culprit.at, culprit.line);
  throw new InputError(
    'UNKNOWN_FORMAT',
    `${excerpt(culprit.text)} starts no known format. Expected a venue's messages, a Binance dump, HistData ticks, ` +
      'JSON rows or a CSV header. Map other columns by name or number, as in --columns time=1,price=2,size=3.',
  );
}

/** Looks through the first rows, up to a complete header or to data. The header is the row with the most known names. */
function survey(text: TextWindow, source: Source): Survey {
  const start = text.at;
  const { columns = {} } = source.options;
  // A map of one name and some numbers may leave a header with too few known names.
  const mapsName = !Object.values(columns).every(Number.isInteger);
  const found: Survey = { titles: [] };
  let mostKnown = MIN_KNOWN_NAMES - 1;
  text.sample(() => {
    if (!text.hasLine || text.at - start > MAX_TITLE_BYTES) return false;
    const place = { at: text.at, line: text.line };
    const line = text.peekLine();
    if (BLANK.test(line)) {
      text.takeLine();
      return true;
    }
    if (!found.header && startsRecording(line, source)) {
      found.data = { ...place, text: line, csv: undefined };
      return false;
    }
    const row = { ...place, ...CsvRows.readFirst(text) };
    const header = new Header(row.csv?.first ?? []);
    const known = header.countKnown(columns);
    if (known > mostKnown && !holdsValues(header.names)) {
      found.header = row;
      mostKnown = known;
      if (header.isComplete(source)) return false;
    } else if (looksLikeData(row.text, row.csv)) {
      found.data = row;
      return false;
    } else if (mostKnown < MIN_KNOWN_NAMES && mapsName && header.isComplete(source)) {
      found.header = row;
    }
    found.titles.push(row);
    return true;
  });
  return found;
}

function openTable(text: TextWindow, { delimiter }: CsvShape, header: Header, source: Source): TickParser {
  // Files that were joined end to end repeat the header, or bring one of their own.
  const classify = (line: string): Found | undefined => {
    const { csv } = CsvRows.readFirst(TextWindow.of(`${line}\n`));
    if (csv === undefined || holdsValues(csv.first)) return undefined;
    if (csv.delimiter === delimiter && csv.first.join() === header.names.join()) return Found.Filler;
    const other = new Header(csv.first);
    const isHeader = other.countKnown(source.options.columns) >= MIN_KNOWN_NAMES && other.isComplete(source);
    return isHeader ? Found.Header : undefined;
  };
  const openRows = (): CsvRows => new CsvRows(text, delimiter, header.names.length, classify);
  return new TableParser({ header, delimiter, isCsv: true, openRows }, source);
}

function looksLikeData(line: string, csv: CsvShape | undefined): boolean {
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
