import { readdirSync, statSync, truncateSync } from 'node:fs';
import { array, defineStruct, f64, i64, list, text, u64 } from 'slabrt';
import { Journal, readJournal } from 'slabrt/journal';
import { map } from 'slabrt/map';
import { expect, test } from 'vitest';
import { runNode } from '../../support/processes.ts';
import { expectError } from '../../support/worlds.ts';
import { opAt } from './machine.mjs';
import { filesOf, openMachine, pathOf, scratchFolder, worldOf } from './support.ts';

const Level = defineStruct({ price: f64, size: i64 });
const Depth = defineStruct({
  id: u64,
  symbol: text(12),
  best: Level,
  bids: list(Level, 3),
  orders: map(u64, Level, 2),
  marks: array(f64, 2),
});
const depth = {
  id: 2n ** 64n - 1n,
  symbol: '比特\u202e币',
  best: { price: 1.5, size: -(2n ** 63n) },
  bids: [{ price: 1, size: 2n }],
  orders: new Map([[2n ** 60n, { price: 3, size: 4n }]]),
  marks: Float64Array.of(Number.NaN, 0.5),
};

/** Recovers a journal whose one channel has this struct, submits `events`, and returns what was applied. */
async function session(folder, struct, events = [], options = {}, apply = () => {}) {
  const journal = await Journal.open(folder, worldOf(), options);
  const seen = [];
  try {
    const channel = journal.channel(
      'depth',
      struct,
      (event, payload) => void seen.push(event.toJSON(), apply(payload)),
    );
    journal.recover();
    for (const [values, payload] of events) channel.submit(struct.create(values), payload);
    return seen.filter(Boolean);
  } finally {
    journal.close();
  }
}

const show = (...args) => runNode('dist/cli/index.js', 'journal', ...args);

test('a history keeps every event and the oldest snapshot, until a run says otherwise', async () => {
  const folder = scratchFolder();
  for (const [run, history] of [true, undefined, false].entries()) {
    const { journal, submitUpTo } = await openMachine(folder, { history });
    journal.recover();
    for (const end of [10, 20, 30]) {
      submitUpTo(30 * run + end);
      if (end === 20) await journal.snapshotInBackground();
      else journal.snapshot();
    }
    const before = filesOf(folder);
    const records = [...readJournal(folder)];
    const first = history === false ? 80 : 0;
    expect(records).toMatchObject(
      Array.from({ length: 30 * run + 30 - first }, (_, at) => ({
        position: first + at,
        channel: 'op',
        event: opAt(1, first + at),
      })),
    );
    expect([...readJournal(folder, { from: 30 * run + 25 })]).toEqual(records.slice(-5));
    expect(filesOf(folder)).toEqual(before);
    expect(readdirSync(folder).filter((name) => name.endsWith('.snapshot'))).toHaveLength(
      history === false ? 2 : 3,
    );
    journal.close();
  }
});

test('64-bit, text, nested, list and map fields are replayed and read as they were', async () => {
  const folder = scratchFolder();
  const live = await session(folder, Depth, [[depth], [{}, 'text']]);
  expect(await session(folder, Depth)).toEqual(live);
  const [first, second] = readJournal(folder);
  expect([first.event, first.time, second.payload]).toEqual([depth, undefined, 'text']);
  expect(Depth.create(first.event).toJSON()).toEqual(live[0]);
});

test('a list element or a nested struct is a view that a channel takes', async () => {
  const folder = scratchFolder();
  const journal = await Journal.open(folder, worldOf());
  const levels = journal.channel('level', Level, () => {});
  journal.recover();
  const view = Depth.create({ ...depth, bids: [{ price: 1 }, { price: 2, size: 5 }] });
  for (const level of [() => view.best, () => view.bids.at(0), () => view.bids.at(1)]) levels.submit(level());
  journal.close();
  expect(Array.from(readJournal(folder), ({ event }) => event)).toEqual([
    depth.best,
    { price: 1, size: 0n },
    { price: 2, size: 5n },
  ]);
});

