import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { Banlist } from 'slabrt/banlist';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { ban, by, day, fixture, folder, open, player, unban, ZOE } from './support.ts';

test('a ban is in force at once, in any letter case, up to its end, and after a restart', async () => {
  const { dir, path } = folder();
  const bans = await Banlist.load(dir);
  expect([bans.size, bans.isEmpty, existsSync(path)]).toEqual([0, true, false]);
  const saving = bans.banAction(ban(ZOE.toUpperCase(), { until: 5 }));
  expect([bans.isBanned(ZOE, day(0)), bans.isSaved]).toEqual([true, false]);
  expect(await saving).toEqual({ status: 'saved' });
  for (const list of [bans, await Banlist.load(dir)]) {
    expect(list.isBanned(ZOE.toUpperCase(), new Date(day(5) - 1))).toBe(true);
    expect([list.isBanned(ZOE, day(5)), list.isBanned(player(1), day(0))]).toEqual([false, false]);
  }
});

const mod = { role: 'moderator' };
const force = { overwrite: true };
const modForce = { ...mod, ...force };

test.each([
  ['an end before the date', [], ban(ZOE, { at: 2, until: 1 }), 'invalid'],
  ['an end at the date', [], ban(ZOE, { until: 0 }), 'no-effect'],
  ['an end at the date, with overwrite', [], ban(ZOE, { until: 0, ...force }), 'saved'],
  ['an unban with no entry', [], unban(ZOE, force), 'no-effect'],
  ['a second ban', [ban(ZOE, { until: 1 })], ban(ZOE), 'no-effect'],
  ['a second ban, with overwrite', [ban(ZOE)], ban(ZOE, { until: 1, ...force }), 'saved'],
  ['a ban after one ran out', [ban(ZOE, { until: 1 })], ban(ZOE, { at: 1, until: 2, ...mod }), 'saved'],
  ['an unban after a ban ran out', [ban(ZOE, { until: 1 })], unban(ZOE, { at: 1 }), 'no-effect'],
  ['a second unban', [ban(ZOE), unban(ZOE)], unban(ZOE), 'no-effect'],
  ['a second unban, with overwrite', [ban(ZOE), unban(ZOE)], unban(ZOE, force), 'invalid'],
  ['an unban by a lower role', [ban(ZOE)], unban(ZOE, mod), 'invalid'],
  ['an unban by the same role', [ban(ZOE, mod)], unban(ZOE, mod), 'saved'],
  ['an unban by a higher role', [ban(ZOE, mod)], unban(ZOE), 'saved'],
  ['a lower role lengthening', [ban(ZOE, { until: 2 })], ban(ZOE, { until: 3, ...modForce }), 'saved'],
  ['a lower role making it permanent', [ban(ZOE, { until: 2 })], ban(ZOE, modForce), 'saved'],
  ['a lower role shortening', [ban(ZOE, { until: 2 })], ban(ZOE, { until: 1, ...modForce }), 'invalid'],
  ['a lower role ending a permanent ban', [ban(ZOE)], ban(ZOE, { until: 9999, ...modForce }), 'invalid'],
  [
    'a lower role lengthening, then lifting',
    [ban(ZOE, { until: 2 }), ban(ZOE, modForce)],
    unban(ZOE, mod),
    'invalid',
  ],
])('%s', async (_, earlier, request, status) => {
  const { bans, act, load } = await open();
  for (const each of earlier) expect(await act(each)).toBe('saved');
  const before = [...bans];
  const result = await bans.banAction(request);
  expect([result.status, result.error?.code]).toEqual([
    status,
    status === 'invalid' ? 'BAN_RULE_BROKEN' : undefined,
  ]);
  if (status !== 'saved') expect([...bans]).toEqual(before);
  expect([...(await load())]).toEqual([...bans]);
});

test('dates out of order draw a warning and stay as they are', async () => {
  const { act, load, warnings } = await open();
  await act(ban(ZOE, { at: 5 }));
  expect(await act(unban(ZOE, { at: 3 }))).toBe('saved');
  expect((await load()).get(ZOE)).toMatchObject({ current: { date: day(3) }, history: [{ date: day(5) }] });
  const warning = { code: 'ODD_ENTRY', message: expect.stringContaining(`${ZOE}.current`) };
  expect(warnings).toEqual([warning, warning]);
});

