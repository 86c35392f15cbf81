// The main thread's half of each contender. It takes whatever has arrived, in the fastest way that it has.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { CAPACITY, defineTrade, FIELDS, RECORDS_PER_PASS, worthOf, worthOfAll } from './shape.mjs';

/** Keeps the numbers of trades small integers. */
const PASS_MASK = 2 ** 16 - 1;
const RINGBUF_RECORDS_PER_POP = 256;

/** Starts the sender. `receive(count, worker)` takes that many trades, and adds their worth to `totals.worth`. */
async function contender(workerData, totals, receive) {
  const worker = new Worker(new URL('./senders.mjs', import.meta.url), { workerData });
  await once(worker, 'message');
  return {
    run(firstPass, passes) {
      const count = passes * RECORDS_PER_PASS;
      worker.postMessage({ first: (firstPass & PASS_MASK) * RECORDS_PER_PASS, count });
      return receive(count, worker);
    },
    checksum: () => totals.worth,
    close: () => worker.terminate(),
  };
}

/** `sender` claims `'records'` one by one, or whole `'spans'`. */
export async function slabrt(batch, sender) {
  const { Ring } = await import('slabrt/threads');
  const ring = Ring.create(defineTrade(await import('slabrt')), CAPACITY);
  const [consumer, totals] = [ring.consumer(), { worth: 0 }];
  return contender({ sender, batch, shared: ring.share() }, totals, (count) => {
    let worth = 0;
    for (let left = count; left > 0; ) {
      const trade = consumer.next();
      if (trade === undefined) {
        consumer.spin();
        continue;
      }
      worth += worthOf(trade.time, trade.price, trade.size, trade.symbol);
      left--;
    }
    totals.worth += worth;
  });
}

export async function ringbuf(batch) {
  const { RingBuffer } = await import('ringbuf.js');
  const shared = RingBuffer.getStorageForCapacity(CAPACITY * FIELDS, Float64Array);
  const [ring, totals] = [new RingBuffer(shared, Float64Array), { worth: 0 }];
  const values = new Float64Array(RINGBUF_RECORDS_PER_POP * FIELDS);
  return contender({ sender: 'ringbuf', batch, shared }, totals, (count) => {
    let worth = 0;
    for (let left = count * FIELDS; left > 0; ) {
      const length = ring.pop(values);
      worth += worthOfAll(values, length);
      left -= length;
    }
    totals.worth += worth;
  });
}

function messages(workerData, tradesPerMessage, worthOfMessage) {
  const totals = { worth: 0 };
  return contender(
    workerData,
    totals,
    (count, worker) =>
      new Promise((resolve) => {
        let left = count;
        worker.on('message', function receive(message) {
          totals.worth += worthOfMessage(message);
          left -= tradesPerMessage;
          if (left > 0) return;
          worker.off('message', receive);
          resolve();
        });
      }),
  );
}

/** A message for each trade. */
export const postObjects = (batch) =>
  messages({ sender: 'objects', batch }, 1, ({ time, price, size, symbol }) =>
    worthOf(time, price, size, symbol),
  );

/** A message for each batch, packed by hand into one typed array. */
export const postPacked = (batch) =>
  messages({ sender: 'packed', batch }, batch, (values) => worthOfAll(values, values.length));
