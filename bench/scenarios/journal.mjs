// Snapshots against a plain memory copy, and what journaling adds to an event.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { array, defineObject, defineResource, defineStruct, f64, i32, World } from 'slabrt';
import { Journal, Snapshot, stateDigest } from 'slabrt/journal';
import { measureAllocation } from 'slabrt/measure';
import { atMost, within } from '../harness/targets.mjs';
import { median } from '../support/numbers.mjs';
import { LIVE_SHAPE, liveCommand } from './tape/live.mjs';

const NUMBERS = 131_072;
const Books = defineResource('Books', { mid: array(f64, NUMBERS) });
const Column = defineObject('Column');
const Totals = defineResource('Totals', { value: f64 });
const Trade = defineStruct({ symbol: i32, time: f64, price: f64, size: f64 });

const allocationOf = (pass, options) => ({ 'bytes/pass': measureAllocation(pass, options).bytesPerCall });
const noAllocation = (of) => atMost(0.1, { of, figure: 'bytes/pass' });

function worldWith(key, value) {
  const builder = World.builder();
  builder.register(key, value);
  return builder.build();
}

/** Changes `numbers` before each save. The checksum is what comes back after they were wiped. */
function saving(numbers, save, restore) {
  return {
    pass(index) {
      numbers[index % NUMBERS] = index + 0.5;
      save();
    },
    checksum() {
      numbers.fill(0);
      restore();
      return numbers.reduce((sum, number) => sum + number);
    },
  };
}

function snapshotting(world, numbers) {
  const snapshot = new Snapshot();
  return saving(
    numbers,
    () => snapshot.save(world),
    () => snapshot.restore(world),
  );
}

function slab() {
  const world = worldWith(Books);
  return snapshotting(world, world.resourceMut(Books).mid);
}

function column() {
  const numbers = new Float64Array(NUMBERS);
  return snapshotting(worldWith(Column, { numbers }), numbers);
}

function memoryCopy() {
  const [numbers, copy] = [new Float64Array(NUMBERS), new Float64Array(NUMBERS)];
  return saving(
    numbers,
    () => copy.set(numbers),
    () => numbers.set(copy),
  );
}

async function journaling(sync) {
  const world = worldWith(Totals);
  const totals = world.resourceMut(Totals);
  const trade = Trade.create({ size: 2 });
  function apply({ price, size }) {
    world.nextSequence();
    totals.value += price * size;
  }
  const folder = mkdtempSync(join(tmpdir(), 'slabrt-bench-'));
  const journal = sync && (await Journal.open(folder, world, { sync }));
  const trades = journal ? journal.channel('trade', Trade, apply) : { submit: apply };
  journal?.recover();
  function pass(index) {
    trade.price = index + 0.5;
    trades.submit(trade);
  }
  return {
    pass,
    checksum: () => totals.value,
    // The probe makes more calls than a disk can sync in the time.
    figures: () => (sync === 'disk' ? {} : allocationOf(pass, { calls: 100_000 })),
    close() {
      journal?.close();
      rmSync(folder, { recursive: true });
    },
  };
}

async function journaledBot(options) {
  const folder = mkdtempSync(join(tmpdir(), 'slabrt-bench-'));
  try {
    return await liveCommand(['--journal', folder])(options);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** An event comes at every turn of the event loop. A snapshot's pause is the longest wait between two while it is taken. */
async function pausing(take) {
  const world = worldWith(Books);
  const { mid } = world.resourceMut(Books);
  const folder = mkdtempSync(join(tmpdir(), 'slabrt-bench-'));
  const journal = await Journal.open(folder, world, { sync: 'burst' });
  const trades = journal.channel('trade', Trade, ({ price }) => {
    mid[world.nextSequence() % NUMBERS] = price;
  });
  const trade = Trade.create({ price: 0.5 });
  journal.recover();
  const pauses = [];

  async function takeSnapshot() {
    for (let count = 0; count < 1000; count++) trades.submit(trade);
    await turn();
    let [isDone, longest, last] = [false, 0, performance.now()];
    const taking = Promise.resolve(take(journal)).finally(() => {
      isDone = true;
    });
    do {
      await turn();
      trades.submit(trade);
      const now = performance.now();
      [longest, last] = [Math.max(longest, now - last), now];
    } while (!isDone);
    await taking;
    return longest;
  }

  return {
    checksum() {
      trades.submit(trade);
      return stateDigest(world);
    },
    async time() {
      while (pauses.length < 40) pauses.push(await takeSnapshot());
      return median(pauses) * 1e6;
    },
    figures: () => ({ 'median, ms': median(pauses), 'worst of 40, ms': Math.max(...pauses) }),
    close() {
      journal.close();
      rmSync(folder, { recursive: true });
    },
  };
}

export default [
  {
    ...LIVE_SHAPE,
    name: 'bot',
    description: 'CPU time of `slabrt live` in a burst of a million ticks, with a journal and without',
    contenders: { journaled: journaledBot, unjournaled: liveCommand() },
    targets: [within('unjournaled', 1.5)],
  },
  {
    name: 'pause',
    description: 'the longest that events wait while a journal takes a snapshot of 1 MiB',
    unit: 'snapshot',
    rounds: 1,
    contenders: {
      background: () => pausing((journal) => journal.snapshotInBackground()),
      blocking: () => pausing((journal) => journal.snapshot()),
      'no-snapshot': () => pausing(() => sleep(12)),
    },
    targets: [atMost(1, { figure: 'median, ms' }), atMost(1, { figure: 'worst of 40, ms' })],
  },
  {
    name: 'snapshot',
    description: 'save 1 MiB from the slab, and from an object resource',
    unit: 'save',
    checkPasses: 100,
    rounds: 2,
    contenders: { slabrt: slab, 'slabrt-object': column, 'memory-copy': memoryCopy },
    targets: [within('memory-copy', 1.2)],
  },
  {
    name: 'append',
    description: 'record and apply a 32-byte event in the temporary folder, by sync policy',
    unit: 'event',
    checkPasses: 100,
    rounds: 1,
    contenders: {
      batch: () => journaling('batch'),
      os: () => journaling('os'),
      disk: () => journaling('disk'),
      unjournaled: () => journaling(undefined),
    },
    targets: [noAllocation('batch'), noAllocation('os')],
  },
];
