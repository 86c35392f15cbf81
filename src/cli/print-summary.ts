/** A run's summary as text, for people or for programs. Either way a symbol cannot steer the terminal. */
import type { Summary, SymbolSummary } from '../market/index.ts';
import { printable, printableJson } from '../wire/io/hidden-text.ts';

/** One symbol of a summary. */
export type Entry = [name: string, totals: SymbolSummary];

/** The totals that a table shows. */
export const COLUMNS = ['trades', 'quotes', 'volume', 'vwap', 'bid', 'ask', 'position'] as const;
const MAX_ROWS: number = 20;

/** One JSON object. */
export function asJson(result: object): string {
  // JSON.stringify escapes only the controls below the space, and leaves those that reorder or hide text.
  return JSON.stringify(result, null, 2).split('\n').map(printableJson).join('\n');
}

/** A table of the busiest symbols, with the run's figures under it. */
export function summaryAsTable(summary: Summary): string {
  const entries = busiestSymbols(summary);
  const unlisted = Object.keys(summary.symbols).length - entries.length;
  const lines = align([['symbol', ...COLUMNS], ...entries.map(toRow)]);
  if (summary.generated) lines.unshift('No file was given: this tape is generated, not market data.', '');
  if (unlisted > 0) lines.push(`and ${figure(unlisted)} more; --json lists all`);
  lines.push(
    '',
    `${figure(summary.events)} ticks${summary.resumedAt > 0 ? ', the new ones' : ''} in ${summary.seconds.toFixed(2)} s: ` +
      `${figure(summary.ticksPerSecond)} ticks a second, ${summary.dispatchMode} dispatch`,
    `Paper fills: ${figure(summary.fills)}. Other messages skipped: ${figure(summary.skipped)}.`,
  );
  return [...lines, ...remarksOn(summary)].join('\n');
}

/** As many symbols as a table shows, the busiest first. */
export function busiestSymbols({ symbols }: Summary): Entry[] {
  return Object.entries(symbols)
    .sort((a: Entry, b: Entry): number => ticks(b) - ticks(a))
    .slice(0, MAX_ROWS);
}

/** A sentence for each thing that was unusual about the run. */
export function remarksOn(summary: Summary): string[] {
  const lines: string[] = [];
  if (summary.resumedAt > 0) lines.push(`Resumed from the journal at sequence ${figure(summary.resumedAt)}.`);
  if (summary.malformed > 0) lines.push(`Malformed messages: ${figure(summary.malformed)}.`);
  if (summary.halted) lines.push('The strategy halted trading.');
  if (summary.stopped) lines.push('A shutdown ended the run; the totals are those up to then.');
  return [...lines, ...summary.warnings.map(printable)];
}

function ticks([, totals]: Entry): number {
  return totals.trades + totals.quotes;
}

function toRow([name, totals]: Entry): string[] {
  return [printable(name), ...COLUMNS.map((column) => figure(totals[column]))];
}

/** Eight digits show any real price, and hide the noise in a sum of doubles. Whole digits are all kept. */
export function figure(value: number | null): string {
  if (value === null) return '-';
  const rounded = Math.abs(value) >= 1e8 ? Math.round(value) : Number(value.toPrecision(8));
  return (rounded || 0).toLocaleString('en-US', { maximumFractionDigits: 10 });
}

/** Pads the first column on the right and the others on the left. */
function align(rows: string[][]): string[] {
  const widths = rows[0].map((_: string, column: number): number =>
    Math.max(...rows.map((row: string[]): number => row[column].length)),
  );
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row: string[]): string => row.map(pad).join('  '));
}
