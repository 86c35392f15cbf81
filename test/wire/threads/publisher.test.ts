import { array, defineObject, defineResource, f32, f64, World } from 'slabrt';
import { PublisherInstaller, Ring, WorldReader } from 'slabrt/threads';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { messageFrom, startWorker, Tick } from './support.ts';

const Books = defineResource('Books', { mid: array(f64, 4096) });
const Risk = defineResource('Risk', { exposure: f64, limit: f64 });
const DEFINITIONS = `
  const Books = defineResource('Books', { mid: array(f64, 4096) });
  const Risk = defineResource('Risk', { exposure: f64, limit: f64 });`;

function publishing(options) {
  const builder = World.builder(options);
  const publisher = builder.installDriver(new PublisherInstaller([Books, Risk]));
  builder.register(Risk, { limit: 250 });
  builder.register(Books);
  return { publisher, world: builder.build() };
}

/** A world in a worker whose every frame sets all fields to its sequence number. `before` runs first in a frame. */
async function startWriter(before = '') {
  const worker = startWorker(`${DEFINITIONS}
    const builder = World.builder({ shared: true });
    builder.register(Books);
    builder.register(Risk);
    const publisher = builder.installDriver(new PublisherInstaller([Books, Risk]));
    const world = builder.build();
    parentPort.postMessage(publisher.share());
    world.runSync(() => {
      ${before}
      world.resourceMut(Books).mid.fill(world.nextSequence());
      world.resourceMut(Risk).exposure = world.currentSequence;
      publisher.publish(world);
    });
    parentPort.postMessage('stopped');`);
  return { worker, reader: WorldReader.attach([Risk, Books], await messageFrom(worker)) };
}

const isOneFrame = (reader) =>
  reader.resource(Risk).exposure === reader.sequence &&
  reader.resource(Books).mid.every((mid) => mid === reader.sequence);

test.each([true, false])('a reader moves from snapshot to snapshot (shared: %s)', (shared) => {
  const { publisher, world } = publishing({ shared });
  const reader = WorldReader.attach([Risk], publisher.share());
  const risk = reader.resource(Risk);
  world.resourceMut(Risk).exposure = 1.5;
  expect([reader.refresh(), risk.exposure, risk.limit, reader.sequence]).toEqual([false, 0, 250, 0]);
  world.setSequence(2 ** 40);
  for (let count = 0; count < 5; count++) publisher.publish(world);
  expect(risk.exposure).toBe(0);
  expect([reader.refresh(), reader.refresh(), risk.exposure, reader.sequence]).toEqual([
    true,
    false,
    1.5,
    2 ** 40,
  ]);
});

test('no snapshot is torn beside a writer that publishes flat out, and a reader can stop it', async () => {
  const { worker, reader } = await startWriter();
  let wrong = 0;
  for (let snapshots = 0, last = 0; snapshots < 300 || last < 50_000; ) {
    if (!reader.refresh()) continue;
    if (!isOneFrame(reader) || reader.sequence <= last) wrong++;
    last = reader.sequence;
    snapshots++;
  }
  expect(wrong).toBe(0);
  reader.shutdown.trigger();
  expect(await messageFrom(worker)).toBe('stopped');
});

test.each([1, 2, 3, 4, 5])(
  'a reader that the writer overtakes by %d in mid-copy gets one frame',
  (frames) => {
    const { publisher, world } = publishing();
    const reader = WorldReader.attach([Books, Risk], publisher.share());
    const frame = () => {
      world.resourceMut(Books).mid.fill(world.nextSequence());
      world.resourceMut(Risk).exposure = world.currentSequence;
      publisher.publish(world);
    };
    frame();
    const { own } = reader.mirrors[1];
    own.set = (source) => {
      delete own.set;
      for (let count = 0; count < frames; count++) frame();
      // The writer has also begun on its next slot.
      publisher.mirrors[1].slots[publisher.nextSlot].fill(0xff);
      own.set(source);
    };
    expect([reader.refresh(), isOneFrame(reader)]).toEqual([true, true]);
  },
);

test('a writer that dies in mid-write leaves its last whole snapshot, and blocks nobody', async () => {
  const dieBetweenResources = `
    if (world.currentSequence === 9) publisher.mirrors[1].slots[publisher.nextSlot].set = () => process.exit(1);`;
  const { worker, reader } = await startWriter(dieBetweenResources);
  if (worker.threadId !== -1) await new Promise((resolve) => worker.once('exit', resolve));
  reader.refresh();
  expect([reader.sequence, isOneFrame(reader), reader.refresh()]).toEqual([9, true, false]);
});

test('a worker reads the world and ends its sleeping loop', async () => {
  const { publisher, world } = publishing({ shared: true });
  const watcher = `${DEFINITIONS}
    const reader = WorldReader.attach([Risk], workerData);
    parentPort.postMessage(reader.resource(Risk).limit);
    reader.shutdown.trigger();`;
  const limit = messageFrom(startWorker(watcher, publisher.share()));
  await world.run(() => Infinity);
  expect(await limit).toBe(250);
});

test('attach refuses another layout, an unpublished resource and a wrong buffer', () => {
  const shared = publishing().publisher.share();
  const narrow = defineResource('Risk', { exposure: f32, limit: f64 });
  expectError(
    () => WorldReader.attach([narrow], shared),
    'LAYOUT_MISMATCH',
    '"Risk"',
    '"exposure" is f32 here and f64 there',
  );
  expectError(
    () => WorldReader.attach([defineResource('Fees', { x: f64 })], shared),
    'NOT_PUBLISHED',
    '"Fees"',
    '"Books", "Risk"',
  );
  for (const other of [undefined, {}, shared.snapshots, Ring.create(Tick, 2).share()]) {
    expectError(() => WorldReader.attach([Risk], other), 'BAD_BUFFER', 'share()');
  }
  expectError(() => WorldReader.attach([Risk], shared).resource(Books), 'MISSING_RESOURCE', '"Books"');
});

test('a publisher refuses what it cannot publish', () => {
  expectError(() => new PublisherInstaller(Risk), 'BAD_KEY');
  expectError(() => new PublisherInstaller([defineObject('Socket')]), 'NOT_IN_SLAB', '"Socket"');
  expectError(() => new PublisherInstaller([Risk, defineResource('Risk', { x: f64 })]), 'DUPLICATE_RESOURCE');
  const builder = World.builder();
  const publisher = builder.installDriver(new PublisherInstaller([Risk]));
  expectError(() => publisher.share(), 'NOT_BUILT');
  expectError(() => builder.build(), 'MISSING_RESOURCE', '"Risk"');
  expectError(() => publisher.publish(publishing().world), 'NOT_BUILT');
});
