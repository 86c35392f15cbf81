// Kernels beside query loops and vectorised C++.
import { faster, within } from '../../harness/targets.mjs';
import { bitecs, native, piecs } from './peers.mjs';

const slabrt = async (shape, options) => (await import('./slabrt.mjs')).slabrt(shape, options);

const WORK = {
  move: 'add velocity to position',
  step: 'a speed limit with sqrt, which a fifth exceed, a move and four walls',
};
const DENSE_TARGETS = [...['loop', 'bitecs', 'piecs'].map((peer) => faster(peer, 4)), within('native', 1.5)];

function row(work, size, count, hasGaps) {
  const shape = { work, count, hasGaps };
  return {
    name: `${work}-${size}${hasGaps ? '-gaps' : ''}`,
    description: `${count.toLocaleString('en')} entities${hasGaps ? ', a random tenth left out' : ''}; ${WORK[work]}, in f32`,
    unit: 'entity',
    unitsPerPass: count,
    checkPasses: 5,
    rounds: count > 100_000 || hasGaps ? 1 : 3,
    singleRound: ['bitecs', 'slabrt-portable'],
    contenders: {
      slabrt: () => slabrt(shape),
      ...(count === 100_000 && !hasGaps && { 'slabrt-portable': () => slabrt(shape, { codegen: false }) }),
      loop: () => slabrt(shape, { isPlain: true }),
      bitecs: () => bitecs(shape),
      piecs: () => piecs(shape),
      native: () => native(shape),
    },
    targets: hasGaps ? [faster('loop', 1)] : DENSE_TARGETS,
  };
}

export default [
  ...Object.entries({ '1k': 1000, '100k': 100_000, '1m': 1_000_000 }).flatMap(([size, count]) =>
    [false, true].map((hasGaps) => row('move', size, count, hasGaps)),
  ),
  row('step', '100k', 100_000, false),
];
