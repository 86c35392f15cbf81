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
  let [last, cash, lots] = [0, 0, 0];
  for (let id = 1; id <= 45; id++) {
    if (id > 1 && id % 10 === 1) lines.push(`${(id - 1) * 100} ms: cash ${cash}, lots ${lots}`);
    const price = 100 + ((id * 7) % 11);
    const bought = cash < -500 ? -lots : price < last ? 1 : 0;
    [last, cash, lots] = [price, cash - bought * price, lots + bought];
  }
  return [...lines, JSON.stringify({ last: { id: 45, price: last }, cash, lots })];
}

test('the bot trades its feed to the end, and a second run finds nothing left to do', async () => {
  const folder = `${scratch}/whole`;
  expect(await run('bot', folder)).toEqual({ status: 0, lines: ['starting after tick 0', ...trading()] });
  expect(await run('bot', folder)).toEqual({
    status: 0,
    lines: ['starting after tick 45', trading().at(-1)],
  });
});

test('the bot resumes after a kill, and neither repeats nor skips a report', async () => {
  const folder = `${scratch}/killed`;
  const [first, ...rest] = trading();
  expect(await run('bot', folder, '17')).toEqual({
    status: 'SIGKILL',
    lines: ['starting after tick 0', first],
  });
  expect(await run('bot', folder)).toEqual({ status: 0, lines: ['starting after tick 17', ...rest] });
});

test("the game's replica follows a death, a rollback and another ending", async () => {
  expect(await run('game')).toEqual({
    status: 0,
    // The fire starts at step 20, and on the wet hero at step 50. It takes 2.5 health a step.
    lines: [
      'step 10: x 5, health 100, items 1',
      'step 60: the hero died',
      'step 70: x 29.5, health 0, items 0',
      'step 70: x 35, health 50, items 1',
    ],
  });
});
