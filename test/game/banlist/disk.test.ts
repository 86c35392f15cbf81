import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { Banlist } from 'slabrt/banlist';
import { describe, expect, test, vi } from 'vitest';
import { ban, day, fileOf, folder, open, player, unban, ZOE } from './support.ts';

const [A, B] = [player(1), player(2)];

describe('an edit made on disk', () => {
  test('is taken in by the next action, with a warning', async () => {
    const { bans, act, path, load, warnings } = await open(fileOf(ban(A)));
    writeFileSync(path, fileOf(ban(B)));
    expect(await act(ban(ZOE))).toBe('saved');
    for (const list of [bans, await load()]) expect([...list.keys()].sort()).toEqual([ZOE, B]);
    expect(warnings).toEqual([{ code: 'FILE_EDITED', message: expect.stringContaining(`removed "${A}"`) }]);
  });

  test('is taken in by reload, unless it is invalid', async () => {
    const { bans, path } = await open(fileOf(ban(A), ban(ZOE)));
    writeFileSync(path, fileOf(ban(B), ban(ZOE)));
    expect(await bans.reload()).toEqual([B, A]);
    expect(await bans.reload()).toEqual([]);
    writeFileSync(path, '');
    await expect(bans.reload()).rejects.toMatchObject({ code: 'SETTINGS_INVALID' });
    expect([A, B, ZOE].map((uuid) => bans.isBanned(uuid, day(0)))).toEqual([false, true, true]);
  });

  test('is kept while invalid, and the ban is saved unasked once it is mended', async () => {
    const { bans, path, load, text } = await open();
    writeFileSync(path, '{ oops');
    const { status, error } = await bans.banAction(ban(A));
    expect([status, error.code, error.cause.code]).toEqual([
      'not-saved',
      'SETTINGS_NOT_SAVED',
      'SETTINGS_INVALID',
    ]);
    expect([bans.isBanned(A, day(0)), bans.isSaved, text()]).toEqual([true, false, '{ oops']);
    await expect(bans.save()).rejects.toThrow('line 1, column 3');
    writeFileSync(path, fileOf(ban(B)));
    await vi.waitUntil(() => bans.isSaved, { timeout: 50_000 });
    expect([...(await load()).keys()]).toEqual([B, A]);
  });

  test.each([
    ['a longer ban goes on top', ban(A, { until: 2 }), ban(A, { until: 9 }), 'saved', 9, 1],
    ['a shorter ban gives way', ban(A, { until: 9 }), ban(A, { until: 2 }), 'no-effect', 9, 0],
    ['overwrite goes on top', ban(A, { until: 9 }), ban(A, { until: 2, overwrite: true }), 'saved', 2, 1],
    [
      'roles still hold',
      ban(A, { until: 9 }),
      ban(A, { until: 2, overwrite: true, role: 'moderator' }),
      'invalid',
      9,
      0,
    ],
  ])('to the same player: %s', async (_, onDisk, request, status, end, earlier) => {
    const { bans, act, path, load, codes } = await open();
    writeFileSync(path, fileOf(onDisk));
    expect(await act(request)).toBe(status);
    const { current, history } = bans.get(A);
    expect([current.action.endDate, history.length]).toEqual([day(end), earlier]);
    expect([...(await load())]).toEqual([...bans]);
    expect(codes()).toContain('EDIT_CONFLICT');
  });

  test('gives an effect to an action that had none in memory', async () => {
    const { bans, act, path, load } = await open(fileOf(ban(A)));
    writeFileSync(path, fileOf(ban(B)));
    expect(await Promise.all([act(ban(A)), act(unban(B))])).toEqual(['saved', 'saved']);
    for (const list of [bans, await load()]) {
      expect([list.isBanned(A, day(0)), list.isBanned(B, day(0))]).toEqual([true, false]);
    }
  });

  test('is kept when it comes in the middle of a write', async () => {
    const { act, dir, path, load } = await open();
    const saving = act(ban(A));
    while (readdirSync(dir).length === 0) await setImmediate();
    expect(existsSync(path)).toBe(false);
    writeFileSync(path, fileOf(ban(B)));
    expect(await saving).toBe('saved');
    expect([...(await load()).keys()]).toEqual([B, A]);
  });

  test('that deletes the file unbans nobody', async () => {
    const { bans, path, load, codes } = await open(fileOf(ban(A)));
    rmSync(path);
    await bans.reload();
    expect([[...(await load()).keys()], codes()]).toEqual([[A], ['FILE_MISSING']]);
  });
});

test('two lists over one file lose nothing', async () => {
  const { load } = folder();
  const lists = [await load(), await load()];
  await Promise.all(Array.from({ length: 20 }, (_, n) => lists[n % 2].banAction(ban(player(n)))));
  expect((await load()).size).toBe(20);
});

test('actions that could not be saved keep their order, and repeating one saves them', async () => {
  const { act, path, load } = await open();
  mkdirSync(path);
  for (const request of [ban(A), unban(A), ban(A, { until: 4 })])
    expect(await act(request)).toBe('not-saved');
  await expect(load()).rejects.toMatchObject({ code: 'SETTINGS_UNREADABLE' });
  rmSync(path, { recursive: true });
  expect(await act(ban(A))).toBe('no-effect');
  const { current, history } = (await load()).get(A);
  expect([...history, current].map(({ action }) => action.type)).toEqual(['ban', 'unban', 'ban']);
});

test('a write creates the folder, and keeps a symbolic link and the mode', async () => {
  const { dir, path, load } = folder();
  const nested = join(dir, 'a', 'b');
  await (await Banlist.load(nested)).banAction(ban(A));
  const target = Banlist.getPath(nested);
  chmodSync(target, 0o660);
  symlinkSync(target, path);
  await (await load()).banAction(ban(B));
  expect([lstatSync(path).isSymbolicLink(), statSync(target).mode & 0o777]).toEqual([true, 0o660]);
  expect(readFileSync(target, 'utf8')).toContain(B);
  rmSync(target);
  await expect(load()).rejects.toThrow('symbolic link');
});

test('a list of 50,000 loads, and is saved in many turns of the event loop', async () => {
  const { current } = JSON.parse(fileOf(ban(A))).entries[A];
  const entries = Object.fromEntries(Array.from({ length: 50_000 }, (_, n) => [player(n), { current }]));
  const { load, text } = folder(JSON.stringify({ version: 1, entries }));
  // Entries printed since the last turn: a count, where a time would depend on the machine.
  let [printed, most] = [0, 0];
  const bans = await load();
  const { toJSON } = Date.prototype;
  Date.prototype.toJSON = function () {
    most = Math.max(most, ++printed);
    return toJSON.call(this);
  };
  try {
    const saving = bans.banAction(ban(ZOE));
    for (; !bans.isSaved; printed = 0) await setImmediate();
    expect((await saving).status).toBe('saved');
  } finally {
    Date.prototype.toJSON = toJSON;
  }
  expect(most).toBeGreaterThan(10);
  expect(most).toBeLessThan(10_000);
  expect(Object.keys(JSON.parse(text()).entries)).toHaveLength(50_001);
});
