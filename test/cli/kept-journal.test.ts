// A journal that the command wrote in format version 1, up to a kill. Every later release must resume it.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { newFolder, outcome, resultOf } from './resume-support.ts';

test('a journal of format version 1 resumes', async () => {
  const folder = newFolder();
  mkdirSync(folder);
  const packed = readFileSync(new URL('fixtures/journal-version-1.json.gz', import.meta.url));
  for (const [name, base64] of Object.entries(JSON.parse(gunzipSync(packed).toString()))) {
    writeFileSync(join(folder, name), base64, 'base64');
  }
  const ticks = join(folder, 'ticks.txt');
  const resumed = await resultOf(['replay', ticks, '--journal', folder]);
  expect(resumed.resumedAt).toBe(1205);
  expect(outcome(resumed)).toEqual(outcome(await resultOf(['replay', ticks])));
});
