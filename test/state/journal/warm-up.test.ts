import { defineHandler, defineObject, Shutdown } from 'slabrt';
import { replaying, stateDigest, warmUp } from 'slabrt/journal';
import { expect, test, vi } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { createDesk } from './frame/desk.ts';
import { createMachine, Op, opAt, runOps } from './machine.mjs';
import { filesOf, openMachine, scratchFolder, worldOf } from './support.ts';

test.each(['disk', 'os', 'burst', 'batch'])(
  'a hand-written loop is put back exactly, with its journal untouched (%s)',
  async (sync) => {
    const folder = scratchFolder();
    const { journal, world, ops, submitUpTo } = await openMachine(folder, { sync, segmentBytes: 2000 });
    journal.recover();
    submitUpTo(30);
    journal.sync();
    const before = [filesOf(folder), stateDigest(world), journal.eventCount, journal.durableCount];
    let calls = 0;
    function sample(index) {
      ops.submit(Op.create(opAt(2, index)));
      journal.snapshot();
      calls++;
    }
    warmUp(world, sample, { calls: 500 });
    expect([filesOf(folder), stateDigest(world), journal.eventCount, journal.durableCount]).toEqual(before);
    expect(calls).toBe(500);
    submitUpTo(60);
    journal.close();
    const again = await openMachine(folder);
    again.journal.recover();
    const unbroken = stateDigest(runOps(createMachine(), 1, 0, 60).world);
    expect([stateDigest(world), stateDigest(again.world)]).toEqual([unbroken, unbroken]);
  },
);

test('a frame performs nothing of the sample, and a real effect stays open through it', async () => {
  const folder = scratchFolder();
  let answer = (_) => {};
  const rehearse = vi.fn(() => ({ orderId: 1 }));
  const perform = (_, id) => (id === 1 ? new Promise((resolve) => (answer = resolve)) : undefined);
  const { frame, world, tick, sent, outcomes, totals } = createDesk({
    perform,
    rehearse,
    capacity: 8,
    every: 1e6,
  });
  await frame.open(folder);
  tick(11);
  frame.flush();
  const before = [filesOf(folder), stateDigest(world)];
  warmUp(world, (index) => tick(20 + index), { calls: 400 });
  expect([filesOf(folder), stateDigest(world)]).toEqual(before);
  expect(rehearse).toHaveBeenCalledTimes(400);
  tick(12);
  answer({ orderId: 4 });
  await frame.settle();
  expect(sent).toEqual([
    [1, 11],
    [2, 12],
  ]);
  expect(outcomes.at(-1)).toEqual([1, 'done', 11, 4n]);
  expect(totals.toJSON()).toMatchObject({ sum: 23, done: 2, refused: 0 });
});

test('a frame can be warmed before it opens its journal, even by a sample that throws', async () => {
  const { frame, world, tick, sent } = createDesk();
  const before = stateDigest(world);
  expectError(() => warmUp(world, (index) => tick(11, 5 - index)), 'UNIT_FAILED');
  expect(stateDigest(world)).toBe(before);
  await frame.open(scratchFolder());
  tick(12);
  frame.close();
  expect(sent).toEqual([[1, 12]]);
});

test('units see replaying() active, and a shutdown is taken back', () => {
  const world = worldOf();
  const seen = new Set();
  const handler = defineHandler('stop', [replaying()], ({ isActive }) => {
    seen.add(isActive);
    world.resource(Shutdown).trigger();
  }).intoHandler(world.registry);
  warmUp(world, () => handler.run(world), { calls: 10 });
  expect([[...seen], world.resource(Shutdown).isTriggered]).toEqual([[true], false]);
  handler.run(world);
  expect([...seen]).toEqual([true, false]);
});

test('state that could not be put back, and bad arguments, are refused before any sample runs', () => {
  const sample = vi.fn();
  expectError(() => warmUp(worldOf([defineObject('Socket'), { send() {} }]), sample), 'UNSAVED_STATE');
  const world = worldOf();
  expectError(() => warmUp(world, async () => {}), 'BAD_VALUE');
  expectError(() => warmUp(world, sample, { calls: -1 }), 'BAD_OPTION');
  expectError(() => warmUp(world, () => warmUp(world, sample)), 'MID_DISPATCH');
  expect(sample).not.toHaveBeenCalled();
});
