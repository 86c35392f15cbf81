// Cost at ten times the size. Linear means that a figure per unit stays level, here taken as within 2x.
import { faster, within } from '../harness/targets.mjs';
import { costOf } from '../support/cost.mjs';
import { populateAtCost } from './reactors/growth.mjs';
import { population } from './reactors/shape.mjs';
import { plainLoop } from './scheduler/peers.mjs';
import { chain } from './scheduler/shapes.mjs';
import { bodiesOf, slabrt } from './scheduler/slabrt.mjs';

/** In seconds from the first pass. */
const WINDOW_ENDS = [1, 2, 4, 8, 13, 14];
const WINDOW_LABELS = WINDOW_ENDS.map((end, at) => `ns/system, ${WINDOW_ENDS[at - 1] ?? 0}-${end} s`);
const CHECK_PASSES = 3;

function buildFigures(unit, count, { milliseconds, bytes }) {
  return {
    'build, ms': milliseconds,
    [`build, µs/${unit}`]: (milliseconds * 1000) / count,
    [`bytes/${unit}`]: bytes / count,
  };
}

/** A contender with no warm-up, whose figures are its mean time in each window. `ns/system` is that of the last. */
function fromColdStart(count, { pass, checksum }, windows, more) {
  let passes = 0;
  while (passes < CHECK_PASSES) pass(passes++);
  function timeUntil(end) {
    const [started, first] = [performance.now(), passes];
    do pass(passes++);
    while (performance.now() < end);
    return ((performance.now() - started) * 1e6) / (passes - first) / count;
  }
  return {
    checksum,
    figures() {
      const started = performance.now();
      const means = WINDOW_ENDS.slice(0, windows).map((end) => timeUntil(started + end * 1000));
      const byWindow = means.map((mean, at) => [WINDOW_LABELS[at], mean]);
      return { 'ns/system': means.at(-1), ...Object.fromEntries(byWindow), ...more };
    },
  };
}

function systems(count, windows) {
  const shape = chain(count);
  // The functions are the user's own, and no part of the cost.
  bodiesOf(shape);
  const cost = costOf(() => slabrt(shape));
  return fromColdStart(count, cost.built, windows, buildFigures('system', count, cost));
}

function reactors(count) {
  const cost = populateAtCost(population(count));
  return {
    pass: cost.built.wakeAll,
    checksum: cost.built.checksum,
    figures: ({ nanosecondsPerPass }) => ({
      'ns/reactor': nanosecondsPerPass / count,
      ...buildFigures('reactor', count, cost),
    }),
  };
}

function linear(unit, small, large, more = []) {
  const figures = [`ns/${unit}`, `build, µs/${unit}`, `bytes/${unit}`];
  const targets = [...figures.map((figure) => within(small, 2, { of: large, figure })), ...more];
  return { unit, unequalWork: true, checkPasses: CHECK_PASSES, rounds: 1, targets };
}

const againstLoop = WINDOW_LABELS.slice(1).map((figure) =>
  faster('plain-loop-10k', 1, { of: '10k', figure }),
);

export default [
  {
    name: 'systems',
    description: 'a chain of distinct systems with a resource each: define, build, and run with no warm-up',
    ...linear('system', '1k', '10k', againstLoop),
    contenders: {
      '1k': () => systems(1000, 3),
      '10k': () => systems(10_000),
      'plain-loop-10k': () => fromColdStart(10_000, plainLoop(chain(10_000))),
    },
  },
  {
    name: 'reactors',
    description: 'reactors on two sources each: spawn them, then wake them all in every frame',
    ...linear('reactor', '100k', '1m'),
    contenders: { '100k': () => reactors(100_000), '1m': () => reactors(1_000_000) },
  },
];
