/** Chooses a file's format by its first line. A new format is one more entry in `FORMATS`. */
import { InputError } from '../../errors.ts';
import type { Symbols } from '../symbols.ts';
import { excerpt } from '../text.ts';
import { binanceRecording } from './binance-recording.ts';
import type { Format, LineParser } from './format.ts';
import { tardisCsv } from './tardis.ts';

const FORMATS: readonly Format[] = [binanceRecording, tardisCsv];

/** Cold path. The parser for a file, or an `InputError`. */
export function detectFormat(firstLine: string, symbols: Symbols, path: string): LineParser {
  for (const format of FORMATS) {
    const parser = format(firstLine, symbols, path);
    if (parser) return parser;
  }
  throw new InputError(
    'UNKNOWN_FORMAT',
    `${excerpt(firstLine)} starts no known format. Expected a Binance stream message, ` +
      'or the header of a Tardis CSV file with its local_timestamp column.',
  );
}
