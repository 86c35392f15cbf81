import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SettingsFile } from 'slabrt/banlist';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { folder } from './support.ts';

const format = {
  fileName: 'zones.json',
  version: 2,
  schema: v.strictObject({ slots: v.number() }),
  migrate: (entry, version) => (version === 0 ? { size: v.parse(v.number(), entry) } : { slots: entry.size }),
  validate: ({ slots }) => (slots < 0 ? [{ level: 'error', path: ['slots'], message: 'Too few.' }] : []),
};

async function open(content) {
  const { dir } = folder();
  const path = SettingsFile.getPath(format, dir);
  expect(path).toBe(join(dir, 'zones.json'));
  writeFileSync(path, content);
  const load = () => SettingsFile.load(format, dir, { onWarning() {} });
  return { path, load, zones: await load() };
}

test.each(['{"cave":4}', '{"version":1,"entries":{"cave":{"size":4}}}'])(
  '%s migrates step by step',
  async (content) => {
    const { path } = await open(content);
    expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual({ version: 2, entries: { cave: { slots: 4 } } });
  },
);

test('edits add, change and remove entries, in order', async () => {
  const { zones, load } = await open('{"cave":4,"pit":1}');
  const results = await Promise.all([
    zones.edit('__proto__', () => ({ slots: 1 })),
    zones.edit('cave', ({ slots }) => ({ slots: slots + 1 })),
    zones.edit('cave', ({ slots }) => ({ slots: slots * 2 })),
    zones.edit('pit', () => undefined),
    zones.edit('cave', (zone) => zone),
  ]);
  expect(results.map(({ status }) => status)).toEqual(['saved', 'saved', 'saved', 'saved', 'no-effect']);
  expect([...(await load())]).toEqual([
    ['cave', { slots: 10 }],
    ['__proto__', { slots: 1 }],
  ]);
});

test.each([
  [(zone) => Object.assign(zone, { slots: -1 }), 'At cave.slots: Too few.'],
  [() => ({ slots: Infinity }), 'Expected number'],
  [(zone) => zone.missing.slots, 'At cave: Cannot read'],
  [async (zone) => zone, 'cannot be async'],
])('an edit that would not load changes nothing (%#)', async (change, words) => {
  const { zones } = await open('{"cave":4}');
  const { status, error } = await zones.edit('cave', change);
  expect([status, error.message, zones.get('cave')]).toEqual([
    'invalid',
    expect.stringContaining(words),
    { slots: 4 },
  ]);
});

test('an edit is applied again to an entry that changed on disk', async () => {
  const { zones, path } = await open('{"cave":4}');
  writeFileSync(path, '{"cave":40}');
  await zones.edit('cave', ({ slots }) => ({ slots: slots + 1 }));
  expect(zones.get('cave')).toEqual({ slots: 41 });
});

test('bad arguments are refused', async () => {
  const { dir } = folder();
  for (const args of [
    [format],
    [{ ...format, version: 0 }, dir],
    [{ ...format, schema: {} }, dir],
    [format, dir, { now: 1 }],
    [format, dir, { onwarning() {} }],
    [format, dir, null],
    [undefined, dir],
  ]) {
    await expect(SettingsFile.load(...args)).rejects.toMatchObject({ code: 'BAD_OPTION' });
  }
});

test.each([
  [
    'changes its own output',
    '2',
    v.pipe(
      v.number(),
      v.transform((seconds) => seconds * 1000),
    ),
  ],
  [
    'gives a Set',
    '["ann"]',
    v.pipe(
      v.array(v.string()),
      v.transform((names) => new Set(names)),
    ),
  ],
  [
    'gives a Map',
    '{"a":1}',
    v.pipe(
      v.record(v.string(), v.number()),
      v.transform((all) => new Map(Object.entries(all))),
    ),
  ],
])('a schema that %s is refused before a save can corrupt the file', async (_, json, schema) => {
  const { dir } = folder();
  const lossy = { fileName: 'lossy.json', version: 1, schema };
  const file = await SettingsFile.load(lossy, dir);
  expect((await file.edit('a', () => JSON.parse(json))).status).toBe('invalid');
  writeFileSync(SettingsFile.getPath(lossy, dir), `{"version":1,"entries":{"a":${json}}}`);
  await expect(SettingsFile.load(lossy, dir)).rejects.toThrow(/entries\.a: .* read back the same/);
});
