import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { root, runModule, runNode } from '../../support/processes.ts';
import { ban, fileOf, folder, player, ZOE } from './support.ts';

const WRITER = 'test/game/banlist/writer.mjs';

test('a write that runs out of room leaves the old file whole, and the process alive', () => {
  const before = fileOf(ban(ZOE));
  const { dir, text } = folder(before);
  const limited = ['-c', 'ulimit -f 8 && exec "$@"', 'sh', process.execPath, WRITER, dir, '2'];
  expect(execFileSync('sh', limited, { cwd: root, encoding: 'utf8' })).toMatch(
    /^(not-saved \S+ true EFBIG\n){2}$/,
  );
  expect([text(), readdirSync(dir)]).toEqual([before, ['banlist.json']]);
});

test('SIGKILL during writes leaves a whole list with every ban that was reported saved', async () => {
  const { dir, load } = folder(fileOf(ban(ZOE)));
  const saved = [ZOE];
  for (const turn of [0, ...fc.sample(fc.nat(150), 9)]) {
    const { status, stdout } = await runNode(WRITER, dir, 'Infinity', 'SIGKILL', turn);
    expect(status).toBe('SIGKILL');
    saved.push(...Array.from(stdout.matchAll(/^saved (\S+)/gm), ([, uuid]) => uuid));
    const bans = await load();
    expect(saved.filter((uuid) => !bans.has(uuid))).toEqual([]);
  }
  expect(saved.length).toBeGreaterThan(1);
  // Temporary files left behind show that the kills fell inside writes.
  expect(readdirSync(dir).length).toBeGreaterThan(1);
});

test('a signal during a write goes to a once listener, and the write completes', async () => {
  const { dir } = folder(fileOf(ban(ZOE)));
  const { status, stdout } = await runNode(WRITER, dir, 1, 'SIGTERM', 0, 'once');
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^handled\nsaved /)]);
});

test('a signal without a listener still ends the process', async () => {
  const { dir, load } = folder(fileOf(ban(ZOE)));
  expect((await runNode(WRITER, dir, 5, 'SIGTERM', 0)).status).toBe('SIGTERM');
  expect((await load()).has(ZOE)).toBe(true);
});

test('isBanned allocates nothing for a UUID in lower case', async () => {
  const { dir } = folder(fileOf(ban(ZOE, { until: 9 })));
  const bytes = await runModule(`
    import { Banlist } from 'slabrt/banlist';
    import { measureAllocation } from 'slabrt/measure';
    const bans = await Banlist.load(${JSON.stringify(dir)});
    const [uuids, now] = [['${ZOE}', '${player(1)}'], new Date()];
    console.log((await measureAllocation((n) => bans.isBanned(uuids[n & 1], now))).bytesPerCall);`);
  expect(Number.parseFloat(bytes)).toBeLessThan(1);
});
