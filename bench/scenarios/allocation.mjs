// The steady-state paths of the core, fed with fractional microsecond timestamps.
import { allocationRow } from '../support/allocation.mjs';
import { EPOCH_MICROSECONDS } from '../support/numbers.mjs';
import { slabrt as handlers } from './handler/contenders.mjs';
import { population } from './reactors/shape.mjs';
import { populate, slabrtChurn } from './reactors/slabrt.mjs';
import { chain } from './scheduler/shapes.mjs';
import { slabrt as scheduler } from './scheduler/slabrt.mjs';

const systems = { ...chain(16), origin: EPOCH_MICROSECONDS };
const reactors = population(1024, { origin: EPOCH_MICROSECONDS });

export default [
  allocationRow({
    name: 'core',
    description:
      'an operation is a pass of 16 systems, a frame of 20 reactors, a churn cycle or 8 handler calls',
    paths: {
      scheduler: () => scheduler(systems),
      reactors: () => populate(reactors),
      churn: () => slabrtChurn(reactors),
      handlers: () => handlers(),
    },
  }),
];
