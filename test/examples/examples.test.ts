// The examples run on the built package. test/docs.test.ts checks their types.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { root, runNode } from '../support/processes.ts';

// Inside the package, so that 'slabrt' resolves to the build.
const scratch = `${root}.scratch/examples-${process.pid}`;

beforeAll(() => {
  mkdirSync(scratch, { recursive: true });
  for (const name of ['bot', 'game']) {
    const source = readFileSync(`${root}docs/examples/${name}.ts`, 'utf8');
    writeFileSync(`${scratch}/${name}.mjs`, transformSync(source, { loader: 'ts', target: 'node20' }).code);
  }
});
afterAll(() => rmSync(scratch, { recursive: true }));

async function run(name, ...args) {
  const { status, stdout, stderr } = await runNode(`${scratch}/${name}.mjs`, ...args);
  expect(stderr).toBe('');
  return { status, lines: stdout.trimEnd().split('\n') };
}

/** What the bot should print after its first line, worked out without the runtime. */
function trading() {
  const lines = [];
  const prices = [0, 0];
  const account = { cash: 0, lots: [0, 0] };
  for (let id = 1; id <= 45; id++) {
    if (id % 10 === 0) lines.push(`${id * 100} ms: cash ${account.cash}, lots ${account.lots}`);
    const price = 100 + ((id * 7) % 11);
    if (price < prices[id % 2]) {
      account.lots[id % 2]++;
      account.cash -= price;
    }
    prices[id % 2] = price;
    if (account.cash >= -500) continue;
    account.cash += account.lots[0] * prices[0] + account.lots[1] * prices[1];
    account.lots = [0, 0];
  }
  return [...lines, JSON.stringify(account)];
}

test('the bot trades its feed to the end, and a second run finds nothing left to do', async () => {
  const folder = `${scratch}/whole`;
  expect(await run('bot', folder)).toEqual({ status: 0, lines: ['recovered 0 ticks', ...trading()] });
  expect(await run('bot', folder)).toEqual({ status: 0, lines: ['recovered 0 ticks', trading().at(-1)] });
});

test('the bot resumes after a kill, and neither repeats nor skips a report', async () => {
  const folder = `${scratch}/killed`;
  const [first, ...rest] = trading();
  expect(await run('bot', folder, '17')).toEqual({ status: 'SIGKILL', lines: ['recovered 0 ticks', first] });
  expect(await run('bot', folder)).toEqual({ status: 0, lines: ['recovered 17 ticks', ...rest] });
});

test("the game's replica follows a death, a rollback and another ending", async () => {
  expect(await run('game')).toEqual({
    status: 0,
    // The fire starts at step 20, and on the wet hero at step 50. It takes 2.5 health a step.
    lines: [
      'step 10: x 5, health 100',
      'step 60: 1 died',
      'step 70: x 29.5, health 0',
      'step 70: x 35, health 50',
    ],
  });
});
