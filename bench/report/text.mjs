// Results as text for the terminal.
import { figureTable, notes, tally, targetTable } from './tables.mjs';

/** The hardware and versions in one line. */
export function machineLine({ cpu, cores, memoryGiB, platform, node, v8, compiler = 'no C++ compiler' }) {
  return `${cpu}, ${cores} cores, ${memoryGiB} GiB, ${platform}; Node ${node} (V8 ${v8}); ${compiler}`;
}

/** One row: its figures and its targets, or in a quick run just who agreed. */
export function rowText(row, quick) {
  const indented = (lines) => lines.map((line) => `  ${line}`);
  const ran = row.contenders.filter(({ figures }) => figures).map(({ name }) => name);
  if (quick) {
    const passed = ran.length > 0 && row.problems.length === 0;
    return [passed ? `${row.name}: ok (${ran.join(', ')})` : row.name, ...indented(notes(row))].join('\n');
  }
  const shouted = targetTable(row).map((cells) => cells.map((cell) => (cell === 'missed' ? 'MISSED' : cell)));
  const tables = [figureTable(row), shouted].filter((table) => table.length > 1).map(aligned);
  const blocks = [...tables, notes(row)].filter((lines) => lines.length > 0);
  return `${row.name}: ${row.description}\n${blocks.map((lines) => `${indented(lines).join('\n')}\n`).join('\n')}`;
}

/** The last line of a run. */
export function summaryText({ rows, quick, seconds }) {
  const failed = rows.filter(({ problems }) => problems.length > 0).length;
  const checksums = failed > 0 ? `${failed} of ${rows.length} rows FAILED` : 'Checksums agree';
  return `${checksums}${quick ? '' : `; ${tally(rows)}`}; ${seconds} s.`;
}

function aligned(table) {
  const widths = table[0].map((_, column) => Math.max(...table.map((cells) => cells[column].length)));
  const pad = (cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]));
  return table.map((cells) => cells.map(pad).join('  ').trimEnd());
}
