// What the first real events cost, with a warm-up call and without. They can be timed only once in a process.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { atMost, within } from '../../harness/targets.mjs';
import { median } from '../../support/numbers.mjs';

const BOT = fileURLToPath(new URL('bot.mjs', import.meta.url));

/** A young generation that no collection empties in the meantime lets the heap's size show what was allocated. */
const runBot = (mode) => JSON.parse(execFileSync(process.execPath, ['--min-semi-space-size=32', BOT, mode]));

function contender(mode, timed) {
  const runs = [];
  const middle = (name) => median(runs.map((run) => run[name]));
  return {
    checksum: () => runBot(mode).checksum,
    timeTurn() {
      runs.push(runBot(mode));
      return runs.at(-1)[timed];
    },
    figures: () =>
      timed === 'first' ? { 'bytes/frame': middle('bytes'), 'warm-up ms': middle('warmUpMs') } : {},
  };
}

export default [
  {
    name: 'frame',
    description: 'the first 1,000 frames of a journaled bot with 64 systems, which orders in one of 100',
    unit: 'frame',
    rounds: 1,
    timeMs: 400,
    contenders: {
      'warmed-up': () => contender('warm', 'first'),
      steady: () => contender('warm', 'steady'),
      cold: () => contender('cold', 'first'),
    },
    targets: [within('steady', 2), atMost(0.1, { figure: 'bytes/frame' })],
  },
];
