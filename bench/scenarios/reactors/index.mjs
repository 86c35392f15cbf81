// Waking, running, spawning and removing reactors.
import { ahead, faster } from '../../harness/targets.mjs';
import { CROWD, CROWD_WARMUP_MS, crowded } from '../../support/crowd.mjs';
import { growth, newKind } from './growth.mjs';
import {
  alienSignals,
  eventemitter3,
  native,
  nodeEvents,
  plainLoop,
  preactSignals,
  tseep,
} from './peers.mjs';
import { churn, population, WOKEN } from './shape.mjs';
import { populate, slabrtChurn } from './slabrt.mjs';

const shape = population(1024);
const churnPeers = { tseep, eventemitter3, 'node:events': nodeEvents, 'alien-signals': alienSignals };
const framePeers = { 'plain-loop': plainLoop, ...churnPeers, 'preact-signals': preactSignals };

function contendersOf(peers, wrap) {
  return Object.fromEntries(Object.entries(peers).map(([name, peer]) => [name, wrap(peer)]));
}

const frame = {
  name: 'frame',
  description: '1,024 reactors of 8 kinds, each on 2 of 256 sources; a frame marks 4 and wakes 20',
  unit: 'reactor',
  unitsPerPass: WOKEN,
  oneCore: true,
  contenders: {
    slabrt: () => populate(shape),
    'slabrt-portable': () => populate(shape, { codegen: false }),
    ...contendersOf(framePeers, (peer) => () => peer(shape)),
    native: () => native(shape),
  },
  targets: [
    faster('tseep', 2),
    faster('eventemitter3', 3),
    faster('node:events', 3),
    faster('alien-signals', 7),
    faster('preact-signals', 7),
    faster('native', 1),
  ],
};

const crowdedFrame = {
  ...frame,
  name: 'crowded-frame',
  warmupMs: CROWD_WARMUP_MS,
  description: `the same frame; ${CROWD}`,
  contenders: {
    ...contendersOf({ slabrt: populate, ...framePeers }, (setUp) =>
      crowded(() => setUp(shape, { crowd: true })),
    ),
    native: () => native(shape),
  },
};

const churnRow = {
  name: 'churn',
  description: 'spawn a reactor, subscribe it twice and remove an older one, among 1,024 others',
  unit: 'cycle',
  oneCore: true,
  contenders: {
    slabrt: () => slabrtChurn(shape),
    'slabrt-portable': () => slabrtChurn(shape, { codegen: false }),
    ...contendersOf(churnPeers, (peer) => async () => churn(await peer(shape))),
  },
  targets: Object.keys(churnPeers).map((peer) => ahead(peer)),
};

export default [frame, crowdedFrame, churnRow, growth, newKind];
