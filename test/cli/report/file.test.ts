import { spawnSync } from 'node:child_process';
import { closeSync, linkSync, mkdirSync, openSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { root, slabrt, tradeMessage } from '../../support/market.ts';
import { reports, strategyWith } from './support.ts';

const { file, report } = reports();
const tape = file(tradeMessage(), 'tape.html');
const at = (name) => join(dirname(tape), name);
const chatty = file(strategyWith(`() => console.log('a frame ran')`), 'chatty.mjs');
symlinkSync(tape, at('soft.html'));
linkSync(tape, at('hard.html'));
linkSync(chatty, at('strategy.html'));
mkdirSync(at('folder.html'));

test.each([
  ['tape.html', 2, 'would replace an input'],
  ['soft.html', 2, 'would replace an input'],
  ['hard.html', 2, 'would replace an input'],
  ['strategy.html', 2, 'would replace an input'],
  ['ticks.csv', 2, 'ends in .html'],
  ['missing/report.html', 1, 'folder does not exist'],
  ['tape.html/report.html', 1, 'not a folder'],
  ['folder.html', 1, 'other than a file'],
  [`${'long'.repeat(62)}.html`, 1, 'too long'],
])('the path %s is refused before the replay starts', (name, exitCode, cause) => {
  const before = readdirSync(at('.'));
  const { status, stdout, stderr } = slabrt(['replay', tape, '--strategy', chatty, '--report', at(name)]);
  expect({ status, stdout }).toEqual({ status: exitCode, stdout: '' });
  expect(stderr).toContain(cause);
  expect(stderr).not.toContain('a frame ran');
  expect(readFileSync(tape, 'utf8')).toBe(tradeMessage());
  expect(readdirSync(at('.'))).toEqual(before);
});

test('so is the file behind standard input', () => {
  const input = openSync(tape);
  const command = [join(root, 'dist/cli/index.js'), 'replay', '-', '--report', tape];
  const { status, stderr } = spawnSync(process.execPath, command, { stdio: [input], encoding: 'utf8' });
  closeSync(input);
  expect([status, stderr]).toEqual([2, expect.stringContaining('would replace an input')]);
});

test('a replay that fails leaves an earlier report alone', () => {
  const path = file('An earlier report', 'earlier.html');
  expect(slabrt(['replay', at('missing.csv'), '--report', path]).status).toBe(1);
  expect(readFileSync(path, 'utf8')).toBe('An earlier report');
});

test('the totals are not lost with a report that cannot be written after all', () => {
  mkdirSync(at('gone'));
  const remove = strategyWith(
    `() => process.getBuiltinModule('fs').rmdirSync(${JSON.stringify(at('gone'))})`,
  );
  const args = [tape, '--json', '--strategy', file(remove, 'remove.mjs'), '--report', at('gone/report.html')];
  const { status, stdout, stderr } = slabrt(['replay', ...args]);
  expect([status, JSON.parse(stdout).events]).toEqual([1, 1]);
  expect(stderr).toContain('Cannot write the report');
});

test('a limit on the size of files costs neither the totals nor the earlier report', () => {
  const path = file('An earlier report', 'limited.html');
  const before = readdirSync(at('.'));
  const command = [
    process.execPath,
    join(root, 'dist/cli/index.js'),
    'replay',
    tape,
    '--json',
    '--report',
    path,
  ];
  const { status, stdout, stderr } = spawnSync('sh', ['-c', 'ulimit -f 8; exec "$@"', 'sh', ...command], {
    encoding: 'utf8',
  });
  expect([status, JSON.parse(stdout).events]).toEqual([1, 1]);
  expect(stderr).toContain('see ulimit -f');
  expect([readFileSync(path, 'utf8'), readdirSync(at('.'))]).toEqual(['An earlier report', before]);
});

test('a report changes no result', () => {
  const { symbols, fills, stateHash } = JSON.parse(slabrt(['replay', '--json']).stdout);
  expect(report().summary).toMatchObject({ symbols, fills, stateHash });
});
