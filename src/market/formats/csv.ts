/** Splits CSV lines into cells, by the delimiter and width of the first row. A row is one line. */
import { inferSchema, initParser, type Parser } from 'udsv';
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';

const MAX_COLUMNS: number = 1024;
/** No header or row of ticks is longer, so a longer line is not worth a closer look. */
const MAX_FIRST_ROW: number = 64 * 1024;
const QUOTED: RegExp = /"[^"]*"/g;

/** The rows that are shaped like one first row, be it a header or not. */
export class CsvTable {
  readonly delimiter: string;
  /** The cells of the first row. */
  readonly first: readonly string[];
  readonly #parser: Parser;
  readonly #soundRow: RegExp;

  /** Gives no table if the line cannot be a row of several cells. */
  static startingWith(line: string): CsvTable | undefined {
    if (line.length > MAX_FIRST_ROW) return undefined;
    const unquoted = line.replace(QUOTED, '');
    const widthBy = (delimiter: string): number => unquoted.split(delimiter, MAX_COLUMNS).length;
    // The comma comes last, since it may be a decimal mark.
    const delimiter = ['\t', ';', '|'].find((mark: string): boolean => widthBy(mark) > 2) ?? ',';
    const width = widthBy(delimiter);
    // udsv trusts its input, and would fill a short row with cells that are not there.
    const cell = `(?: *"[^"]*(?:""[^"]*)*"|[^"${delimiter}]*)`;
    const soundRow = new RegExp(`^${cell}(?:[${delimiter}]${cell}){${width - 1}}$`);
    return width > 1 && soundRow.test(line) ? new CsvTable(line, delimiter, width, soundRow) : undefined;
  }

  private constructor(line: string, delimiter: string, width: number, soundRow: RegExp) {
    const blankHeader = `${Array(width).fill('_').join(delimiter)}\n`;
    const schema = inferSchema(blankHeader, { col: delimiter, row: '\n', trim: true, header: (): [] => [] });
    this.delimiter = delimiter;
    this.#parser = initParser(schema);
    this.#soundRow = soundRow;
    this.first = this.cells(line);
  }

  /** Whether `cells` would take this line. */
  fits(line: string): boolean {
    return this.#soundRow.test(line);
  }

  /** Hot path. The trimmed cells of a line, as many as the first row has. */
  cells(line: string): string[] {
    if (this.fits(line)) return this.#parser.stringArrs<string[]>(line)[0];
    throw new InputError(
      'BAD_LINE',
      `${excerpt(line)} does not have the table's ${this.first.length} cells, or has a stray quote.`,
    );
  }
}
