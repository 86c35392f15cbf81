// Replication: a pass changes a tenth of the entities, encodes the tick and applies it to one replica.
import { faster, within } from '../../harness/targets.mjs';
import { allocationRow } from '../../support/allocation.mjs';
import { costOf } from '../../support/cost.mjs';
import { json, loadBitecs, slabrt } from './contenders.mjs';

const describe = (count) => `${count.toLocaleString('en')} entities, 10% changed a tick; encode and apply`;

function costed(setUp, count) {
  const { built, milliseconds, bytes } = costOf(() => setUp(count));
  const cost = { 'build and join, ms': milliseconds, 'bytes/entity': bytes / count };
  return { ...built, figures: () => ({ ...built.figures(), ...cost }) };
}

function scale(name, count, peers) {
  return {
    name,
    description: `${describe(count)}. Memory is that of server, replica and buffer together`,
    unit: 'tick',
    checkPasses: 3,
    rounds: 1,
    // A tick at these sizes outlasts a turn, so this means fewer turns.
    timeMs: 50,
    contenders: { slabrt: () => costed(slabrt, count), ...peers, json: () => costed(json, count) },
  };
}

export default [
  {
    name: 'tick',
    description: describe(10_000),
    unit: 'tick',
    checkPasses: 20,
    rounds: 1,
    contenders: {
      slabrt: () => slabrt(10_000),
      bitecs: async () => (await loadBitecs())(10_000),
      json: () => json(10_000),
    },
    targets: [faster('bitecs', 2), within('bitecs', 1, { figure: 'bytes/tick' })],
  },
  scale('100k', 100_000, { bitecs: async () => costed(await loadBitecs(), 100_000) }),
  // At this size bitecs alone would take longer than all the other rows together.
  scale('1m', 1_000_000, {}),
  allocationRow({
    name: 'allocation',
    description: 'an operation is a tick of 10 entities, encoded and applied',
    paths: { tick: () => slabrt(10) },
  }),
];
