// Fills the marked tables of a Markdown page, with the results of several runs side by side in each cell.
import { headlineTable } from './headline.mjs';
import { plain, table } from './markdown.mjs';
import { formatNumber, formatRatio, selected, tally, timeLabel, timeRatio } from './tables.mjs';
import { machineLine } from './text.mjs';

/** `<!-- bench KIND WORD... -->`, then what an earlier call wrote, then `<!-- /bench -->`. */
const REGION = /^(<!-- bench (\w+)(.*?) -->\n).*?^(<!-- \/bench -->)$/gms;

const KINDS = { runs: runList, ratios: ratioTable, figures: figureTable };

/** The page with each region written anew. The words of a region choose its rows. Only a headline uses `repeats`. */
export function fillPage(page, runs, repeats) {
  return page.replace(REGION, (_, opening, kind, text, closing) => {
    const words = text.split(' ').filter(Boolean);
    if (kind === 'headline')
      return `${opening}\n${headlineTable(words, [...runs, ...repeats])}\n\n${closing}`;
    if (!Object.hasOwn(KINDS, kind))
      throw new Error(`The page asks for "${kind}", which is no kind of table.`);
    const rows = selected(runs[0].rows, words);
    const failed = rows.find(({ skipped, problems }) => skipped || problems.length > 0);
    if (failed) throw new Error(`The row ${failed.name} has no sound figures.`);
    return `${opening}\n${KINDS[kind](rows, runs)}\n\n${closing}`;
  });
}

function runList(_, runs) {
  return runs
    .map(
      ({ machine, rows, seconds }) =>
        `- ${plain(machineLine(machine))}: ${tally(rows)}, in ${Math.round(seconds)} s.`,
    )
    .join('\n');
}

/** A line for each row: the subject's time, and each other contender's as a multiple of it. */
function ratioTable(rows, runs) {
  const others = distinct(rows, ({ contenders, subject }) =>
    contenders.map(({ name }) => name).filter((name) => name !== subject),
  );
  const lines = rows.map((row) => [
    plain(row.name),
    `${cell(runs, row, row.subject, timeLabel(row), formatNumber)} ${plain(timeLabel(row))}`,
    ...others.map((name) => cell(runs, row, name, timeLabel(row), formatRatio, timeRatio)),
  ]);
  return table([['row', rows[0].subject, ...others].map(plain), ...lines], 1);
}

/** A line for each contender, with every figure that it has. */
function figureTable(rows, runs) {
  const labels = distinct(rows, ({ contenders }) =>
    contenders.flatMap(({ figures }) => Object.keys(figures ?? {})),
  );
  const isTimed = labels.includes(timeLabel(rows[0]));
  const lines = rows.flatMap((row) =>
    row.contenders.map(({ name }) => [
      plain(rows.length > 1 ? `${row.name}: ${name}` : name),
      ...(isTimed ? [cell(runs, row, name, timeLabel(row), formatRatio, timeRatio)] : []),
      ...labels.map((label) => cell(runs, row, name, label, formatNumber)),
    ]),
  );
  const heading = [rows.length > 1 ? 'row' : rows[0].name, ...(isTimed ? ['time ÷ first'] : []), ...labels];
  return table([heading.map(plain), ...lines], 1);
}

/** One figure of one contender in each run, in bold where it misses a target. */
function cell(runs, { name: rowName }, name, label, format, valueIn = (_, { figures }) => figures[label]) {
  const texts = runs.map(({ rows }) => {
    const row = rows.find((each) => each.name === rowName);
    const contender = row?.contenders.find((each) => each.name === name);
    const value = contender?.figures && valueIn(row, contender);
    if (value === undefined) return '-';
    return isMissed(row, name, label) ? `**${format(value)}**` : format(value);
  });
  return texts.every((text) => text === '-') ? '' : texts.join(' / ');
}

/** A comparison with the subject is shown on the other contender. */
function isMissed({ targets, subject }, name, label) {
  return targets.some(
    ({ of, peer, figure, verdict }) =>
      verdict === 'missed' && figure === label && name === (of === subject ? (peer ?? of) : of),
  );
}

function distinct(rows, valuesOf) {
  return [...new Set(rows.flatMap(valuesOf))];
}
