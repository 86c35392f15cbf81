import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { array, bool, defineHandler, defineStruct, f64, i32 } from 'slabrt';
import { Journal, replaying, stateDigest } from 'slabrt/journal';
import { Ring } from 'slabrt/threads';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { createMachine, runOps } from './machine.mjs';
import { filesOf, openMachine, scratchFolder, worldOf } from './support.ts';

const Quote = defineStruct({ price: f64, isBuy: bool, depth: array(i32, 2) });
const Mark = defineStruct({});

/** Recovers a journal with these channels, calls `use`, and returns the events that were applied. */
async function session(folder, structs, use = () => {}, options = {}) {
  const world = worldOf();
  const seen = [];
  const journal = await Journal.open(folder, world, options);
  try {
    const channels = Object.entries(structs).map(([name, struct]) =>
      journal.channel(name, struct, (event, payload) => {
        seen.push([name, world.nextSequence(), event.toJSON(), payload?.slice()]);
      }),
    );
    journal.recover();
    use(...channels, world);
    return seen;
  } finally {
    journal.close();
  }
}

test.each(['disk', 'os', 'burst', 'batch'])(
  'a world comes back after each of several runs (%s)',
  async (sync) => {
    const folder = join(scratchFolder(), 'made', 'here');
    for (const start of [0, 60, 120]) {
      const { journal, world, submitUpTo } = await openMachine(folder, { sync, segmentBytes: 800 });
      expect(journal.recover()).toMatchObject({
        isFresh: start === 0,
        replayed: start && 20,
        tornTail: undefined,
      });
      expect(stateDigest(world)).toBe(stateDigest(runOps(createMachine(), 1, 0, start).world));
      submitUpTo(start + 40);
      journal.snapshot();
      submitUpTo(start + 60);
      journal.close();
    }
  },
);

test.each([
  ['disk', 3, 3],
  ['os', 3, 0],
  ['batch', 0, 0],
])('the policy %s acknowledges %i of 3, and makes %i durable', async (sync, acknowledged, durable) => {
  const { journal, submitUpTo } = await openMachine(scratchFolder(), { sync });
  const counts = () => [journal.acknowledgedCount, journal.durableCount];
  journal.recover();
  submitUpTo(3);
  expect(counts()).toEqual([acknowledged, durable]);
  journal.flush();
  expect(counts()).toEqual([3, durable]);
  journal.sync();
  expect(counts()).toEqual([3, 3]);
});

test('kinds, payloads, views into a ring and gaps in the sequence replay as they were', async () => {
  const folder = scratchFolder();
  const live = await session(folder, { quote: Quote, mark: Mark }, (quotes, marks, world) => {
    quotes.submit(Quote.create({ price: 0.1, isBuy: true, depth: [1, 2] }));
    for (const payload of ['\ufeff比特币', '', new Uint8Array([1, 2, 3]), 'x'.repeat(100_000)])
      marks.submit(Mark.create(), payload);
    world.setSequence(2 ** 40);
    const producer = Ring.create(Quote, 4).producer();
    for (const price of [1, 2]) {
      const quote = Object.assign(producer.claim(), { price });
      quotes.submit(quote, 'in place');
      producer.publish();
    }
    expectError(() => quotes.submit({ price: 1 }), 'BAD_EVENT', '"quote"');
    expectError(() => marks.submit(Mark.create(), '\ud800'), 'BAD_EVENT', 'surrogate');
    expectError(() => marks.submit(Mark.create(), new Uint8Array(2 ** 24)), 'EVENT_TOO_LARGE');
  });
  expect(live).toHaveLength(7);
  expect(await session(folder, { mark: Mark, quote: Quote })).toEqual(live);
});

test('events load by name, and a changed one is refused or migrated', async () => {
  const folder = scratchFolder();
  await session(folder, { quote: Quote }, (quotes) => quotes.submit(Quote.create({ price: 1.5 })));
  const before = filesOf(folder);
  const Cents = defineStruct({ cents: i32 });
  await expect(session(folder, { quote: Cents })).rejects.toThrow('"price" was removed');
  await expect(session(folder, {})).rejects.toThrow('no channel');
  expect(filesOf(folder)).toEqual(before);
  const [[, , wider]] = await session(folder, { quote: defineStruct({ venue: i32, ...Quote.schema }) });
  expect(wider).toMatchObject({ venue: 0, price: 1.5 });
  const migrate = { quote: 'cents', cents: ({ price }) => ({ cents: price * 100 }) };
  expect(await session(folder, { cents: Cents }, undefined, { migrate })).toEqual([
    ['cents', 1, { cents: 150 }, undefined],
  ]);
  expect(await session(folder, {}, undefined, { migrate: { quote: () => null } })).toEqual([]);
});

