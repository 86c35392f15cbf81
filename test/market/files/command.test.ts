import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text as textOf } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { root, slabrt } from '../../support/market.ts';
import { file, freqtrade, messages, T, tables, zip } from './support.ts';

const command = [join(root, 'dist/cli/index.js'), 'replay', '--json', '-'];
const piped = (input, args = [], flags = []) =>
  spawnSync(process.execPath, [...flags, ...command, ...args], { input, encoding: 'utf8' });
const [spot] = tables;

test('standard input merges with files, and takes the options', () => {
  const input = 'Zeit;Kurs, netto;Menge\n01/02/2024 10:00;1.234;2';
  const options = [
    '--symbol=X',
    '--columns=time=Zeit,price=Kurs, netto,size=3',
    '--dates=dmy',
    '--decimal=comma',
  ];
  const { symbols } = JSON.parse(piped(input, [file(spot.text, spot.name), ...options]).stdout);
  expect(symbols).toMatchObject({ X: { vwap: 1234, volume: 2 }, ABUSDT: { trades: 2 } });
});

test('a message names standard input', () => {
  expect(piped(spot.text)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('(standard input):1: '),
  });
});

test('Ctrl-C ends a wait for standard input with the totals so far', async () => {
  const strategy = file("export default (_, bot) => bot.onSymbol(() => console.log('ticking'));", 'tell.mjs');
  const child = spawn(process.execPath, [...command, '--strategy', strategy]);
  child.stdin.write(`${messages[0]}\n`);
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  expect(JSON.parse(await textOf(child.stdout))).toMatchObject({ events: 1, stopped: true });
});

test.each([
  [['-', '-'], 'only once'],
  [['--columns', 'price'], 'takes pairs'],
  [['--columns', 'price=1,price=2'], 'twice'],
  [['--columns', 'cost=1'], 'must be one of time'],
  [['--dates', 'us'], 'dmy, mdy'],
])('the arguments %j are refused', (args, cause) => {
  expect(slabrt(['replay', ...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
});

const ROWS = 400_000;
const id = '7'.repeat(250);
const array = () => `[${Array(ROWS).fill(`[${T},"${id}",null,"buy",1.5,2,3]`)}]`;

test.each([
  ['a JSON array on one line', array],
  ['a zipped dump', () => zip({ [spot.name]: `${id},1.5,2,3,${T},true\n`.repeat(ROWS) }, { streamed: true })],
  ['a stored zip', () => zip({ [freqtrade.name]: array() }, { method: 0 })],
])('%s of 110 MB streams from standard input in little memory', (_, content) => {
  // Buffers lie outside the heap, so the heap's limit alone would not notice an archive that is held whole.
  const watch = file(
    `let most = 0;
    setInterval(() => { gc(); most = Math.max(most, process.memoryUsage().arrayBuffers); }, 150).unref();
    process.on('exit', () => console.error(most));`,
    'watch.cjs',
  );
  const { stdout, stderr } = piped(
    content(),
    ['--symbol=X'],
    ['--max-old-space-size=24', '--expose-gc', '-r', watch],
  );
  expect(JSON.parse(stdout).events).toBe(ROWS);
  expect(Number(stderr)).toBeGreaterThan(0);
  expect(Number(stderr)).toBeLessThan(60e6);
});