test('such fields may grow by themselves, and otherwise need a migration', async () => {
  const folder = scratchFolder();
  await session(folder, Depth, [[depth]]);
  const Wider = defineStruct({ orders: f64, ...Level.schema });
  const Grown = defineStruct({ ...Depth.schema, symbol: text(32), best: Wider, bids: list(Wider, 9) });
  expect(await session(folder, Grown)).toEqual([Grown.create(depth).toJSON()]);
  const Shrunk = defineStruct({ ...Depth.schema, id: text(20), symbol: text(4) });
  await expect(session(folder, Shrunk)).rejects.toMatchObject({
    code: 'NEEDS_MIGRATION',
    channel: 'depth',
    message: expect.stringContaining('"symbol" was text(12) and is now text(4)'),
  });
  const tooLong = { depth: ({ id }) => ({ id: `${id}`, symbol: 'BTCUSDT' }) };
  await expect(session(folder, Shrunk, [], { migrate: tooLong })).rejects.toMatchObject({
    code: 'RESTORE_REFUSED',
  });
  const migrate = { depth: ({ id, bids }) => ({ id: `${id}`, symbol: `B${bids[0].size}` }) };
  expect(await session(folder, Shrunk, [], { migrate })).toEqual([
    Shrunk.create({ ...depth, id: '18446744073709551615', symbol: 'B2' }).toJSON(),
  ]);
});

test('a record that throws is named by file, offset and channel, with the way on', async () => {
  const folder = scratchFolder();
  await session(folder, Level, [
    [{}, '{}'],
    [{}, '{broken'],
    [{}, '1'],
  ]);
  const { file, offset } = [...readJournal(folder)][1];
  const error = await session(folder, Level, [], {}, JSON.parse).catch((thrown) => thrown);
  expect(error).toMatchObject({
    code: 'REPLAY_FAILED',
    file,
    offset,
    channel: 'depth',
    cause: expect.any(SyntaxError),
  });
  for (const words of [file, `byte ${offset}`, '"depth"', 'onReplayError'])
    expect(error.stack).toContain(words);
});

test('slabrt journal shows records as a table and as JSON lines, up to any damage', async () => {
  const folder = scratchFolder();
  await session(folder, Depth, [
    [depth, Buffer.from('hi')],
    [{}, '\u009b2J'],
  ]);
  await session(folder, Depth, [[{ id: 3 }]]);
  const [table, json] = await Promise.all([show(folder), show(folder, '--json')]);
  expect(table.stdout).toMatch(
    /^ +position.*\n +0 +0 +- +depth +\{"id":"18446744073709551615".*\nRecords: 3 depth\.\n$/s,
  );
  expect(table.stdout + json.stdout).not.toMatch(/[\u009b\u202e]/);
  const records = json.stdout.trimEnd().split('\n').map(JSON.parse);
  expect(records).toMatchObject([
    {
      position: 0,
      channel: 'depth',
      event: { symbol: depth.symbol, orders: [[`${2n ** 60n}`, { size: '4' }]], marks: ['NaN', 0.5] },
      payload: [104, 105],
    },
    { payload: '\u009b2J' },
    { event: { id: '3' } },
  ]);
  truncateSync(pathOf(folder, 0, 'segment'), records[1].offset);
  const [cut, empty, bare] = await Promise.all([show(folder, '--json'), show(scratchFolder()), show()]);
  expect([cut.status, JSON.parse(cut.stdout), cut.stderr]).toEqual([
    1,
    records[0],
    expect.stringContaining('damaged'),
  ]);
  expect([empty.status, empty.stderr, bare.status]).toEqual([
    1,
    expect.stringContaining('holds no journal'),
    2,
  ]);
});

test('the reader ends at a torn tail, and refuses what is no journal', async () => {
  const folder = scratchFolder();
  await session(folder, Level, [[{}], [{}]]);
  const file = pathOf(folder, 0, 'segment');
  truncateSync(file, statSync(file).size - 3);
  expect([...readJournal(folder)]).toHaveLength(1);
  expectError(() => readJournal(`${folder}/absent`), 'IO_FAILED');
  expectError(() => readJournal(undefined), 'BAD_VALUE');
});
