// 64-bit, text, nested, list and map fields between real threads.
import * as slabrt from 'slabrt';
import * as maps from 'slabrt/map';
import { PublisherInstaller, Ring, WorldReader } from 'slabrt/threads';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { messageFrom, startWorker } from './support.ts';

const { defineResource, defineStruct, f32, f64, i64, list, text, u64, World } = slabrt;

// These two also go to the workers, as text.
function fieldsOf({ array, defineStruct, f64, i64, list, text, u64 }, { map }) {
  const Level = defineStruct({ price: f64, ids: array(i64, 2) });
  return {
    id: u64,
    change: i64,
    symbol: text(16),
    best: Level,
    bids: list(Level, 4),
    tags: list(text(4), 2),
    open: map(u64, Level, 2),
  };
}

function fill(book, number) {
  book.id = 2n ** 63n + BigInt(number);
  book.change = -BigInt(number);
  book.symbol = `${'é'.repeat(number % 5)}${number}`;
  book.best.price = number + 0.5;
  book.best.ids.fill(-book.id + 5000n);
  for (const part of [book.bids, book.tags, book.open]) part.clear();
  for (let level = 0; level < number % 5; level++) book.bids.push().price = number - level;
  if (number % 2) book.tags.push('odd');
  book.open.add(book.$raw.id).price = number;
  return book;
}

const built = (entry) =>
  `await import(${JSON.stringify(new URL(`../../../dist/${entry}.js`, import.meta.url))})`;
const IN_WORKER = `
  const fields = (${fieldsOf})(${built('index')}, ${built('map/index')});
  const fill = ${fill};`;

const Book = defineStruct(fieldsOf(slabrt, maps));
const expected = (number) => JSON.stringify(fill(Book.create(), number));

test('they cross a ring whole, over the leftovers of earlier laps', async () => {
  const ring = Ring.create(Book, 4);
  const source = `${IN_WORKER}
    const producer = Ring.attach(defineStruct(fields), workerData).producer();
    for (let number = 0; number < 500 && producer.wait() === 'ready'; number++)
      fill(number % 3 ? producer.claim() : (producer.claimSpan(1), producer.at(0)), number);
    producer.publish();`;
  ring.closeOnExit(startWorker(source, ring.share()));
  const consumer = ring.consumer();
  const received = [];
  while ((await consumer.waitAsync()) === 'ready') {
    for (let book = consumer.next(); book; book = consumer.next()) {
      expect(book.open.get(book.$raw.id).price).toBe(received.length);
      received.push(JSON.stringify(book));
    }
  }
  expect(received).toEqual(Array.from({ length: 500 }, (_, number) => expected(number)));
});

test('a reader gets them as they were at one publish, while a worker goes on', async () => {
  const worker = startWorker(`${IN_WORKER}
    const Latest = defineResource('Latest', fields);
    const builder = World.builder();
    builder.register(Latest);
    const publisher = builder.installDriver(new PublisherInstaller([Latest]));
    const world = builder.build();
    parentPort.postMessage(publisher.share());
    for (const shutdown = world.shutdownHandle(); !shutdown.isTriggered; publisher.publish(world))
      fill(world.resourceMut(Latest), world.nextSequence() % 5000);`);
  const Latest = defineResource('Latest', Book);
  const reader = WorldReader.attach([Latest], await messageFrom(worker));
  for (let seen = 0; seen < 30; seen++) {
    while (!reader.refresh()) await new Promise(setImmediate);
    expect(JSON.stringify(reader.resource(Latest))).toBe(expected(reader.sequence % 5000));
  }
  reader.shutdown.trigger();
});

test.each([
  [u64, i64, 'i64 here and u64 there'],
  [text(15), text(16), 'text(16) here and text(15) there'],
  [defineStruct({ x: f64 }), defineStruct({ y: f64 }), '{"y":f64} here and {"x":f64} there'],
  [list(f64, 4), list(f32, 8), 'list(f32,8) here and list(f64,4) there'],
])('types of one size are told apart (%#)', (theirs, ours, difference) => {
  const ring = Ring.create(defineStruct({ field: theirs }), 2);
  expectError(() => Ring.attach(defineStruct({ field: ours }), ring.share()), 'LAYOUT_MISMATCH', difference);
  const [Theirs, Ours] = [theirs, ours].map((field) => defineResource('Same', { field }));
  const builder = World.builder();
  builder.register(Theirs);
  const publisher = builder.installDriver(new PublisherInstaller([Theirs]));
  builder.build();
  expectError(() => WorldReader.attach([Ours], publisher.share()), 'LAYOUT_MISMATCH', difference);
});
