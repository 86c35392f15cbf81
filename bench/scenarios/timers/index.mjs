// Timers beside the host's own, and a 60 Hz loop beside setInterval.
import { faster } from '../../harness/targets.mjs';
import { allocationRow } from '../../support/allocation.mjs';
import { allocationPaths } from './allocation.mjs';
import { lifeCycle, PENDING, replacing, scatteredDelay, shortDelay } from './pending.mjs';
import { steadyLoops } from './steady.mjs';

export default [
  {
    name: 'life-cycle',
    description:
      'schedule 100,000 timers of 1 to 4 ms on the real clock, cancel half, and wait for the rest to fire',
    unit: 'timer',
    oneCore: true,
    unitsPerPass: PENDING,
    checkPasses: 2,
    contenders: lifeCycle(shortDelay),
    targets: [faster('setTimeout', 3)],
  },
  {
    name: 'scattered',
    description: 'the same with random fractional lengths of 1 to 5 ms, which slabrt keeps in exact order',
    unit: 'timer',
    oneCore: true,
    unitsPerPass: PENDING,
    checkPasses: 2,
    rounds: 1,
    contenders: lifeCycle(scatteredDelay),
    targets: [faster('setTimeout', 3)],
  },
  {
    name: 'replace',
    description:
      'among 100,000 pending timers of 1,000 lengths, cancel one and schedule another; 16 to a frame',
    unit: 'timer',
    oneCore: true,
    contenders: replacing,
    targets: [faster('setTimeout', 3)],
  },
  {
    name: '60-hz',
    description:
      "an otherwise idle 60 Hz loop for 2 s; jitter is an interval's distance from the mean interval",
    rounds: 1,
    contenders: steadyLoops,
  },
  allocationRow({
    name: 'allocation',
    description:
      'timers and steps, with fractional delays and times since 1970; Node boxes the one reading of the real clock that a poll takes',
    paths: allocationPaths,
  }),
];
