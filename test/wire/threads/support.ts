import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { array, defineStruct, f64, i32 } from 'slabrt';
import { Ring } from 'slabrt/threads';
import { onTestFinished } from 'vitest';
import { Counter, Word } from '../../../src/wire/threads/control.ts';

export const Tick = defineStruct({ id: i32, price: f64, depth: array(f64, 3) });

const built = (entry) => JSON.stringify(new URL(`../../../dist/${entry}`, import.meta.url).href);

/** What every worker and child process starts with: the built package, and `Tick`. */
export const PRELUDE = `
  import { parentPort, workerData, Worker } from 'node:worker_threads';
  import { array, defineHandler, defineResource, defineStruct, f64, i32, World } from ${built('index.js')};
  import * as threads from ${built('threads/index.js')};
  const { Ring, RingInstaller, PublisherInstaller, WorldReader } = threads;
  const Tick = defineStruct({ id: i32, price: f64, depth: array(f64, 3) });
`;

/** A URL from which a worker runs `source`. */
export const moduleUrl = (source) => `data:text/javascript,${encodeURIComponent(PRELUDE + source)}`;

/** Runs `source` in a worker that ends with the test. */
export function startWorker(source, workerData) {
  const worker = new Worker(new URL(moduleUrl(source)), { workerData });
  onTestFinished(async () => void (await worker.terminate()));
  return worker;
}

/** The worker's next message. Rejects if it throws first. */
export const messageFrom = async (worker) => (await once(worker, 'message'))[0];

/** Publishes ticks with these ids as one batch. */
export function send(producer, ...ids) {
  for (const id of ids) producer.claim().id = id;
  return producer.publish();
}

/** The ids of all waiting ticks. */
export function drain(consumer) {
  const ids = [];
  for (let tick = consumer.next(); tick; tick = consumer.next()) ids.push(tick.id);
  return ids;
}

/** Source for a worker that sends `count` ticks in uneven batches, waiting by `wait`, and closes the ring. */
export const producing = (count, wait) => `
  const producer = Ring.attach(Tick, workerData).producer();
  for (let id = 0; id < ${count}; id++) {
    let tick;
    while (!(tick = producer.claim())) await producer.${wait}();
    tick.id = id;
    tick.price = id + 0.5;
    tick.depth.fill(-id - 1);
    if (id % 7 < 2) producer.publish();
  }
  producer.publish();
  producer.close();
`;

/** Whether `tick` is all of what `producing` wrote as number `id`. */
export const isWhole = (tick, id) =>
  tick.id === id && tick.price === id + 0.5 && tick.depth.every((level) => level === -id - 1);

/** An empty ring whose cursors reach `boundary` after `before` records, as they would after days of use. */
export function ringAt(boundary, before, capacity) {
  const ring = Ring.create(Tick, capacity);
  const control = new Int32Array(ring.share(), 0, Word.Count);
  for (const word of [Word.Tail, Word.Head]) control[word] = boundary - before * Counter.Step;
  return ring;
}
