/** Splits CSV lines into cells, by the delimiter and width of a header. A row is one line. */
import { inferSchema, initParser, type Parser } from 'udsv';
import { InputError } from '../../errors.ts';
import { excerpt } from '../text.ts';

const DELIMITER: RegExp = /[,;\t|]/;
const MAX_COLUMNS: number = 1024;

/** The rows under one header. */
export class CsvTable {
  /** The column names, in lower case. */
  readonly columns: readonly string[];
  readonly #parser: Parser;
  readonly #soundRow: RegExp;

  /** Gives no table if the line cannot be a header. */
  static fromHeader(header: string): CsvTable | undefined {
    const delimiter = DELIMITER.exec(header)?.[0];
    if (delimiter === undefined) return undefined;
    const width = header.split(delimiter, MAX_COLUMNS).length;
    // udsv trusts its input, and would fill a short row with cells that are not there.
    const cell = `(?: *"[^"]*(?:""[^"]*)*"|[^"${delimiter}]*)`;
    const soundRow = new RegExp(`^${cell}(?:[${delimiter}]${cell}){${width - 1}}$`);
    return soundRow.test(header) ? new CsvTable(header, delimiter, width, soundRow) : undefined;
  }

  private constructor(header: string, delimiter: string, width: number, soundRow: RegExp) {
    const blankHeader = `${Array(width).fill('_').join(delimiter)}\n`;
    const schema = inferSchema(blankHeader, { col: delimiter, row: '\n', trim: true, header: (): [] => [] });
    this.#parser = initParser(schema);
    this.#soundRow = soundRow;
    this.columns = this.cells(header).map((name: string): string => name.toLowerCase());
  }

  /** Hot path. The trimmed cells of a line, as many as there are columns. */
  cells(line: string): string[] {
    if (this.#soundRow.test(line)) return this.#parser.stringArrs<string[]>(line)[0];
    throw new InputError(
      'BAD_LINE',
      `${excerpt(line)} does not have the header's ${this.columns.length} cells, or has a stray quote.`,
    );
  }
}
