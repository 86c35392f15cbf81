import { once } from 'node:events';
import { Ring } from 'slabrt/threads';
import { describe, expect, test, vi } from 'vitest';
import { runModule } from '../../support/processes.ts';
import {
  drain,
  isWhole,
  messageFrom,
  moduleUrl,
  PRELUDE,
  producing,
  ringAt,
  send,
  startWorker,
  Tick,
} from './support.ts';

const WAITS = ['spin', 'wait', 'waitAsync'];

async function countWhole(consumer, wait) {
  let whole = 0;
  while ((await consumer[wait]()) === 'ready') {
    for (let tick = consumer.next(); tick; tick = consumer.next()) whole += isWhole(tick, whole);
  }
  return whole;
}

test.each(WAITS)('records arrive whole and in order when both ends use %s', async (wait) => {
  // A spinning thread on a loaded machine uses up its time slice before the other runs, so it gets more room.
  const ring = Ring.create(Tick, wait === 'spin' ? 1024 : 4);
  ring.closeOnExit(startWorker(producing(20_000, wait), ring.share()));
  expect(await countWhole(ring.consumer(), wait)).toBe(20_000);
});

test.each([2 ** 31, 2 ** 32])('cursors cross %d between two threads', async (boundary) => {
  const ring = ringAt(boundary, 1001, 8);
  ring.closeOnExit(startWorker(producing(2000, 'wait'), ring.share()));
  expect([await countWhole(ring.consumer(), 'waitAsync'), ring.size]).toEqual([2000, 0]);
});

test('of four workers that race for the producer, one gets it', async () => {
  const shared = Ring.create(Tick, 2).share();
  const racer = `
    try { Ring.attach(Tick, workerData).producer(); parentPort.postMessage('got it'); }
    catch (error) { parentPort.postMessage(error.code); }`;
  const results = await Promise.all([1, 2, 3, 4].map(() => messageFrom(startWorker(racer, shared))));
  expect(results.sort()).toEqual(['END_TAKEN', 'END_TAKEN', 'END_TAKEN', 'got it']);
});

describe('when the consumer dies', () => {
  const consumerThat = (dies) =>
    `const consumer = Ring.attach(Tick, workerData).consumer(); consumer.wait(); ${dies};`;

  test.each(['throw new Error("boom")', 'process.exit(1)', 'consumer.next()'])(
    'after `%s`, even a producer that blocks its thread is told',
    (dies) => {
      const ring = Ring.create(Tick, 2);
      const producer = ring.producer();
      startWorker(consumerThat(dies), ring.share()).on('error', () => {});
      send(producer, 1, 2);
      expect([producer.wait(50_000), producer.claim(), producer.publish()]).toEqual([
        'closed',
        undefined,
        false,
      ]);
    },
  );

  test('by termination, memory stays fixed and closeOnExit tells the producer', async () => {
    const ring = Ring.create(Tick, 4);
    const [producer, { byteLength }] = [ring.producer(), ring.share()];
    const worker = startWorker(consumerThat('parentPort.postMessage(0); for (;;);'), ring.share());
    ring.closeOnExit(worker);
    send(producer, 1);
    await messageFrom(worker);
    let accepted = 0;
    for (let id = 0; id < 100_000; id++) if (producer.claim()) accepted++;
    const waiting = producer.waitAsync();
    await worker.terminate();
    expect([await waiting, accepted, ring.size, ring.share().byteLength]).toEqual([
      'closed',
      3,
      4,
      byteLength,
    ]);
  });

  test('before it attaches, closeOnExit tells the producer, also when called late', async () => {
    const worker = startWorker('');
    await once(worker, 'exit');
    expect(Ring.create(Tick, 2).closeOnExit(worker).producer().isClosed).toBe(true);
  });
});

test('a producer that dies in mid-record leaves only what it published', async () => {
  const ring = Ring.create(Tick, 4);
  const dying = `
    const producer = Ring.attach(Tick, workerData).producer();
    producer.claim().id = 1;
    producer.publish();
    producer.claim().id = 2;
    process.exit(1);`;
  startWorker(dying, ring.share());
  await vi.waitUntil(() => ring.isClosed, 50_000);
  const consumer = ring.consumer();
  expect([drain(consumer), consumer.isDone]).toEqual([[1], true]);
});

describe('a process whose only work is a ring', () => {
  // The worker does not keep the process alive, and sends well after the main thread has run out of other work.
  const lateSender = moduleUrl(`
    const producer = Ring.attach(Tick, workerData).producer();
    setTimeout(() => { producer.claim().id = 42; producer.publish(); }, 150);
    setTimeout(() => producer.close(), 250);`);
  const start = `${PRELUDE}
    const ring = Ring.create(Tick, 2);
    new Worker(new URL(${JSON.stringify(lateSender)}), { workerData: ring.share() }).unref();`;

  test('awaits a late message, and exits after the close', async () => {
    const awaiting = `
      const consumer = ring.consumer();
      while ((await consumer.waitAsync()) === 'ready') console.log(consumer.next().id);
      console.log('closed');`;
    expect(await runModule(start + awaiting)).toBe('42\nclosed');
  });

  test('sleeps in world.run until a late message, and exits with the ring still watched', async () => {
    const running = `
      const builder = World.builder();
      const driver = builder.installDriver(new RingInstaller(ring, defineHandler('print', [], (tick) => console.log(tick.id))));
      const world = builder.build();
      await world.run(() => (driver.poll(world) > 0 ? world.shutdownHandle().trigger() : Infinity));`;
    expect(await runModule(start + running)).toBe('42');
  });

  test('exits after a wait that timed out', async () => {
    expect(
      await runModule(`${PRELUDE} console.log(await Ring.create(Tick, 2).consumer().waitAsync(20));`),
    ).toBe('timeout');
  });
});
