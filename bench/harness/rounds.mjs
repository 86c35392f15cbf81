// Measures one row: a fresh process per contender and round.
import { isDeepStrictEqual } from 'node:util';
import { median } from '../support/numbers.mjs';
import { judge } from './targets.mjs';
import { sampleInTurns } from './turns.mjs';

/** The mean of two figures this far apart is within 6% of either. */
const AGREEMENT = 1.12;

/** The row's result: median figures per contender, a verdict per target, and whatever makes it invalid. */
export async function measureRow(row, options) {
  const { name, description, unit, subject } = row;
  const heading = { name, description, unit, subject };
  if (row.skip) return { ...heading, skipped: row.skip, contenders: [], targets: [], problems: [] };

  const samples = new Map(row.chosen.map((contender) => [contender, []]));
  const rounds = options.quick ? 1 : (options.rounds ?? row.rounds);
  for (let round = 0; round < rounds; round++) {
    const due = row.chosen.filter((contender) => {
      const taken = samples.get(contender);
      if (!taken.every(({ figures }) => figures)) return false;
      if (round === 0 || options.rounds !== undefined) return true;
      return !row.singleRound.includes(contender) && !(rounds === 3 && round === 2 && agree(row, taken));
    });
    for (const [contender, result] of await sampleInTurns(row, due, options))
      samples.get(contender).push(result);
  }

  const contenders = [...samples].map(([contender, taken]) => summarize(contender, taken));
  const problems = [
    ...contenders.filter(({ failed }) => failed).map((each) => `${each.name} ${each.failed}`),
    ...checksumProblems(row, samples),
  ];
  // Figures of unequal work are not judged.
  const judged = options.quick || problems.length > 0 ? [] : row.targets;
  return {
    ...heading,
    contenders,
    targets: judged.map((target) => judge(target, row, contenders)),
    problems,
  };
}

/** The median of three lies between any two of them, so a third round could not move a figure on which two agree. */
function agree({ unit, targets }, [first, second]) {
  const labels = [`ns/${unit}`, ...targets.map(({ figure }) => figure)].filter(
    (label) => label in first.figures,
  );
  const isClose = (a, b) => Math.max(a, b) <= Math.min(a, b) * AGREEMENT;
  return labels.length > 0 && labels.every((label) => isClose(first.figures[label], second.figures[label]));
}

function summarize(name, taken) {
  const unfinished = taken.find(({ figures }) => !figures);
  if (unfinished) return { name, ...unfinished };
  const labels = Object.keys(taken[0].figures);
  const rounds = taken.map(({ figures }) => figures);
  const figures = Object.fromEntries(
    labels.map((label) => [label, median(rounds.map((each) => each[label]))]),
  );
  return { name, checksum: taken[0].checksum, figures, rounds };
}

/** Every process of a row must give one checksum; with `unequalWork`, every process of each contender. */
function checksumProblems(row, samples) {
  const all = [...samples].flatMap(([name, taken]) =>
    taken.filter(({ figures }) => figures).map(({ checksum }) => ({ name, checksum })),
  );
  const problems = all.flatMap(({ name, checksum }) => {
    if (checksum === undefined || (typeof checksum === 'number' && !Number.isFinite(checksum))) {
      return [`${name} gave the checksum ${checksum}, which proves nothing`];
    }
    const first = row.unequalWork ? all.find((other) => other.name === name) : all[0];
    if (isDeepStrictEqual(checksum, first.checksum)) return [];
    const [expected, actual] = [first.checksum, checksum].map((value) => JSON.stringify(value));
    return [`checksums disagree: ${first.name} gave ${expected}, ${name} gave ${actual}`];
  });
  return [...new Set(problems)];
}
