// What every command does alike.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root, scratchFiles, slabrt, tradeMessage } from '../support/market.ts';
import { strategyWith } from './report/support.ts';

const file = scratchFiles();
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const commands = slabrt(['--help']).stdout.match(/(?<=^ {2})[a-z]+/gm);

/** The exit code, and stderr if that is open, when nobody reads these streams any more. */
async function withClosed(streams, args) {
  const child = spawn(process.execPath, [join(root, 'dist/cli/index.js'), ...args]);
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  for (const stream of streams) child[stream].destroy();
  return [(await once(child, 'close'))[0], stderr];
}

describe.each(commands)('slabrt %s', (name) => {
  test('gives its help on stdout, whatever else is on the line', () => {
    for (const args of [
      [name, '-h'],
      [name, '--nonsense', '--help'],
      ['help', name],
    ]) {
      const stdout = expect.stringMatching(new RegExp(`^Usage: slabrt ${name} .*--version.*Exit code`, 's'));
      expect(slabrt(args)).toMatchObject({ status: 0, stdout, stderr: '' });
    }
  });

  test('gives the version', () => {
    expect(slabrt([name, '--version'])).toMatchObject({ status: 0, stdout: `${version}\n`, stderr: '' });
  });

  test('points to its own help after a bad option', () => {
    const stderr = expect.stringContaining(`See \`slabrt ${name} --help\``);
    expect(slabrt([name, '--nonsense'])).toMatchObject({ status: 2, stdout: '', stderr });
  });

  test('keeps its exit code when nobody reads', async () => {
    expect(await withClosed(['stdout'], [name, '--help'])).toEqual([0, '']);
    expect(await withClosed(['stdout', 'stderr'], [name, '--nonsense'])).toEqual([2, '']);
  });
});

test('help on an unknown command is a bad command line', () => {
  expect(slabrt(['help', 'nonsense'])).toMatchObject({ status: 2, stdout: '' });
});

test('after --, --help is the name of a file', () => {
  expect(slabrt(['replay', '--', '--help'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no such file'),
  });
});

test("a replay outlives the reader of its strategy's logs", async () => {
  const strategy = file(strategyWith('console.log'), 'chatty.mjs');
  const args = ['replay', file(`${tradeMessage()}\n`.repeat(5000)), '--strategy', strategy];
  expect(await withClosed(['stdout', 'stderr'], args)).toEqual([0, '']);
});
