import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { World } from 'slabrt';
import { Journal, stateDigest } from 'slabrt/journal';
import { onTestFinished } from 'vitest';
import { createMachine, Op, opAt, reactors, runOps } from './machine.mjs';

/** The start of a child process's source. */
export const PRELUDE = `
  import { Journal, Snapshot, readSnapshot, stateDigest, writeSnapshot } from 'slabrt/journal';
  import { createMachine, Op, opAt, reactors, runOps } from './test/state/journal/machine.mjs';`;

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'slabrt-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The digest of a machine after so many events of the first history. */
export const digestAfter = (count) => stateDigest(runOps(createMachine(), 1, 0, count).world);

export const pathOf = (folder, position, extension) =>
  join(folder, `${String(position).padStart(16, '0')}.${extension}`);

/** A world of `[key, value]` pairs. */
export function worldOf(...resources) {
  const builder = World.builder();
  for (const [key, value] of resources) builder.register(key, value);
  return builder.build();
}

/** The content of each file but the lock. */
export function filesOf(folder) {
  const names = readdirSync(folder).filter((name) => !name.endsWith('.lock'));
  return Object.fromEntries(names.sort().map((name) => [name, readFileSync(join(folder, name), 'hex')]));
}

/** A new machine with a journal that is yet to be recovered. `submitUpTo` goes on with the history `seed`. */
export async function openMachine(folder, options = {}, seed = 1) {
  const machine = createMachine();
  const journal = await Journal.open(folder, machine.world, { reactors, ...options });
  onTestFinished(() => journal.close());
  const ops = journal.channel('op', Op, machine.apply);
  function submitUpTo(end) {
    while (journal.eventCount < end) ops.submit(Op.create(opAt(seed, journal.eventCount)));
  }
  return { ...machine, journal, ops, submitUpTo };
}
