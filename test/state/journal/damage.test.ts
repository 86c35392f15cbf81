import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { JournalDamage, stateDigest } from 'slabrt/journal';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { digestAfter, filesOf, openMachine, pathOf, scratchFolder } from './support.ts';

const RECORD_BYTES = 40;

function flip(path, offset) {
  const bytes = readFileSync(path);
  bytes[offset % bytes.length] ^= 1 << (offset % 8);
  writeFileSync(path, bytes);
}

/** 100 events, with snapshots after 40 and 70, and a last segment from 90 on. */
async function written() {
  const folder = scratchFolder();
  for (const ends of [[40, 70, 90], [100]]) {
    const { journal, submitUpTo } = await openMachine(folder);
    journal.recover();
    for (const end of ends) {
      submitUpTo(end);
      if (end < 90) journal.snapshot();
    }
    journal.close();
  }
  return folder;
}

test('a torn tail is cut and reported, and the journal goes on', async () => {
  const folder = await written();
  const file = pathOf(folder, 90, 'segment');
  const offset = statSync(file).size - RECORD_BYTES;
  truncateSync(file, offset + 13);
  const { journal, submitUpTo } = await openMachine(folder);
  expect(journal.recover()).toMatchObject({ replayed: 29, tornTail: { file, offset, byteLength: 13 } });
  expect(statSync(file).size).toBe(offset);
  submitUpTo(110);
  journal.close();
  const next = await openMachine(folder);
  expect(next.journal.recover().tornTail).toBeUndefined();
  expect(stateDigest(next.world)).toBe(digestAfter(110));
});

test('damage in the middle is an error with file and offset', async () => {
  const folder = await written();
  const file = pathOf(folder, 90, 'segment');
  const offset = statSync(file).size - 2 * RECORD_BYTES;
  flip(file, offset + 5);
  const { journal } = await openMachine(folder);
  expect(expectError(() => journal.recover(), 'JOURNAL_DAMAGED', file, `byte ${offset}`)).toMatchObject({
    file,
    offset,
  });
});

test('a damaged snapshot gives way to the one before, which the next pruning keeps', async () => {
  const folder = await written();
  for (const position of [70, 100]) {
    flip(pathOf(folder, position, 'snapshot'), 99);
    const { journal, world } = await openMachine(folder);
    const { replayed, damagedSnapshots } = journal.recover();
    expect([replayed, damagedSnapshots[0]]).toEqual([60, pathOf(folder, position, 'snapshot')]);
    expect(stateDigest(world)).toBe(digestAfter(100));
    journal.snapshot();
    journal.close();
  }
});

test('cut, corrupted and missing files give a true past state, or an error that changes nothing', async () => {
  const master = await written();
  const names = readdirSync(master);
  const outcomes = new Set();
  const harm = fc.tuple(
    fc.constantFrom(...names),
    fc.constantFrom('flip', 'cut', 'zero', 'remove'),
    fc.nat(),
  );
  const property = fc.asyncProperty(fc.array(harm, { minLength: 1, maxLength: 2 }), async (harms) => {
    const folder = scratchFolder();
    cpSync(master, folder, { recursive: true });
    for (const [name, how, at] of new Map(harms.map((one) => [one[0], one])).values()) {
      const path = join(folder, name);
      const offset = at % statSync(path).size;
      if (how === 'flip') flip(path, at);
      else if (how === 'cut') truncateSync(path, offset);
      else if (how === 'zero') writeFileSync(path, readFileSync(path).fill(0, offset));
      else rmSync(path);
    }
    const before = filesOf(folder);
    const { journal, world } = await openMachine(folder);
    try {
      journal.recover();
    } catch (error) {
      expect(error).toBeInstanceOf(JournalDamage);
      expect([filesOf(folder), stateDigest(world)]).toEqual([before, digestAfter(0)]);
      outcomes.add('refused');
      return;
    }
    journal.close();
    if (!harms.some(([name]) => name.endsWith('90.segment'))) expect(journal.eventCount).toBe(100);
    expect(stateDigest(world)).toBe(digestAfter(journal.eventCount));
    outcomes.add(journal.eventCount === 100 ? 'whole' : 'shorter');
  });
  await fc.assert(property, { numRuns: 150 });
  expect(outcomes.size).toBe(3);
});
