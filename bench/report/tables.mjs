// Turns results into tables of strings, the heading first, for the terminal and for Markdown alike.

/** Three significant digits, and whole numbers in full. */
export function formatNumber(value) {
  if (Number.isInteger(value) || Math.abs(value) >= 100) return Math.round(value).toLocaleString('en');
  return Math.abs(value) < 0.01 ? value.toFixed(4) : value.toPrecision(3);
}

/** The rows whose name contains one of the words, in the order of the words; or all if there are none. */
export function selected(rows, words) {
  const matching = words.flatMap((word) => rows.filter(({ name }) => name.includes(word)));
  const chosen = words.length === 0 ? rows : [...new Set(matching)];
  if (chosen.length === 0) throw new Error(`No row of the results matches "${words.join(' ')}".`);
  return chosen;
}

/** The label of a row's time figure. */
export function timeLabel(row) {
  return `ns/${row.unit}`;
}

/** A contender's time as a multiple of the subject's: above 1, the subject is the faster. */
export function timeRatio(row, contender) {
  const timeOf = (each) => each?.figures?.[timeLabel(row)];
  const ratio = timeOf(contender) / timeOf(row.contenders.find(({ name }) => name === row.subject));
  return Number.isFinite(ratio) ? ratio : undefined;
}

/** One line per contender: its figures, its time against the subject's, and how far its rounds lay apart. */
export function figureTable(row) {
  const labels = [...new Set(row.contenders.flatMap(({ figures }) => Object.keys(figures ?? {})))];
  const columns = labels.map((label) => [label, ({ figures }) => optional(figures[label], formatNumber)]);
  if (row.contenders.some((contender) => timeRatio(row, contender) !== undefined)) {
    columns.push([`time ÷ ${row.subject}`, (contender) => optional(timeRatio(row, contender), formatRatio)]);
  }
  if (labels.includes(timeLabel(row)) && row.contenders.some(({ rounds }) => rounds?.length > 1)) {
    columns.push(['spread', (contender) => spread(contender, timeLabel(row))]);
  }
  return [
    ['contender', ...columns.map(([heading]) => heading)],
    ...row.contenders
      .filter(({ figures }) => figures)
      .map((contender) => [contender.name, ...columns.map(([, cell]) => cell(contender))]),
  ];
}

/** One line per target: what it asks, what was measured, and the verdict. */
export function targetTable(row) {
  const lines = row.targets.map(({ of, figure, peer, goal, measured, verdict }) => {
    const scope = [of === row.subject ? '' : of, figure === timeLabel(row) ? '' : figure].join(' ').trim();
    return [
      scope ? `${scope}: ${goal}` : goal,
      optional(measured, peer ? formatRatio : formatNumber),
      verdict,
    ];
  });
  return [['target', 'measured', 'verdict'], ...lines];
}

/** What did not run in a row, and why. */
export function notes(row) {
  if (row.skipped) return [`skipped: ${row.skipped}`];
  return [
    ...row.contenders
      .filter(({ skipped }) => skipped)
      .map(({ name, skipped }) => `${name} skipped: ${skipped}`),
    ...row.problems.map((problem) => `FAILED: ${problem}`),
  ];
}

/** Such as "12 targets met, 3 missed, 0 skipped". */
export function tally(rows) {
  const count = (wanted) =>
    rows.flatMap((row) => row.targets).filter(({ verdict }) => verdict === wanted).length;
  return `${count('met')} targets met, ${count('missed')} missed, ${count('skipped')} skipped`;
}

/** Such as "2.50x". */
export function formatRatio(ratio) {
  return `${ratio >= 10 ? formatNumber(ratio) : ratio.toFixed(2)}x`;
}

function spread({ rounds, figures }, label) {
  if (rounds.length === 1) return 'one round';
  const values = rounds.map((round) => round[label]);
  return `${Math.round((100 * (Math.max(...values) - Math.min(...values))) / figures[label])}%`;
}

function optional(value, format) {
  return value === undefined ? '' : format(value);
}