test('a malformed request changes nothing, and says what is wrong', async () => {
  const { bans } = await open();
  const good = ban(ZOE);
  await expect(bans.banAction({ ...good, action: { type: 'ban', reason: '' } })).rejects.toMatchObject({
    code: 'MISSING_INFO',
  });
  for (const [change, words] of [
    [{ uuid: 'zoe' }, 'At uuid: "zoe" is not a UUID'],
    [{ now: 5 }, 'At now'],
    [{ endDate: day(1) }, 'At endDate: This key is unknown'],
    [{ action: { ...good.action, enddate: day(1) } }, 'action.enddate'],
    [{ action: { ...good.action, endDate: new Date('soon') } }, 'Invalid Date'],
    [{ action: { ...good.action, info: by('owner') } }, 'action.info.role'],
  ]) {
    const { status, error } = await bans.banAction({ ...good, ...change });
    expect([status, error.code, error.message]).toEqual([
      'invalid',
      'BAD_BAN_REQUEST',
      expect.stringContaining(words),
    ]);
  }
  expect(bans.size).toBe(0);
  expectError(() => bans.isBanned(ZOE, new Date('soon')), 'BAD_DATE');
  expectError(() => bans.isBanned(ZOE.replaceAll('-', ''), day(0)), 'BAD_UUID');
});

test('it reads as a map, and nothing that a caller holds can change it', async () => {
  const { bans, act, load } = await open(fixture('version-1'));
  const entry = bans.get(ZOE.toUpperCase());
  expect([bans.has(ZOE.toUpperCase()), bans.has('zoe'), bans.get(player(1))]).toEqual([
    true,
    false,
    undefined,
  ]);
  expect([[...bans.keys()], [...bans.values()], [...bans.entries()]]).toEqual([
    [ZOE],
    [entry],
    [[ZOE, entry]],
  ]);
  const held = [entry, ...bans.values(), new Map(bans).get(ZOE)];
  bans.forEach((each, key, map) => {
    expect([key, map]).toEqual([ZOE, bans]);
    held.push(each);
  });
  expect(held).toHaveLength(4);
  for (const { current } of held) current.action.endDate.setTime(0);
  expect([bans.isBanned(ZOE, day(5)), bans.set, bans.delete]).toEqual([true, undefined, undefined]);

  const request = ban(player(1), { until: 9 });
  const saving = act(request);
  request.action.endDate.setTime(0);
  request.now.setTime(0);
  await saving;
  expect((await load()).get(player(1)).current).toMatchObject({ date: day(0), action: { endDate: day(9) } });
});

test('any text survives the round trip', async () => {
  const { act, load } = await open();
  const anyUnit = fc.integer({ min: 0, max: 0xffff }).map(String.fromCharCode);
  const texts = [
    '"\\',
    '\ud800',
    '__proto__',
    '\r\n\0\u2028\ufeff',
    '$&',
    ...fc.sample(fc.string({ unit: anyUnit }), 200),
  ];
  await Promise.all(texts.map((text, n) => act({ ...ban(player(n), { reason: text }), username: text })));
  const stored = Array.from((await load()).values(), ({ current }) => [
    current.username,
    current.action.reason,
  ]);
  expect(stored).toEqual(texts.map((text) => [text, text]));
});

/** The rules over plain numbers. `records` are a player's, oldest first. */
function judge(records, { isBan, at, end, role, overwrite }) {
  const last = records.at(-1);
  if (isBan && end < at) return 'invalid';
  if (!isBan && !last) return 'no-effect';
  if (!overwrite && end > at === last?.end > at) return 'no-effect';
  if (!isBan && !last.isBan) return 'invalid';
  const admins = records.findLast((record) => record.role === 'admin');
  const binds = admins && (admins === last || admins.end > at);
  return role === 'moderator' && binds && end < admins.end ? 'invalid' : 'saved';
}

test('concurrent actions agree with a model, in order', async () => {
  const step = fc.record({
    who: fc.nat(1),
    isBan: fc.boolean(),
    at: fc.nat(5),
    until: fc.option(fc.nat(8), { nil: undefined }),
    role: fc.constantFrom('moderator', 'admin'),
    overwrite: fc.boolean(),
    waits: fc.nat(7).map((n) => n === 0),
  });
  const property = fc.asyncProperty(fc.array(step, { maxLength: 40, size: 'max' }), async (steps) => {
    const { bans, act, load } = await open();
    const model = [[], []];
    const [expected, actual] = [[], []];
    for (const each of steps) {
      const record = { ...each, end: each.isBan ? (each.until ?? Infinity) : -Infinity };
      const records = model[each.who];
      expected.push(judge(records, record));
      if (expected.at(-1) === 'saved') records.push(record);
      actual.push(act((each.isBan ? ban : unban)(player(each.who), each)));
      expect(bans.isBanned(player(each.who), day(each.at))).toBe(records.at(-1)?.end > each.at);
      if (each.waits) await actual.at(-1);
    }
    expect(await Promise.all(actual)).toEqual(expected);
    const loaded = await load();
    model.forEach((records, who) => {
      const entry = loaded.get(player(who));
      const stored = entry ? [...entry.history, entry.current] : [];
      expect(stored.map(({ date, action }) => [date, action.type === 'ban', action.info.role])).toEqual(
        records.map(({ at, isBan, role }) => [day(at), isBan, role]),
      );
    });
  });
  await fc.assert(property, { numRuns: 60 });
});
