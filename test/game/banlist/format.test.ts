import { readFileSync } from 'node:fs';
import { isoDate } from 'slabrt/banlist';
import { parse } from 'valibot';
import { expect, test } from 'vitest';
import { ban, day, fixture, folder, open, player, unban, ZOE } from './support.ts';

const sample = fixture('version-1');
const END = '2030-03-04T10:30:00.000Z';

test('version 1 loads, and is written as the fixture has it', async () => {
  const { bans, act, text } = await open(sample);
  const { current, history } = bans.get(ZOE);
  expect(current).toMatchObject({
    username: 'Zoë',
    date: day(1),
    action: { endDate: new Date(END), info: { role: 'moderator' } },
  });
  expect(history.map(({ action }) => action.type)).toEqual(['ban', 'unban']);
  await act(ban(player(1)));
  expect(text()).toContain(sample.slice(0, -'\n  }\n}\n'.length));
});

test("the unversioned form migrates once, to an admin's permanent bans dated now", async () => {
  const { load, text } = folder(fixture('unversioned'));
  const bans = await load({ now: day(3) });
  expect(bans.size).toBe(2);
  expect(bans.get(ZOE)).toEqual({
    current: { username: 'Zoë', date: day(3), action: { type: 'ban', reason: 'speed hack' } },
    history: [],
  });
  expect(JSON.parse(text()).version).toBe(1);
  expect([...(await load({ now: day(4) }))]).toEqual([...bans]);
  expect((await bans.banAction(unban(ZOE, { at: 4, role: 'moderator' }))).status).toBe('invalid');
  expect((await bans.banAction(unban(ZOE, { at: 4 }))).status).toBe('saved');
});

const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['a byte-order mark', `\ufeff${sample}`],
  ['CRLF and tabs', sample.replaceAll('\n', '\r\n\t')],
  ['UTF-16LE', utf16(`\ufeff${sample}`)],
  ['UTF-16BE', utf16(`\ufeff${sample}`).swap16()],
  ['UTF-16LE without a mark', utf16(sample)],
  ['UTF-16BE without a mark', utf16(sample).swap16()],
  ['a UUID in capitals', sample.replace(ZOE, ZOE.toUpperCase())],
  ...[
    '2030-03-04T10:30Z',
    '20300304T103000Z',
    '20300304T1230+0200',
    '2030-03-04T12:30:00,000+02',
    '2030-03-04T05:00\u221205:30',
    '2030-W10-1T10:30Z',
    '2030W101T1030Z',
    '2030-063T10:30:00Z',
    '2030063T1030Z',
    '2030-03-04T10,5Z',
    '2030-03-04T16+05:30',
    '2030-03-03T24:00-10:30',
    '+002030-03-04T10:30:00.0000001Z',
    '2030-03-04 10:30:00z',
  ].map((date) => [date, sample.replace(END, date)]),
])('%s loads alike, and is left as it is', async (_, content) => {
  const { bans, path } = await open(content);
  expect([...bans]).toEqual([...(await open(sample)).bans]);
  expect(readFileSync(path)).toEqual(Buffer.from(content));
});

test.each([
  ['2017-01-01T00:59:60+01:00', '2017-01-01T00:00:00.000Z'],
  ['2030-03-04T10:30,25Z', '2030-03-04T10:30:15.000Z'],
  ['2030-03-04T10:30:00,057Z', '2030-03-04T10:30:00.057Z'],
  ['2030-03-04T10:30-00:30', '2030-03-04T11:00:00.000Z'],
])('%s is the instant %s', (text, instant) => {
  expect(parse(isoDate, text).toISOString()).toBe(instant);
});

const withEntry = (key) =>
  sample.replace('"entries": {', `"entries": {"${key}": ${JSON.stringify(JSON.parse(sample).entries[ZOE])},`);
const action = `entries.${ZOE}.current.action`;

