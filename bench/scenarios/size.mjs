// Cost at ten times the size. Linear means that a figure per unit stays level, here taken as within 2x.
import { within } from '../harness/targets.mjs';
import { costOf } from '../support/cost.mjs';
import { populateAtCost } from './reactors/growth.mjs';
import { population } from './reactors/shape.mjs';
import { loop } from './scheduler/peers.mjs';
import { chain } from './scheduler/shapes.mjs';
import { bodiesOf, slabrt } from './scheduler/slabrt.mjs';

function atSize(unit, count, { milliseconds, bytes }, { pass, checksum }) {
  return {
    pass,
    checksum,
    figures: ({ nanosecondsPerPass }) => ({
      [`ns/${unit}`]: nanosecondsPerPass / count,
      'build, ms': milliseconds,
      [`build, µs/${unit}`]: (milliseconds * 1000) / count,
      [`bytes/${unit}`]: bytes / count,
    }),
  };
}

function systems(count) {
  const shape = chain(count);
  // The functions are the user's own, and no part of the cost.
  bodiesOf(shape);
  const cost = costOf(() => slabrt(shape));
  return atSize('system', count, cost, cost.built);
}

/** What so many distinct functions cost V8 without slabrt. */
function handLoop(count) {
  const figures = ({ nanosecondsPerPass }) => ({ 'ns/system': nanosecondsPerPass / count });
  return { ...loop(chain(count)), figures };
}

function reactors(count) {
  const cost = populateAtCost(population(count));
  return atSize('reactor', count, cost, { pass: cost.built.wakeAll, checksum: cost.built.checksum });
}

function linear(unit, small, large) {
  const figures = [`ns/${unit}`, `build, µs/${unit}`, `bytes/${unit}`];
  const targets = figures.map((figure) => within(small, 2, { of: large, figure }));
  return { unit, unequalWork: true, checkPasses: 3, rounds: 1, targets };
}

export default [
  {
    name: 'systems',
    description:
      'a chain of distinct systems with a resource each: define, build, and run after 3 s of warm-up',
    ...linear('system', '1k', '10k'),
    // V8 optimises a system only after thousands of passes, which a long chain may not reach: try --warmup.
    warmupMs: 3000,
    contenders: {
      '1k': () => systems(1000),
      '10k': () => systems(10_000),
      'loop-10k': () => handLoop(10_000),
    },
  },
  {
    name: 'reactors',
    description: 'reactors on two sources each: spawn them, then wake them all in every frame',
    ...linear('reactor', '100k', '1m'),
    contenders: { '100k': () => reactors(100_000), '1m': () => reactors(1_000_000) },
  },
];
