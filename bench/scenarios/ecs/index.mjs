// Entities: iteration, structural change, and time and memory at scale.
import { faster, within } from '../../harness/targets.mjs';
import { costOf } from '../../support/cost.mjs';
import { bitecs, koota, piecs, wolfEcs } from './peers.mjs';
import { addRemove, entityCycle, fragIter, moving, packed5, simpleIter } from './shapes.mjs';
import { slabrt } from './slabrt.mjs';

const PEERS = { bitecs, koota, piecs, 'wolf-ecs': wolfEcs };
const LEVEL = 1.1;
const levelWithAll = Object.keys(PEERS).map((peer) => within(peer, LEVEL));
const changeTargets = [
  faster('bitecs', 10),
  faster('koota', 10),
  within('piecs', LEVEL),
  within('wolf-ecs', LEVEL),
];

function contendersOf(libraries, setUp) {
  const entries = Object.entries({ slabrt: () => slabrt, ...libraries });
  return Object.fromEntries(entries.map(([name, load]) => [name, async () => setUp(await load())]));
}

function row(name, description, shape, unitsPerPass, targets, variants = {}) {
  return {
    name,
    description,
    unit: 'entity',
    unitsPerPass,
    // Few enough that doubling has not yet shifted the values out.
    checkPasses: 21,
    // Node 24 holds a schedule in its middle tier for some thousand passes, at a steady but lower speed.
    warmupMs: 400,
    oneCore: true,
    singleRound: ['bitecs', 'koota'],
    contenders: contendersOf({ ...variants, ...PEERS }, (library) => library(shape)),
    targets,
  };
}

function scale(name, count) {
  const variants = { 'slabrt-relisting': () => (shape) => slabrt(shape, { relists: true }) };
  return {
    name,
    description: `${count.toLocaleString('en')} entities with two components; add one to the other. Relisting, the query's members change before each pass`,
    unit: 'entity',
    unitsPerPass: count,
    checkPasses: 3,
    rounds: 1,
    oneCore: true,
    contenders: contendersOf({ ...variants, ...PEERS }, (library) => {
      const { built, milliseconds, bytes } = costOf(() => {
        const contender = library(moving(count));
        contender.pass(0);
        return contender;
      });
      // The list of ids is the benchmark's own.
      const bytesPerEntity = bytes / count - Int32Array.BYTES_PER_ELEMENT;
      return { ...built, figures: () => ({ 'build, ms': milliseconds, 'bytes/entity': bytesPerEntity }) };
    }),
  };
}

export default [
  row('packed-5', '1,000 entities with A to E; five systems each double one', packed5, 5000, levelWithAll),
  row(
    'simple-iter',
    '1,000 each of AB, ABC, ABCD and ABCE; swap A/B, C/D and C/E',
    simpleIter,
    6000,
    levelWithAll,
  ),
  row(
    'frag-iter',
    '26 components with 100 entities each, all with Data; double Data, then Z',
    fragIter,
    2700,
    levelWithAll,
  ),
  row(
    'entity-cycle',
    'for each of 1,000 A create an entity with B, then destroy every B. slabrt does both in bulk; singly, by a call for each',
    entityCycle,
    1000,
    changeTargets,
    { 'slabrt-singly': () => (shape) => slabrt(shape, { singly: true }) },
  ),
  row('add-remove', 'add B to 1,000 entities with A, then remove it', addRemove, 1000, changeTargets),
  scale('100k', 100_000),
  scale('1m', 1_000_000),
];
