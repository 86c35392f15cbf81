// Measures one row: a fresh process per contender and round, one at a time, with the rounds interleaved.
import { fork } from 'node:child_process';
import { isDeepStrictEqual } from 'node:util';
import { median } from '../support/numbers.mjs';
import { judge } from './targets.mjs';

const CONTENDER_SCRIPT = new URL('../contender.mjs', import.meta.url);
const PROCESS_LIMIT_MS = 300_000;

/** The row's result: median figures per contender, a verdict per target, and whatever makes it invalid. */
export async function measureRow(row, options) {
  const { name, description, unit, subject } = row;
  const heading = { name, description, unit, subject };
  if (row.skip) return { ...heading, skipped: row.skip, contenders: [], targets: [], problems: [] };

  const samples = new Map(row.chosen.map((contender) => [contender, []]));
  const rounds = options.quick ? 1 : (options.rounds ?? row.rounds);
  for (let round = 0; round < rounds; round++) {
    for (const [contender, taken] of samples) {
      const isDone = round > 0 && options.rounds === undefined && row.singleRound.includes(contender);
      if (isDone || taken.some((earlier) => !earlier.figures)) continue;
      taken.push(await sampleInChild(row, contender, options));
    }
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

function sampleInChild(row, contender, { quick, timeMs, warmupMs, scenarios }) {
  const flags = [`--scenarios=${scenarios}`];
  if (quick) flags.push('--quick');
  if (timeMs) flags.push(`--time=${timeMs}`);
  if (warmupMs) flags.push(`--warmup=${warmupMs}`);
  const child = fork(CONTENDER_SCRIPT, [row.name, contender, ...flags], {
    // What a contender prints goes to stderr, and leaves the JSON on stdout whole.
    stdio: ['ignore', 2, 2, 'ipc'],
    serialization: 'advanced',
    timeout: PROCESS_LIMIT_MS,
  });
  return new Promise((resolve, reject) => {
    let result;
    child.on('message', (message) => {
      result = message;
    });
    child.on('error', reject);
    child.on('close', (code, signal) =>
      resolve(result ?? { failed: `ended with ${signal ?? `code ${code}`}` }),
    );
  });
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
