import { Snapshot, stateDigest } from 'slabrt/journal';
import { expect, test } from 'vitest';
import { Op, opAt, reactors } from './machine.mjs';
import { openMachine, scratchFolder } from './support.ts';

const coded = (code) => expect.objectContaining({ code });

async function recoveredDigest(folder) {
  const { journal, world } = await openMachine(folder);
  journal.recover();
  return stateDigest(world);
}

test('a rollback under an open journal is refused, and recovery stays right', async () => {
  const folder = scratchFolder();
  const { journal, world, submitUpTo } = await openMachine(folder);
  journal.recover();
  submitUpTo(20);
  const earlier = new Snapshot({ reactors }).save(world);
  submitUpTo(40);
  expect(() => earlier.restore(world)).toThrow(coded('JOURNAL_OPEN'));
  submitUpTo(60);
  journal.close();
  expect(await recoveredDigest(folder)).toBe(stateDigest(world));
});

test('a closed journal allows a rollback, and a new one starts from it', async () => {
  const old = await openMachine(scratchFolder());
  old.journal.recover();
  old.submitUpTo(20);
  const earlier = new Snapshot({ reactors }).save(old.world);
  old.submitUpTo(40);
  old.journal.close();
  earlier.restore(old.world);

  const folder = scratchFolder();
  const { journal, world } = await openMachine(folder);
  earlier.restore(world);
  journal.recover();
  journal.close();
  expect(await recoveredDigest(folder)).toBe(stateDigest(old.world));
});

test('a snapshot between an append and its frame is refused', async () => {
  const folder = scratchFolder();
  const { journal, world, ops, apply } = await openMachine(folder);
  journal.recover();
  for (let index = 0; index < 3; index++) {
    const op = Op.create(opAt(1, index));
    ops.append(op);
    expect(() => journal.snapshot()).toThrow(coded('EVENT_NOT_APPLIED'));
    apply(op);
    journal.snapshot();
  }
  journal.close();
  expect(await recoveredDigest(folder)).toBe(stateDigest(world));
});
