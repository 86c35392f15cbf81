import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { runNode } from '../support/processes.ts';

/** The path of a journal that does not exist yet. */
export function newFolder() {
  const parent = mkdtempSync(join(tmpdir(), 'slabrt-'));
  onTestFinished(() => rmSync(parent, { recursive: true }));
  return join(parent, 'journal');
}

export const command = (args, nodeFlags = []) => runNode(...nodeFlags, 'dist/cli/index.js', ...args);

/** What a command that must succeed prints with `--json`. */
export async function resultOf(args, nodeFlags = []) {
  const { status, stdout, stderr } = await command([...args, '--json'], nodeFlags);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** A summary without what depends on how the run went. */
export const outcome = ({ seconds, ticksPerSecond, resumedAt, dispatchMode, ...rest }) => rest;

/** The flags of Node that kill the command as it writes its journal's nth record, or so many changes to files later. */
export const dieAt = (record, later = 0) => [
  '--import',
  `${new URL('die.mjs', import.meta.url)}?record=${record}&later=${later}`,
];

export const filesIn = (folder, ending) =>
  existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(ending)) : [];

/** How many records came before the newest snapshot. */
export const savedCount = (folder) =>
  Math.max(0, ...filesIn(folder, '.snapshot').map((name) => Number.parseInt(name, 10)));

export const contentsOf = (folder) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]);
