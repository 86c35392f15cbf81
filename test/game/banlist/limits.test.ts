import { execFileSync } from 'node:child_process';
import { truncateSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { Banlist } from 'slabrt/banlist';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseJson } from '../../../src/game/banlist/settings/json.ts';
import { expectError } from '../../support/worlds.ts';
import { ban, day, fileOf, fixture, folder, open, player, ZOE } from './support.ts';

const sample = fixture('version-1');
const tooLarge = (words) => ({ code: 'SETTINGS_TOO_LARGE', message: expect.stringContaining(words) });

test("1,000 overwrites of one ban neither copy nor check the player's history", async () => {
  const { bans, load, warnings } = await open();
  const dates = vi.spyOn(Date.prototype, 'toJSON');
  const clones = vi.spyOn(globalThis, 'structuredClone');
  onTestFinished(() => vi.restoreAllMocks());
  const results = Array.from({ length: 1000 }, (_, at) =>
    bans.banAction(ban(ZOE, { at: at === 1 ? -1 : at, overwrite: true })),
  );
  expect([dates.mock.calls.length, clones.mock.calls.length]).toEqual([2000, 0]);
  expect(new Set((await Promise.all(results)).map(({ status }) => status))).toEqual(new Set(['saved']));
  expect(warnings).toHaveLength(1);
  expect(bans.get(ZOE).history).toHaveLength(999);
  expect([...(await load())]).toEqual([...bans]);
});

test('overwrites that come during a write are in the file once each', async () => {
  const { bans, load } = await open();
  const results = [];
  for (let at = 0; at < 200; at++) {
    results.push(bans.banAction(ban(ZOE, { at, overwrite: true })));
    await new Promise(setImmediate);
  }
  await Promise.all(results);
  const { history, current } = (await load()).get(ZOE);
  expect([...history, current].map(({ date }) => date)).toEqual(results.map((_, at) => day(at)));
});

test('a file over the limit is refused unread, by name', async () => {
  const { load, path } = folder(sample);
  await expect(load({ maxFileBytes: 100 })).rejects.toMatchObject(tooLarge('maxFileBytes'));
  truncateSync(path, 2 ** 32);
  await expect(load()).rejects.toMatchObject(tooLarge(`${path} is over 134217728 bytes`));
});

test('so are too many values, with their line, and a pipe', async () => {
  const many = folder(`{"version":1,\n"entries":[${'[],'.repeat(300)}0]}`);
  await expect(many.load({ maxFileBytes: 1000 })).rejects.toMatchObject(tooLarge('line 2'));
  const pipe = folder();
  execFileSync('mkfifo', [pipe.path]);
  await expect(pipe.load()).rejects.toMatchObject({ code: 'SETTINGS_UNREADABLE' });
});

test('no file is written that could not be read again, and the ban holds meanwhile', async () => {
  const { load, path } = folder();
  const bans = await load({ maxFileBytes: 700 });
  expect((await bans.banAction(ban(player(1)))).status).toBe('saved');
  const { status, error } = await bans.banAction(ban(player(2)));
  expect([status, error.cause, bans.isBanned(player(2), day(1))]).toMatchObject([
    'not-saved',
    tooLarge('would be'),
    true,
  ]);
  writeFileSync(path, fileOf());
  await bans.save();
  expect([...(await load({ maxFileBytes: 700 })).keys()]).toEqual([player(2)]);
  const { error: long } = await bans.banAction(ban(player(3), { reason: 'x'.repeat(65_537) }));
  expect(long).toMatchObject({ code: 'BAD_BAN_REQUEST', message: expect.stringContaining('action.reason') });
});

test('a file full of odd entries gives a bounded number of warnings', async () => {
  const records = Array.from({ length: 300 }, (_, at) => ({
    username: 'a',
    date: day(-at),
    action: { type: 'ban', reason: '' },
  }));
  const { warnings } = await open(
    JSON.stringify({ version: 1, entries: { [ZOE]: { current: records.pop(), history: records } } }),
  );
  expect([warnings.length, warnings.at(-1).message]).toEqual([101, expect.stringContaining('199 more')]);
});

test.each(['\u009b2J\u202e\u007f\u2028\u{e0041}', 'x'.repeat(100_000)])(
  'no error repeats hostile text (%#)',
  async (text) => {
    const files = [
      sample.replace(ZOE, text),
      sample.replace('endDate', text),
      sample.replace('"moderator"', `"${text}"`),
      sample.replace('"ban"', `"${text}"`),
      sample.replace('2030-03-04', text),
      sample.replace(': 1,', `: "${text}",`),
      sample.replace(': 1,', `: ${text},`),
      `{"${text}":1,"${text}":2}`,
    ];
    const errors = await Promise.all(
      files.map((file) =>
        folder(file)
          .load()
          .catch((error) => error),
      ),
    );
    const bans = await Banlist.load(folder().dir);
    for (const request of [ban(text), ban(ZOE, { role: text }), { ...ban(ZOE), [text]: 1 }])
      errors.push((await bans.banAction(request)).error);
    errors.push(expectError(() => bans.isBanned(text, day(0)), 'BAD_UUID'));
    for (const { message } of errors) expect(message).toMatch(/^[ -~…]{20,600}$/);
  },
);

test('the parser agrees with JSON.parse on damaged text, or names a place', () => {
  const pieces = fc.constantFrom(...'{}[]",:\\/ \n0-.eu\u00a0\u2028\v', 'null', '');
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(2), pieces), { maxLength: 2 });
  const property = fc.property(fc.json({ maxDepth: 3 }), damage, (json, changes) => {
    let text = `[${json}]`;
    for (const [place, length, piece] of changes) {
      const at = 1 + (place % text.length);
      text = text.slice(0, at) + piece + text.slice(at + length);
    }
    const attempt = (parse) => {
      try {
        return { value: parse() };
      } catch (error) {
        return { error };
      }
    };
    const expected = attempt(() => JSON.parse(text));
    const { value, error } = attempt(() => {
      for (const work = parseJson([Buffer.from(text)], 2 ** 20); ; ) {
        const step = work.next();
        if (step.done) return step.value;
      }
    });
    if (expected.error || /appears twice/.test(error?.message))
      expect(error.message).toMatch(/^At line \d+, column \d+: /);
    else expect(JSON.stringify(value)).toBe(JSON.stringify(expected.value));
  });
  fc.assert(property, { numRuns: 3000 });
});