test('a migration keeps the fields that fit, and an event for which it returns null is dropped', async () => {
  const folder = scratchFolder();
  await session(folder, { quote: Quote }, (quotes) => {
    for (const price of [1, 2]) quotes.submit(Quote.create({ price, isBuy: true }));
  });
  const migrate = { quote: ({ price }) => (price > 1 ? { cents: price * 100 } : null) };
  expect(
    await session(folder, { quote: defineStruct({ cents: i32, isBuy: bool }) }, undefined, { migrate }),
  ).toEqual([['quote', 2, { cents: 200, isBuy: true }, undefined]]);
});

test('a Buffer is replayed as a Buffer, and a Uint8Array as a Uint8Array', async () => {
  const folder = scratchFolder();
  await session(folder, { mark: Mark }, (marks) => {
    for (const payload of [Buffer.from('hi'), Uint8Array.of(1, 2)]) marks.submit(Mark.create(), payload);
  });
  const replayed = await session(folder, { mark: Mark });
  expect(replayed.map((event) => event[3].toString())).toEqual(['hi', '1,2']);
});

test('a unit knows when it is replayed', async () => {
  const folder = scratchFolder();
  const flags = [];
  for (let run = 0; run < 2; run++) {
    const world = worldOf();
    const send = defineHandler('send', [replaying()], ({ isActive }) => flags.push(isActive)).intoHandler(
      world.registry,
    );
    const journal = await Journal.open(folder, world);
    const marks = journal.channel('mark', Mark, () => send.run(world));
    journal.recover();
    marks.submit(Mark.create());
    journal.close();
  }
  expect(flags).toEqual([false, true, false]);
});

test('a replay that throws or runs ahead of the record stops', async () => {
  const folder = scratchFolder();
  await session(folder, { mark: Mark }, (marks) => [1, 2].map(() => marks.submit(Mark.create())));
  const errors = [];
  async function recover(apply, options?) {
    const world = worldOf();
    const journal = await Journal.open(folder, world, options);
    journal.channel('mark', Mark, () => apply(world));
    try {
      return journal.recover();
    } finally {
      journal.close();
    }
  }
  await expect(recover((world) => world.setSequence(9))).rejects.toMatchObject({ code: 'REPLAY_DIVERGED' });
  await expect(recover(stateDigest)).rejects.toMatchObject({ code: 'MID_DISPATCH' });
  await recover(stateDigest, { onReplayError: (error) => errors.push(error) });
  expect(errors).toHaveLength(2);
});

test('pruning keeps two snapshots and the segments since the older', async () => {
  const folder = scratchFolder();
  const { journal, submitUpTo } = await openMachine(folder);
  journal.recover();
  for (const end of [10, 20, 30, 30]) {
    submitUpTo(end);
    journal.snapshot();
  }
  journal.close();
  expect(readdirSync(folder).map((name) => name.replace(/^0+/, ''))).toEqual([
    '20.segment',
    '20.snapshot',
    '30.segment',
    '30.snapshot',
  ]);
});

test('the note is there before recovery, and calls out of order are refused', async () => {
  const folder = scratchFolder();
  const first = await openMachine(folder);
  expect(first.journal.readNote()).toBeUndefined();
  first.journal.writeNote('tape é');
  expectError(() => first.submitUpTo(1), 'NOT_RECOVERED');
  expectError(() => first.journal.channel('op', Mark, () => {}), 'DUPLICATE_NAME');
  first.journal.recover();
  expectError(() => first.journal.channel('late', Mark, () => {}), 'ALREADY_RECOVERED');
  first.journal.close();
  expectError(() => first.submitUpTo(1), 'JOURNAL_CLOSED');
  expect((await openMachine(folder)).journal.readNote()).toBe('tape é');
  await expect(openMachine(folder, { sync: 'often' })).rejects.toMatchObject({ code: 'BAD_OPTION' });
});

test.each(['short', 'long'.repeat(40)])('of writers that race for a folder, one wins (%#)', async (name) => {
  const folder = join(scratchFolder(), name);
  const results = await Promise.allSettled([1, 2, 3].map(() => openMachine(folder)));
  expect(results.map(({ reason }) => reason?.code).sort()).toEqual([
    'JOURNAL_LOCKED',
    'JOURNAL_LOCKED',
    undefined,
  ]);
  results.find(({ value }) => value).value.journal.close();
  expect((await openMachine(folder)).journal.recover().isFresh).toBe(true);
});