test.each([
  ['an empty file', '', 'line 1, column 1'],
  ['a file of zeros', Buffer.alloc(64), 'line 1, column 1'],
  ['null', 'null', 'Expected an object'],
  ['an array', '[]', 'Expected an object'],
  ['deep nesting', '['.repeat(100_000), 'nested'],
  ['a missing comma', sample.replace('"Zoë",', '"Zoë"'), 'line 7, column 9'],
  ['a comma too many', '{"version":1,"entries":{},}', 'column 27: Remove the comma'],
  ['a comment', `// bans\n${sample}`, 'no comments'],
  ['a second document', sample + sample, 'the end of the file'],
  ['Latin-1', Buffer.from(sample, 'latin1'), 'line 6, column 24: The text is not valid UTF-8'],
  ['a key twice', withEntry(ZOE), `line 4, column 5: The key "${ZOE}" appears twice`],
  ['a UUID in two cases', withEntry(ZOE.toUpperCase()), 'two spellings'],
  ['a key that is no UUID', withEntry('__proto__'), 'entries.__proto__: "__proto__" is not a UUID'],
  ...['enddate', 'constructor', '__proto__'].map((key) => [
    `${key} for endDate`,
    sample.replace('endDate', key),
    `${action}.${key}: This key is unknown`,
  ]),
  ['a misspelt reason', sample.replace('reason', 'raeson'), `${action}.reason: This key is missing`],
  ['a misspelt type', sample.replace('"ban"', '"bann"'), `${action}.type`],
  ['misspelt entries', sample.replace('entries', 'entrys'), 'At entrys'],
  ['no entries', '{"version":1}', 'At entries'],
  ['entries as an array', '{"version":1,"entries":[]}', 'At entries'],
  ['no version', sample.replace('"version": 1,', ''), 'At version'],
  ['a version as text', sample.replace(': 1,', ': "1",'), 'At version'],
  ['an end before the date', sample.replace(END, '2020-01-01T00:00Z'), 'current: The ban ends before'],
  [
    'an unban by a lower role',
    sample.replace('"admin"', '"moderator"'),
    'history[1]: A moderator cannot lift',
  ],
  [
    'an unversioned entry with an end',
    fixture('unversioned').replace('"reason"', `"endDate": "${END}", "reason"`),
    'endDate: This key is unknown',
  ],
  ...[
    '2030-03-04T10:30:00',
    '2030-03-04',
    '2031-02-30T00:00:00.000Z',
    '2031-02-29T00:00Z',
    '2030-W53-1T00:00Z',
    '2030-366T00:00Z',
    '2030-03T10:30Z',
    '10:30Z',
    '2030-03-04T25:00Z',
    '2030-03-04T10:30+02:99',
    '2030-03-04T10:30:60Z',
    '03/04/2030',
    '',
  ].map((date) => [
    `the date "${date}"`,
    sample.replace(END, date),
    `${action}.endDate: "${date}" is not a real date`,
  ]),
])('%s is refused with its place, and left untouched', async (_, content, words) => {
  const { load, path } = folder(content);
  const { code, message } = await load().catch((error) => error);
  expect([code, message]).toEqual(['SETTINGS_INVALID', expect.stringContaining(words)]);
  expect(message).toContain(path);
  expect(readFileSync(path).equals(Buffer.from(content))).toBe(true);
});

test('a file cut off anywhere is refused', async () => {
  for (let length = 0; length < sample.trimEnd().length; length += 3) {
    await expect(folder(sample.slice(0, length)).load()).rejects.toMatchObject({ code: 'SETTINGS_INVALID' });
  }
});

test('a newer file is refused, and left untouched', async () => {
  const newer = '{"version":2,"players":[]}';
  const { load, text } = folder(newer);
  await expect(load()).rejects.toMatchObject({
    code: 'SETTINGS_TOO_NEW',
    message: expect.stringContaining('version 2'),
  });
  expect(text()).toBe(newer);
});
