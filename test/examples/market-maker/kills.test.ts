import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { build } from 'esbuild';
import fc from 'fast-check';
import { readJournal } from 'slabrt/journal';
import { expect, onTestFinished, test } from 'vitest';
import { Exchange } from '../../../docs/examples/market-maker/exchange.ts';
import { root, runNode } from '../../support/processes.ts';

const KILLS = 200;

/**
 * Starting the bot is most of what a kill costs. So it is bundled with just what it uses of slabrt, as a script whose
 * compiled code can be cached. Returns the arguments that run it.
 */
async function bundleBot(scratch) {
  const outfile = `${scratch}/bot.js`;
  const leaveOut = ({ path }) =>
    path.startsWith('slabrt') ? undefined : { path, external: true, sideEffects: false };
  const { outputFiles } = await build({
    entryPoints: [`${root}docs/examples/market-maker/bot.ts`],
    write: false,
    bundle: true,
    format: 'esm',
    platform: 'node',
    minifyWhitespace: true,
    plugins: [{ name: 'unused', setup: ({ onResolve }) => onResolve({ filter: /^[^./]/ }, leaveOut) }],
  });
  const required = (_, names, path) => `const {${names.replaceAll(' as ', ':')}}=require(${path});`;
  mkdirSync(scratch, { recursive: true });
  writeFileSync(outfile, outputFiles[0].text.replace(/import\{([^}]*)\}from("[^"]+");/g, required));
  return [`${root}test/examples/market-maker/launch.cjs`, outfile];
}

test(`killed at ${KILLS} seeded points, the market maker agrees with the exchange and sends no order twice`, {
  timeout: 300_000,
}, async () => {
  const scratch = `${root}.scratch/market-maker-${process.pid}`;
  const [bot, folder] = [await bundleBot(scratch), `${scratch}/journal`];
  const exchange = new Exchange(7);
  const url = await exchange.url();
  onTestFinished(() => {
    exchange.close();
    rmSync(scratch, { recursive: true });
  });
  const orders = [];
  let [checks, queries] = [0, 0];

  /** One life. The market stands still until the bot has said what it believes, and runs on after its death. */
  async function live(dieAt, onOrder) {
    const child = spawn(process.execPath, [...bot, url, folder], {
      env: { DIE_AT: dieAt },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    const ended = once(child, 'close');
    let [truth, count, market] = ['', 0, undefined];
    exchange.onRequest = ({ op, c }) => {
      if (op === 'login') truth = exchange.describe();
      if (op === 'query') queries++;
      if (op === 'book') market ??= setInterval(() => [1, 2].forEach(() => void exchange.step()), 1);
      if (op !== 'place') return;
      orders.push(c);
      onOrder(++count, child);
    };
    const lines = [];
    for await (const line of createInterface(child.stdout)) lines.push(line);
    const [code, signal] = await ended;
    clearInterval(market);
    for (const line of lines.filter((line) => line.startsWith('in step'))) {
      expect(line).toBe(`in step: ${truth}`);
      checks++;
    }
    exchange.step();
    return { status: signal ?? code, lines };
  }

  const stopAtThird = (count, child) => count === 3 && child.kill('SIGINT');
  expect((await live('0', stopAtThird)).status).toBe(0);

  // Most die at a write, be it in a recovery, a snapshot or an order. The rest die with an order's answer on its way.
  const point = fc.noBias(
    fc.tuple(fc.integer({ min: 1, max: 40 }), fc.constantFrom('before', 'halfway', 'after', 'order')),
  );
  for (const [call, when] of fc.sample(point, KILLS)) {
    const { status } = await live(when === 'order' ? '0' : `${call} ${when}`, (count, child) => {
      if (when === 'order' && count > call % 3) child.kill('SIGKILL');
    });
    expect(status).toBe('SIGKILL');
  }
  const last = await live('0', stopAtThird);
  expect([last.status, last.lines[0]]).toEqual([0, expect.stringMatching(/^in step/)]);
  expect(orders).toEqual([...new Set(orders)]);

  const replayed = await runNode(...bot, 'replay', folder);
  expect(replayed.stdout.trimEnd().split('\n')).toEqual(last.lines.slice(-2));
  expect(last.lines.at(-1)).toMatch(/^digest [0-9a-f]{64}$/);

  // The kills must have met what they are there to test.
  const records = [...readJournal(folder)];
  const errors = new Set(
    records.flatMap(({ channel, payload }) => (channel === 'place.failed' ? payload : [])),
  );
  expect([...errors]).toEqual(expect.arrayContaining(['It never happened.', 'too many orders']));
  expect(records.some(({ channel, event }) => channel === 'report' && event.size > 0 && event.left > 0)).toBe(
    true,
  );
  expect([checks > KILLS / 2, queries > KILLS / 8, orders.length > KILLS]).toEqual([true, true, true]);
});

test('npm run market-maker shows the bot in step after each kill, and its replay', async () => {
  const { status, stdout, stderr } = await runNode('docs/examples/market-maker/start.mjs', '0.3');
  expect([status, stderr]).toEqual([0, '']);
  const after = (start) =>
    Array.from(stdout.matchAll(new RegExp(`^${start} (.*)`, 'gm')), ([, rest]) => rest);
  expect(after('in step:')).toHaveLength(3);
  expect(after('in step:')).toEqual(after('at the exchange:'));
  const [digest, replayed] = after('digest');
  expect([replayed, digest.length]).toEqual([digest, 64]);
});
