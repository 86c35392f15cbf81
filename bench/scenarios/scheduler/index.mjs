// One pass of a DAG of light systems.
import { ahead, faster, within } from '../../harness/targets.mjs';
import { CROWD, CROWD_WARMUP_MS, crowded } from '../../support/crowd.mjs';
import { directed, loop, native, plainLoop, tseep } from './peers.mjs';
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

function common(name, shape) {
  const size = shape.systems.length;
  const isChain = name.startsWith('chain');
  return {
    unit: 'system',
    unitsPerPass: size,
    oneCore: true,
    ...(size > 64 && { warmupMs: 800 }),
    // V8 optimises a function after some thousand calls, and a branch is called in one pass of `turns`.
    ...(shape.turns > 1 && { warmupMs: 1500 }),
    natives: { native: () => native(shape), ...(isChain && { inlined: () => native(shape, 'inlined') }) },
    targets: [
      faster('plain-loop', 1.6),
      ...(size >= 64 ? [ahead('tseep')] : []),
      within('native', 1.25),
      ...(isChain ? [within('inlined', 1.15)] : []),
    ],
  };
}

function plainRow([name, description, shape]) {
  const { natives, ...row } = common(name, shape);
  return {
    ...row,
    name,
    description,
    contenders: {
      slabrt: () => slabrt(shape),
      'slabrt-portable': () => slabrt(shape, { codegen: false }),
      'plain-loop': () => plainLoop(shape),
      loop: () => loop(shape),
      directed: () => directed(shape),
      tseep: () => tseep(shape),
      ...natives,
      ...(natives.inlined && { 'inlined-fused': () => native(shape, 'fused') }),
    },
  };
}

function crowdedRow([name, description, shape]) {
  const { natives, ...row } = common(name, shape);
  return {
    ...row,
    warmupMs: (shape.turns > 1 ? 4 : 1) * CROWD_WARMUP_MS,
    name: `crowded-${name}`,
    description: `${description}; ${CROWD}`,
    contenders: {
      slabrt: crowded(() => slabrt(shape, { crowd: true })),
      'plain-loop': crowded(() => plainLoop(shape)),
      tseep: crowded(() => tseep(shape)),
      ...natives,
    },
  };
}

export default [
  ...SHAPES.map(plainRow),
  ...SHAPES.filter(([name]) => CROWDED_SHAPES.includes(name)).map(crowdedRow),
];
