// A row that checks steady-state paths for allocation, beside a control that does allocate.
import { measureAllocation } from 'slabrt/measure';
import { atLeast, atMost } from '../harness/targets.mjs';

const OPERATIONS = 10_000_000;
const CHECK_PASSES = 100;

/** Returning a fraction from a call that is not inlined boxes it, in 16 bytes. */
const control = () => ({ pass: (index) => index + 0.5, checksum: () => 0 });

/** `paths` maps a name to a contender with a synchronous `pass`, which is one operation. */
export function allocationRow({ name, description, paths }) {
  const probed = Object.entries(paths).map(([path, setUp]) => [path, probe(setUp)]);
  return {
    name,
    description: `${description}; ${OPERATIONS.toLocaleString('en')} operations each`,
    rounds: 1,
    unequalWork: true,
    subject: undefined,
    contenders: { ...Object.fromEntries(probed), control: probe(control, { warmupMs: 100 }) },
    targets: [
      ...Object.keys(paths).flatMap((of) => [
        atMost(0.1, { of, figure: 'bytes/operation' }),
        atMost(0, { of, figure: 'collections' }),
      ]),
      atLeast(15, { of: 'control', figure: 'bytes/operation' }),
    ],
  };
}

function probe(setUp, options) {
  return async (context) => {
    const { skip, pass, checksum, close } = await setUp(context);
    if (skip) return { skip };
    for (let index = 0; index < CHECK_PASSES; index++) pass(index);
    return {
      checksum,
      close,
      figures() {
        const { bytesPerCall, collections } = measureAllocation(pass, { calls: OPERATIONS, ...options });
        return { 'bytes/operation': bytesPerCall, collections };
      },
    };
  };
}
