// The short table: each row against its strongest peer, with the range of that ratio over several runs.
import { plain, table } from './markdown.mjs';
import { formatNumber, formatRatio, timeLabel } from './tables.mjs';

/** C++ is a limit to come near, and no peer unless it is named. */
const IS_NATIVE = /native|inlined|c\+\+|cpp/i;

/** A line for each word, which is `ROW`, `ROW@PEER` or `ROW@PEER@FIGURE`, and a column for each major Node. */
export function headlineTable(words, runs) {
  const nodeOf = ({ machine }) => `Node ${machine.node.split('.')[0]}`;
  const nodes = [...new Set(runs.map(nodeOf))];
  const lines = words.map((word) => {
    const [name, wantedPeer, wantedFigure] = word.split('@');
    const rowsIn = (some) => some.flatMap(({ rows }) => rows.filter((row) => row.name === name));
    const all = rowsIn(runs);
    if (all.length === 0) throw new Error(`The results have no row "${name}". Give its whole name.`);
    if (all.some(({ skipped, problems }) => skipped || problems.length > 0))
      throw new Error(`The row ${name} has no sound figures.`);
    const figure = chooseFigure(all[0], wantedFigure);
    const peer = wantedPeer || strongestPeer(all[0], figure);
    const ratioOf = (row) => figureOf(row, peer, figure) / figureOf(row, row.subject, figure);
    const own = rowsIn(runs.filter((run) => nodeOf(run) === nodeOf(runs[0])));
    return [
      plain(name),
      `${range(own, (row) => figureOf(row, row.subject, figure), formatNumber)} ${plain(figure)}`,
      plain(peer),
      targetCell(all, peer, figure),
      ...nodes.map((node) => range(rowsIn(runs.filter((run) => nodeOf(run) === node)), ratioOf, formatRatio)),
    ];
  });
  const ratios = nodes.map((node) => `peer ÷ slabrt, ${node}`);
  return table([['row', `slabrt, ${nodes[0]}`, 'strongest peer', 'target', ...ratios], ...lines], 4);
}

/** The first figure that contains `wanted`; without that, the figure of the first comparison, or else the time. */
function chooseFigure(row, wanted) {
  if (!wanted) return row.targets.find(({ peer }) => peer)?.figure ?? timeLabel(row);
  const labels = row.contenders.flatMap(({ figures }) => Object.keys(figures ?? {}));
  return labels.find((label) => label.includes(wanted)) ?? wanted;
}

function strongestPeer({ name: rowName, contenders, subject }, figure) {
  const isPeer = (name) => !name.startsWith(subject) && !name.startsWith('slabrt') && !IS_NATIVE.test(name);
  const [strongest] = contenders
    .filter(({ name, figures }) => isPeer(name) && figures?.[figure] !== undefined)
    .toSorted((a, b) => a.figures[figure] - b.figures[figure]);
  if (strongest === undefined) throw new Error(`No peer in ${rowName} has the figure "${figure}".`);
  return strongest.name;
}

function figureOf(row, name, figure) {
  const value = row.contenders.find((contender) => contender.name === name)?.figures?.[figure];
  if (value === undefined) throw new Error(`${name} of ${row.name} has no figure "${figure}" in some run.`);
  return value;
}

function range(rows, measure, format) {
  const values = rows.map(measure);
  if (values.length === 0) return '';
  return [...new Set([Math.min(...values), Math.max(...values)].map(format))].join(' to ');
}

/** The target against this peer; or if there is none, the row's others on this figure. */
function targetCell(rows, peer, figure) {
  const onFigure = rows.flatMap(({ targets, subject }) =>
    targets.filter(
      (target) => target.of === subject && target.figure === figure && target.verdict !== 'skipped',
    ),
  );
  const against = onFigure.filter((target) => target.peer === peer);
  const targets = against.length > 0 ? against : onFigure;
  const cells = [...new Set(targets.map(({ goal }) => goal))].map((wanted) => {
    const verdicts = targets.filter(({ goal }) => goal === wanted).map(({ verdict }) => verdict);
    const missed = verdicts.filter((verdict) => verdict === 'missed').length;
    const share = missed < verdicts.length ? ` in ${missed} of ${verdicts.length}` : '';
    return `${plain(wanted)}: ${missed === 0 ? 'met' : `**missed${share}**`}`;
  });
  return cells.join('; ') || 'none';
}
