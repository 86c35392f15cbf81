// The cost of calling a function through a handler. It has no target, since V8 inlines the direct calls away.
import { CROWD, crowded } from '../../support/crowd.mjs';
import { direct, directOnViews, HANDLERS, slabrt } from './contenders.mjs';

const calls = {
  name: 'calls',
  description: '8 handlers with two params each',
  unit: 'handler',
  unitsPerPass: HANDLERS,
  contenders: {
    slabrt: () => slabrt(),
    'slabrt-portable': () => slabrt({ codegen: false }),
    direct,
    'direct-on-views': directOnViews,
  },
  rounds: 2,
  oneCore: true,
};

const crowdedCalls = {
  ...calls,
  name: 'crowded-calls',
  description: `${calls.description}; ${CROWD}`,
  contenders: { slabrt: crowded(() => slabrt({ crowd: true })), direct: crowded(direct) },
};

export default [calls, crowdedCalls];
