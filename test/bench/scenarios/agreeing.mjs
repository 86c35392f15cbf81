// Contenders of every form, all summing the numbers of their passes.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { atMost, faster } from '../../../bench/harness/targets.mjs';

function inline() {
  let sum = 0;
  return {
    pass(index) {
      sum += index;
    },
    checksum: () => sum,
    figures: () => ({ bytes: 64 }),
  };
}

async function inWorker() {
  const worker = new Worker(
    `const { parentPort } = require('node:worker_threads');
    let sum = 0;
    parentPort.on('message', ([first, count]) => {
      for (let index = first; index < first + count; index++) sum += index;
      parentPort.postMessage(sum);
    });`,
    { eval: true },
  );
  await once(worker, 'online');
  console.log('a contender may print');
  let sum;
  return {
    async run(first, count) {
      worker.postMessage([first, count]);
      [sum] = await once(worker, 'message');
    },
    checksum: () => sum,
    close: () => worker.terminate(),
  };
}

const selfTimed = (nanoseconds) => () => ({
  checksum: (passes) => (passes * (passes - 1)) / 2,
  time: () => nanoseconds,
});

export default [
  {
    name: 'forms',
    description: 'passes, and batches on a worker',
    warmupMs: 1,
    contenders: { inline, worker: inWorker },
    targets: [atMost(64, { figure: 'bytes' })],
  },
  {
    name: 'verdicts',
    description: 'fixed times',
    unit: 'step',
    unitsPerPass: 10,
    contenders: {
      ours: selfTimed(100),
      slow: selfTimed(300),
      'a<b|c': selfTimed(50),
      absent: () => ({ skip: 'not installed' }),
    },
    targets: [faster('slow', 2.5), faster('a<b|c', 1), faster('absent', 2)],
  },
  {
    name: 'steady',
    description: 'the same times in every round',
    contenders: { ours: selfTimed(100), slow: selfTimed(300), shown: selfTimed(900) },
    targets: [faster('slow', 2)],
  },
  { name: 'no-data', description: 'a row that cannot run', skip: 'no recording', contenders: { inline } },
];
