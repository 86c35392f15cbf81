// One pass of a DAG of light systems.
import { faster, within } from '../../harness/targets.mjs';
import { CROWD, CROWD_WARMUP_MS, crowded } from '../../support/crowd.mjs';
import { directed, loop, native, tseep } from './peers.mjs';
import { chain, diamonds, gatedBranches } from './shapes.mjs';
import { slabrt } from './slabrt.mjs';

const SHAPES = [
  ['chain-16', 'a chain of 16 systems', chain(16)],
  ['chain-64', 'a chain of 64 systems', chain(64)],
  ['chain-256', 'a chain of 256 systems', chain(256)],
  ['diamonds', '64 systems in 21 diamonds', diamonds(21)],
  ['skipped', '400 systems in 20 gated branches, 90% skipped', gatedBranches(20, 20)],
];

const CROWDED_SHAPES = ['chain-16', 'chain-64', 'skipped'];

function common(shape) {
  const size = shape.systems.length;
  return {
    unit: 'system',
    unitsPerPass: size,
    ...(size > 64 && { warmupMs: 800 }),
    // V8 optimises a function after some thousand calls, and a branch is called in one pass of `turns`.
    ...(shape.turns > 1 && { warmupMs: 1500 }),
    targets: [faster('loop', 2.5), ...(size >= 64 ? [faster('tseep', 1)] : []), within('native', 1.25)],
  };
}

function plainRow([name, description, shape]) {
  const row = common(shape);
  return {
    ...row,
    name,
    description,
    contenders: {
      slabrt: () => slabrt(shape),
      'slabrt-portable': () => slabrt(shape, { codegen: false }),
      loop: () => loop(shape),
      directed: () => directed(shape),
      tseep: () => tseep(shape),
      native: () => native(shape),
    },
    targets: [...row.targets, faster('directed', 20)],
  };
}

function crowdedRow([name, description, shape]) {
  return {
    ...common(shape),
    warmupMs: (shape.turns > 1 ? 4 : 1) * CROWD_WARMUP_MS,
    name: `crowded-${name}`,
    description: `${description}; ${CROWD}`,
    contenders: {
      slabrt: crowded(() => slabrt(shape, { crowd: true })),
      loop: crowded(() => loop(shape)),
      tseep: crowded(() => tseep(shape)),
      native: () => native(shape),
    },
  };
}

export default [
  ...SHAPES.map(plainRow),
  ...SHAPES.filter(([name]) => CROWDED_SHAPES.includes(name)).map(crowdedRow),
];
