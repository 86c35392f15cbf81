// Files whose checksums are right and whose content is not, and files that are far too large.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { defineStruct, f64, list, SlabrtError, text } from 'slabrt';
import { Journal, readJournal, readSnapshot } from 'slabrt/journal';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { pathOf, scratchFolder, worldOf } from './support.ts';

const Note = defineStruct({ at: f64, words: list(defineStruct({ word: text(6) }), 2) });

async function recover(folder, use = () => {}) {
  const world = worldOf();
  const journal = await Journal.open(folder, world);
  try {
    const notes = journal.channel('note', Note, (note) => void [world.nextSequence(), JSON.stringify(note)]);
    journal.readNote();
    journal.recover();
    use(notes, journal);
  } finally {
    journal.close();
  }
}

async function written() {
  const folder = scratchFolder();
  await recover(folder, (notes, journal) => {
    journal.writeNote('mine');
    for (const payload of [undefined, 'text', Buffer.from('bytes')])
      notes.submit(Note.create({ at: 1, words: [{ word: 'one' }] }), payload);
  });
  return folder;
}

/** Mends the checksums of an envelope, and of the records after it, where they were before the harm. */
function reseal(bytes, original) {
  const length = original.readUInt32LE(16);
  bytes.writeUInt32LE(crc32(bytes.subarray(12, length)), 8);
  for (let at = length, size = 0; at < original.length; at += size) {
    size = (original.readUInt32LE(at + 4) + 7) & ~7;
    bytes.writeUInt32LE(crc32(bytes.subarray(at + 4, at + size)), at);
  }
  return bytes;
}

test('any bytes behind a right checksum are read, or refused with a code', async () => {
  const master = await written();
  const outcomes = new Set();
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('09[]{}"-\xff', 'latin1')));
  const harms = fc.array(fc.tuple(fc.noBias(fc.nat(9999)), byte), { minLength: 1, maxLength: 3 });
  const names = fc.constantFrom(
    ...['segment', 'segment', 'snapshot'].map((end) => `${'0'.repeat(16)}.${end}`),
    'note',
  );
  const folder = `${scratchFolder()}/copy`;
  const property = fc.asyncProperty(names, harms, async (name, changes) => {
    rmSync(folder, { recursive: true, force: true });
    cpSync(master, folder, { recursive: true });
    const original = readFileSync(`${folder}/${name}`);
    const bytes = Buffer.from(original);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    writeFileSync(`${folder}/${name}`, reseal(bytes, original));
    for (const read of [async () => void [...readJournal(folder)], () => recover(folder)]) {
      const error = await read().catch((thrown) => thrown);
      if (error !== undefined && !(error instanceof SlabrtError)) throw error;
      outcomes.add(error?.code);
    }
  });
  await fc.assert(property, { numRuns: 200 });
  expect([...outcomes]).toEqual(expect.arrayContaining([undefined, 'JOURNAL_DAMAGED', 'NEEDS_MIGRATION']));
});

test.each([
  ['nested without end', `${'list('.repeat(50_000)}f64`],
  ['larger than its record', 'f64[100000000]'],
  ['unfinished', '{"a":'],
])('a stored type that is %s is refused', async (_, type) => {
  const folder = await written();
  const file = pathOf(folder, 0, 'segment');
  const header = Buffer.from(
    JSON.stringify({ first: 0, kinds: [{ name: 'note', byteLength: 8, fields: [['at', type, 0]] }] }),
  );
  const length = 32 + ((header.length + 7) & ~7);
  const bytes = Buffer.alloc(length + 32);
  readFileSync(file).copy(bytes, 0, 0, 24);
  header.copy(bytes, 32);
  for (const [at, value] of [
    [16, length],
    [24, header.length],
    [length + 4, 32],
    [length + 16, length],
  ])
    bytes.writeUInt32LE(value, at);
  writeFileSync(file, reseal(bytes, bytes));
  expect(() => [...readJournal(folder)]).toThrow(SlabrtError);
  await expect(recover(folder)).rejects.toThrow(SlabrtError);
});

test('a tail full of false starts costs no more than a few readings', async () => {
  const folder = await written();
  const file = pathOf(folder, 0, 'segment');
  const sound = readFileSync(file);
  const bytes = Buffer.concat([sound, Buffer.alloc(2 ** 24)]);
  for (let at = sound.length; at + 24 <= bytes.length; at += 24) {
    bytes.writeUInt32LE(bytes.length - at, at + 4);
    bytes.writeUInt32LE(at, at + 16);
  }
  writeFileSync(file, bytes);
  await expect(recover(folder)).rejects.toMatchObject({ code: 'JOURNAL_DAMAGED', offset: sound.length });
});

test('a huge file or a pipe in the place of one is refused unread', async () => {
  for (const [name, code] of [
    ['0000000000000000.segment', 'FILE_TOO_LARGE'],
    ['0000000000000000.snapshot', 'JOURNAL_DAMAGED'],
  ]) {
    const folder = await written();
    truncateSync(`${folder}/${name}`, 2 ** 36);
    await expect(recover(folder)).rejects.toMatchObject({ code, message: expect.stringContaining(name) });
    rmSync(`${folder}/${name}`);
    execFileSync('mkfifo', [`${folder}/${name}`]);
    await expect(recover(folder)).rejects.toMatchObject({ code: 'JOURNAL_DAMAGED' });
  }
  const other = `${scratchFolder()}/video`;
  writeFileSync(other, Buffer.alloc(64, 0xff));
  truncateSync(other, 2 ** 36);
  expectError(() => readSnapshot(other), 'BAD_SNAPSHOT');
});
