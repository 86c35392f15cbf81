// Results as Markdown: every target in one table, then the figures of each row.
import { figureTable, notes, tally, targetTable } from './tables.mjs';
import { machineLine } from './text.mjs';

/** The whole report, with headings from level 3 down, to go under a page's own. */
export function markdown({ machine, rows }) {
  const targets = rows.flatMap((row) =>
    targetTable(row)
      .slice(1)
      .map((cells) => [row.name, ...cells]),
  );
  const blocks = [
    `Measured on ${plain(machineLine(machine))}: ${tally(rows)}.`,
    '### Targets',
    table(marked([['row', 'target', 'measured', 'verdict'], ...targets]), 2),
    ...rows.flatMap((row) => [
      `### ${plain(row.name)}`,
      `${plain(row.description.replace(/^./, (first) => first.toUpperCase()))}.`,
      table(marked(figureTable(row)), 1),
      ...notes(row).map(plain),
    ]),
  ];
  return blocks.filter((block) => block !== '').join('\n\n');
}

function marked(lines) {
  return lines.map((cells) => cells.map((cell) => (cell === 'missed' ? '**missed**' : plain(cell))));
}

/** Takes cells that are Markdown already. The first `textColumns` are set left, and the figures right. */
export function table([heading, ...body], textColumns) {
  if (body.length === 0) return '';
  const line = (cells) => `| ${cells.join(' | ')} |`;
  const rule = `|${heading.map((_, column) => (column < textColumns ? '---' : '--:')).join('|')}|`;
  return [line(heading), rule, ...body.map(line)].join('\n');
}

/** Text that Markdown shows as it is. */
export function plain(text) {
  return text.replace(/[\\|*_`<>[\]]/g, '\\$&');
}
