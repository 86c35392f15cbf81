import {
  copyFileSync,
  cpSync,
  existsSync,
  readdirSync,
  renameSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { defineHandler, defineStruct } from 'slabrt';
import { Journal, readSnapshot, replaying, Snapshot, stateDigest, writeSnapshot } from 'slabrt/journal';
import { expect, test, vi } from 'vitest';
import { reactors } from './machine.mjs';
import { digestAfter, openMachine, pathOf, scratchFolder, worldOf } from './support.ts';

const namesIn = (folder) =>
  readdirSync(folder).flatMap((name) => (name.endsWith('.lock') ? [] : name.replace(/^0+(?=\d)/, '')));

async function recovered(folder, options?) {
  const machine = await openMachine(folder, options);
  return { ...machine, recovery: machine.journal.recover() };
}

test("under 'burst' a callback's events are written together, or as soon as a unit acts outside", async () => {
  const world = worldOf();
  const journal = await Journal.open(scratchFolder(), world, { sync: 'burst' });
  const written = [];
  const send = defineHandler(
    'send',
    [replaying()],
    (replay) => replay.isActive || written.push(journal.acknowledgedCount),
  );
  const { run } = send.intoHandler(world.registry);
  const Mark = defineStruct({});
  const marks = journal.channel('mark', Mark, (_, payload) => payload && run(world));
  journal.recover();
  for (const payloads of [
    [undefined, undefined, undefined],
    [undefined, 'send', undefined],
  ]) {
    for (const payload of payloads) marks.submit(Mark.create(), payload);
    written.push(journal.acknowledgedCount);
    await null;
    written.push(journal.acknowledgedCount);
  }
  journal.close();
  expect(written).toEqual([0, 3, 5, 5, 6]);
});

test('events go on while a snapshot is written, and a kill at any turn of it recovers them', async () => {
  const folder = scratchFolder();
  const { journal, submitUpTo } = await recovered(folder, { sync: 'burst' });
  const copies = new Map();
  for (const start of [20, 200]) {
    submitUpTo(start);
    let isSaved: boolean | undefined;
    journal.snapshotInBackground().then((result) => (isSaved = result));
    expect(await journal.snapshotInBackground()).toBe(false);
    while (isSaved === undefined) {
      const files = namesIn(folder).join();
      if (!copies.has(files)) {
        submitUpTo(journal.eventCount + 3);
        journal.flush();
        const copy = scratchFolder();
        try {
          cpSync(folder, copy, { recursive: true, filter: (path) => !path.endsWith('.lock') });
          if (namesIn(copy).join() === files) copies.set(files, [copy, journal.eventCount]);
        } catch {
          // A file was renamed under the copy.
        }
      }
      await turn();
    }
    expect([isSaved, journal.durableCount]).toEqual([true, start]);
  }
  expect(namesIn(folder)).toEqual(['20.segment', '20.snapshot', '200.segment', '200.snapshot']);
  expect(readSnapshot(pathOf(folder, 200, 'snapshot'), { reactors }).sequence).toBeGreaterThan(0);
  expect([...copies.keys()].join()).toMatch(/\.pending.*\.tmp/);
  for (const [copy, count] of copies.values()) {
    const { world, journal } = await recovered(copy);
    journal.close();
    expect(stateDigest(world)).toBe(digestAfter(count));
    expect(namesIn(copy).join()).not.toMatch(/tmp|pending/);
  }
});

test.each([0, 1, 3, 6, 12])('close and snapshot overtake a snapshot that is %i turns old', async (turns) => {
  for (const method of ['close', 'snapshot']) {
    const folder = scratchFolder();
    const { journal, submitUpTo } = await recovered(folder);
    submitUpTo(20);
    const saving = journal.snapshotInBackground();
    for (let turnsLeft = turns; turnsLeft > 0; turnsLeft--) await turn();
    submitUpTo(30);
    journal[method]();
    expect(journal.durableCount).toBe(30);
    await saving;
    journal.close();
    expect(namesIn(folder).join()).not.toMatch(/tmp|pending/);
    expect(stateDigest((await recovered(folder)).world)).toBe(digestAfter(30));
  }
});

test("under 'burst' full segments change in the background, or at once if the last has yet to", async () => {
  const folder = scratchFolder();
  const { journal, submitUpTo } = await recovered(folder, { sync: 'burst', segmentBytes: 600 });
  submitUpTo(100);
  await vi.waitFor(() => expect(namesIn(folder).join()).not.toMatch(/pending/));
  journal.close();
  expect(namesIn(folder).length).toBeGreaterThan(6);
  expect(stateDigest((await recovered(folder)).world)).toBe(digestAfter(100));
});

test('a pending segment counts if it follows on, and is given up if a power cut has shortened the one before', async () => {
  for (const [lostBytes, count] of [
    [0, 30],
    [40, 19],
    [13, 19],
  ]) {
    const folder = scratchFolder();
    for (const end of [20, 30]) {
      const { journal, submitUpTo } = await recovered(folder);
      submitUpTo(end);
      journal.close();
    }
    const [old, pending] = [pathOf(folder, 0, 'segment'), pathOf(folder, 20, 'pending')];
    renameSync(pathOf(folder, 20, 'segment'), pending);
    truncateSync(old, statSync(old).size - lostBytes);
    const { world, recovery } = await recovered(folder);
    expect([stateDigest(world), recovery.tornTail !== undefined]).toEqual([
      digestAfter(count),
      lostBytes > 0,
    ]);
    expect(existsSync(pending)).toBe(false);
  }
});

test('a snapshot from another place, or another journal, is passed over', async () => {
  const [folder, other] = [scratchFolder(), scratchFolder()];
  for (const [path, seed] of [
    [folder, 1],
    [other, 2],
  ]) {
    const { journal, submitUpTo } = await openMachine(path, {}, seed);
    journal.recover();
    for (const end of [10, 20]) {
      submitUpTo(end);
      journal.snapshot();
    }
    submitUpTo(25);
    journal.close();
  }
  const newest = pathOf(folder, 20, 'snapshot');
  for (const stranger of [pathOf(folder, 10, 'snapshot'), pathOf(other, 20, 'snapshot')]) {
    copyFileSync(stranger, newest);
    const { world, journal, recovery } = await recovered(folder);
    journal.close();
    expect([stateDigest(world), recovery.damagedSnapshots]).toEqual([digestAfter(25), [newest]]);
  }
  // A snapshot as version 1 wrote them, with no place.
  const placeless = await openMachine(scratchFolder());
  placeless.journal.recover();
  placeless.submitUpTo(10);
  writeSnapshot(newest, new Snapshot({ reactors }).save(placeless.world));
  const { world, journal } = await recovered(folder);
  journal.close();
  expect(stateDigest(world)).toBe(digestAfter(25));

  copyFileSync(pathOf(other, 20, 'segment'), pathOf(folder, 20, 'segment'));
  await expect(recovered(folder)).rejects.toThrow('another journal');
});

test('drafts of a killed writer are gone after the next run, even one that takes no event', async () => {
  const folder = scratchFolder();
  (await recovered(folder)).journal.close();
  for (const name of ['0000000000000007.snapshot.0123abcd.tmp', 'note.0123abcd.tmp', 'mine.0123abcd.tmp'])
    writeFileSync(join(folder, name), 'half');
  (await recovered(folder)).journal.close();
  expect(namesIn(folder)).toEqual(['0.segment', '0.snapshot', 'mine.0123abcd.tmp']);
});

test('writeSnapshot removes old drafts of its file, and none that may have a writer', () => {
  const folder = scratchFolder();
  for (const name of ['a.0000000a.tmp', 'a.0000000b.tmp', 'b.0000000a.tmp'])
    writeFileSync(join(folder, name), '');
  for (const name of ['a.0000000a.tmp', 'b.0000000a.tmp']) utimesSync(join(folder, name), 1, 1);
  writeSnapshot(join(folder, 'a'), new Snapshot().save(worldOf()));
  expect(readdirSync(folder)).toEqual(['a', 'a.0000000b.tmp', 'b.0000000a.tmp']);
});
