import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { root, TRADES_HEADER, tradeMessage } from '../../support/market.ts';
import { file, T } from './support.ts';

const ROWS = 20_000;

// Bundled as the package is, because under vitest enums and imports are looked up at run time. It counts the young
// generation's growth while the tape gives ticks, and so leaves out what opening a file and reading a block cost.
const program = `
  import { getHeapSpaceStatistics } from 'node:v8';
  import { FileTape } from './src/market/tape/file-tape.ts';
  import { Tick } from './src/market/tick.ts';

  const tick = Tick.create();
  const used = () => getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size;
  const drain = (tape) => {
    let count = 0;
    while (tape.next(tick)) count++;
    return count;
  };
  let least = Infinity;
  for (let round = 0; round < 100 && least > 0.1; round++) {
    const tape = new FileTape([process.argv[2]]);
    while (await tape.fill()) {
      const [first, before] = [used(), used()];
      const count = drain(tape);
      const bytes = used() - before - (before - first);
      if (count > 500 && bytes > -100 && before > first) least = Math.min(least, bytes / count);
    }
  }
  console.log(least);
`;
const stdin = { contents: program, resolveDir: root };
const probe = file(
  buildSync({ stdin, bundle: true, format: 'esm', platform: 'node', write: false }).outputFiles[0].text,
  'probe.mjs',
);

const side = (id) => (id % 3 ? 'buy' : 'sell');
const iso = (id) => new Date(T + id).toISOString();

test.each([
  ['a recording', [], (id) => `${T + id} ${tradeMessage({ t: id, p: `9.${id}` })}`],
  ['CSV', [TRADES_HEADER], (id) => `x,S${id % 5},1,${T + id}000,${id},${side(id)},9.${id},0.5`],
  [
    'quoted CSV with dates',
    ['time,symbol,id,bid,ask'],
    (id) => `"${iso(id)}","S","a-${id}","9.${id}","10.5"`,
  ],
  [
    'JSON rows',
    [],
    (id) => JSON.stringify({ time: T + id, symbol: 'S', side: side(id), price: id / 8, size: 0.5 }),
  ],
])('%s becomes ticks with no string or object a line', (_, header, line) => {
  const path = file([...header, ...Array.from({ length: ROWS }, (_, id) => line(id))].join('\n'));
  expect(Number(execFileSync(process.execPath, [probe, path]))).toBeLessThan(1);
});
