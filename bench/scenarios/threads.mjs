// The step of the kernels rows, on two threads and on one. Each row's "one" has no pool.
import { faster } from '../harness/targets.mjs';

const slabrt = async (shape, options) => (await import('./kernels/slabrt.mjs')).slabrt(shape, options);

function row(name, count, isPlain, times) {
  const shape = { work: 'step', count, hasGaps: false };
  return {
    name,
    description: `a step of ${count.toLocaleString('en')} entities, as a ${isPlain ? 'plain system' : 'kernel'}`,
    unit: 'entity',
    unitsPerPass: count,
    checkPasses: 5,
    contenders: {
      'two-threads': () => slabrt(shape, { isPlain, threads: 2 }),
      'one-thread': () => slabrt(shape, { isPlain }),
    },
    targets: [faster('one-thread', times)],
  };
}

export default [
  row('kernel', 1_000_000, false, 1.6),
  row('system', 200_000, true, 1.6),
  row('small-kernel', 5000, false, 1),
  row('small-system', 1000, true, 1),
];
