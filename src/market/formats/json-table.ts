/** Finds a table in JSON: rows that are arrays, as freqtrade's are, or objects that are keyed as columns are. Cold path. */
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { candlesError, isCandle } from './candles.ts';
import { Header, MIN_KNOWN_NAMES } from './columns.ts';
import type { Source, TickParser } from './format.ts';
import { FREQTRADE_HEADER, numberedHeader } from './headerless.ts';
import { JsonRows } from './json-rows.ts';
import { eachSampleRow } from './layout.ts';
import { MAX_COLUMNS, tooManyColumns } from './rows.ts';
import { TableParser } from './table.ts';
import { Sample, type TextWindow } from './text-window.ts';

/** The parser of the array of arrays at the cursor. */
export async function openArrays(text: TextWindow, source: Source): Promise<TickParser> {
  await text.gather(Sample.Lines);
  let first: string[] | undefined;
  eachSampleRow(new JsonRows(text, undefined), 0, (rows) => {
    first ??= Array.from({ length: Math.min(rows.width, MAX_COLUMNS) }, (_, column) => rows.cell(column));
  });
  const isFreqtrade = first === undefined || first.length === FREQTRADE_HEADER.names.length;
  const header = isFreqtrade ? FREQTRADE_HEADER : numberedHeader(first ?? [], source);
  if (header === undefined) {
    if (isCandle(first ?? [])) throw candlesError();
    throw new InputError(
      'BAD_LINE',
      `${excerpt(`[${first}]`)} is not [${FREQTRADE_HEADER.names.join(', ')}]. ` +
        'Map other rows by number, as in --columns time=1,price=2,size=3.',
    );
  }
  const openRows = (): JsonRows => new JsonRows(text, header.names.length);
  return new TableParser({ header, delimiter: ',', openRows }, source);
}

/** The parser of the objects at the cursor, unless their keys are not those of a table, or they are messages. */
export async function openObjects(
  text: TextWindow,
  source: Source,
  hasMessage: () => boolean,
): Promise<TickParser | undefined> {
  const isTable = (header: Header): boolean => header.countKnown(source.options.columns) >= MIN_KNOWN_NAMES;
  // A recording may come through a pipe, and must not wait for a whole sample.
  const first = headerAtHand(text, 1);
  const isOneLine = text.hasLine && /[\]}]$/.test(text.peekLine().trimEnd());
  if (first && !isTable(first) && isOneLine) return undefined;
  await text.gather(Sample.Lines);
  const header = headerAtHand(text, Infinity);
  if (!header || hasMessage()) return undefined;
  if (!isTable(header)) {
    throw new InputError(
      'UNKNOWN_FORMAT',
      `The JSON's keys ${excerpt(header.names.join())} name no columns. Map them, as in --columns time=T,price=p,size=q, ` +
        "or save a venue's messages one a line.",
    );
  }
  const columns = new Map(header.names.map((key, column) => [key, column]));
  const openRows = (): JsonRows => new JsonRows(text, columns.size, (key) => columns.get(key) ?? -1);
  return new TableParser({ header, delimiter: ',', openRows }, source);
}

/** The keys of so many of the first rows, if one is at hand. */
function headerAtHand(text: TextWindow, mostRows: number): Header | undefined {
  const keys = new Set<string>();
  let count = 0;
  const rows = new JsonRows(text, 0, (key) => {
    if (count < mostRows) keys.add(key);
    return -1;
  });
  eachSampleRow(rows, 0, () => count++);
  if (keys.size > MAX_COLUMNS) throw tooManyColumns();
  return keys.size > 0 && count > 0 ? new Header([...keys]) : undefined;
}
