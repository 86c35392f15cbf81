// Records from a worker to the main thread. The rows differ in how many the worker hands over at once.
import { ahead, faster } from '../../harness/targets.mjs';
import { postObjects, postPacked, ringbuf, slabrt } from './receivers.mjs';
import { RECORDS_PER_PASS } from './shape.mjs';

const BATCH = 64;
const COMMON = { unit: 'record', unitsPerPass: RECORDS_PER_PASS, checkPasses: 8 };

export default [
  {
    ...COMMON,
    name: 'batched',
    description: `32-byte records from a worker, ${BATCH} at a time; slabrt claims them as a span, or one by one; postMessage sends each, or a packed batch`,
    contenders: {
      slabrt: () => slabrt(BATCH, 'spans'),
      'slabrt-records': () => slabrt(BATCH, 'records'),
      'ringbuf.js': () => ringbuf(BATCH),
      postMessage: () => postObjects(BATCH),
      'postMessage-packed': () => postPacked(BATCH),
    },
    targets: [faster('postMessage', 40), faster('ringbuf.js', 1.5)],
  },
  {
    ...COMMON,
    name: 'single',
    description: '32-byte records from a worker, each published by itself',
    contenders: {
      slabrt: () => slabrt(1, 'records'),
      'ringbuf.js': () => ringbuf(1),
      postMessage: () => postObjects(1),
    },
    targets: [ahead('postMessage'), faster('ringbuf.js', 2)],
  },
];
