// The command on a real terminal, which util-linux's `script` provides.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { FileTape } from '../../src/market/tape/file-tape.ts';
import { Tick } from '../../src/market/tick.ts';
import { root, scratchFiles, slabrt, tradeMessage } from '../support/market.ts';
import { until } from './live-support.ts';
import { strategyWith } from './report/support.ts';

const ERASE = '\r\x1b[K';
const file = scratchFiles();
const hasScript = String(spawnSync('script', ['--version']).stdout).includes('util-linux');
/** At `--speed 1` it takes an hour, with a tick every 100 ms. */
const tape = file(
  Array.from({ length: 36_000 }, (_, at) => tradeMessage({ E: 1.7e12 + 100 * at })).join('\n'),
);

function replayOnTerminal(strategy, { columns = 80, term = 'xterm' } = {}) {
  const command = `stty cols ${columns}; exec "$NODE" dist/cli/index.js replay "$TAPE" --speed 1 --strategy "$BOT"`;
  const BOT = file(strategyWith(strategy), `${crypto.randomUUID()}.mjs`);
  const env = { ...process.env, SHELL: '/bin/sh', TERM: term, NODE: process.execPath, TAPE: tape, BOT };
  const child = spawn('script', ['-qec', command, '/dev/null'], { cwd: root, env });
  onTestFinished(() => child.kill('SIGKILL'));
  const closed = once(child, 'close');
  const terminal = {
    output: '',
    shows: (pattern) => until(() => expect(terminal.output).toMatch(pattern)),
    pressCtrlC: () => child.stdin.write('\x03'),
    /** The lines that are left on the screen in the end. */
    async screen() {
      await closed;
      return terminal.output.split('\r\n').map((line) => line.split(ERASE).at(-1));
    },
  };
  child.stdout.setEncoding('utf8').on('data', (text) => {
    terminal.output += text;
  });
  return terminal;
}

const STOP_LATE = `(frame) => frame === 20 && process.kill(process.pid, 'SIGINT')`;

describe.skipIf(!hasScript && !process.env.CI)('on a terminal', () => {
  test('a long replay shows progress, which gives way to logs and to the totals', async () => {
    const terminal = replayOnTerminal(`(frame) => console.log('frame', String(frame))`);
    await terminal.shows(/\d+%, \d+ ticks, \d+ a second, at 2023-11-14 22:1\d:\d\d UTC.*frame/s);
    terminal.pressCtrlC();
    const screen = await terminal.screen();
    const logs = screen.map((line) => line.replace('^C', '')).filter((line) => line.includes('frame'));
    expect(logs).toEqual(logs.map((_, at) => `frame ${at + 1}`));
    expect(screen.join('\n')).toContain('Paper fills');
    expect(screen.join('\n')).not.toContain('UTC');
  });

  test('the line fits a narrow terminal, and goes even if the strategy ends the process', async () => {
    const terminal = replayOnTerminal(
      `(frame) => frame === 1 && process.on('SIGINT', () => process.exit())`,
      { columns: 12 },
    );
    await terminal.shows(/%/);
    terminal.pressCtrlC();
    expect((await terminal.screen()).join('')).not.toContain('%');
    expect(terminal.output.split(ERASE)[1].replace('^C', '')).toHaveLength(9);
  });

  test('a dumb one gets none', async () => {
    const terminal = replayOnTerminal(STOP_LATE, { term: 'dumb' });
    expect((await terminal.screen()).join('\n')).toContain('Paper fills');
    expect(terminal.output).not.toContain(ERASE);
  });
});

test('a pipe gets no progress', () => {
  const strategy = file(strategyWith(STOP_LATE), 'stop.mjs');
  expect(slabrt(['replay', tape, '--speed', '1', '--strategy', strategy])).toMatchObject({
    status: 0,
    stderr: '',
  });
});

test('a tape of files knows its share read, unless one is a pipe', async () => {
  const long = file(`${readFileSync(tape)}\n`.repeat(3), 'long');
  const files = new FileTape([long, long]);
  const shares = [files.progress];
  const tick = Tick.create();
  while (await files.fill()) {
    shares.push(files.progress);
    while (files.next(tick));
  }
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect([shares[0], shares.at(-1)]).toEqual([0, 1]);
  expect(shares[Math.floor(shares.length / 2)]).toBeCloseTo(0.5, 0.6);
  expect(new FileTape([tape, '-']).progress).toBeUndefined();
});
