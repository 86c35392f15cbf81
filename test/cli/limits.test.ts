// Input that would cost without bound, or steer a terminal.
import { expect, test } from 'vitest';
import { scratchFiles, slabrt, tradeMessage } from '../support/market.ts';

const file = scratchFiles();
const START = Date.UTC(2024, 0, 1);
const timed = (body) =>
  file(
    `import { defineHandler, TimerInstaller } from 'slabrt';
    export default (builder, bot) => {
      bot.useClock();
      builder.installDriver(new TimerInstaller(defineHandler('beat', [], () => { ${body} }))).every(100);
    };`,
    `timed-${body.length}.mjs`,
  );
const tape = (end) => file([START, START + 500, end].map((E) => tradeMessage({ E })).join('\n'));

test('a wrong year stops a replay with a fast timer, and names its line', () => {
  const { status, stderr } = slabrt(['replay', tape(Date.UTC(2055, 0, 1)), '--strategy', timed('')]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/:3: Time jumps ahead by about 31 years, to 2055-01-01.*The limit is 250,000,000/);
});

test('a jump that is long but within reach is noted, and played', () => {
  const nap = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3)';
  const { status, stderr } = slabrt(['replay', tape(START + 50_000), '--strategy', timed(nap)]);
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/^slabrt: .*:3: Time jumps ahead by .* frames\.\n$/),
  ]);
});

test('no control or reordering character of a symbol reaches the terminal', () => {
  const s = 'A\u009b2J\u202eB\u2028\u{e0041}';
  const path = file(tradeMessage({ s }));
  const [json, table] = [slabrt(['replay', path, '--json', '--depth']), slabrt(['replay', path, '--depth'])];
  expect(Object.keys(JSON.parse(json.stdout).symbols)).toEqual([s]);
  expect(json.stdout + json.stderr + table.stdout + table.stderr).toMatch(/^[\n -~]+$/);
});

test('what is off about the ticks shows in --json, under the table and on stderr', () => {
  const path = file([START + 5000, START].map((E) => tradeMessage({ E })).join('\n'));
  const json = slabrt(['replay', path, '--json']);
  const { quality, warnings } = JSON.parse(json.stdout);
  expect(quality).toEqual({ stepsBack: 1, duplicates: 0, longestGapSeconds: 0 });
  expect(json.stderr).toBe(`slabrt: ${warnings[0]}\n`);
  expect(slabrt(['replay', path]).stdout).toMatch(/Time steps back once .*:2, .*--sort/);
});
