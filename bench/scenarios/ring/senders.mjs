// The worker. Told a range of trades, it sends them in batches. Both rings spin while they are full.
import { parentPort, workerData } from 'node:worker_threads';
import { defineTrade, FIELDS, fillTrades, priceOf, sizeOf, symbolOf, timeOf } from './shape.mjs';

const { sender, batch, shared } = workerData;

async function takeProducer() {
  const { Ring } = await import('slabrt/threads');
  return Ring.attach(defineTrade(await import('slabrt')), shared).producer();
}

function fill(trade, number) {
  trade.time = timeOf(number);
  trade.price = priceOf(number);
  trade.size = sizeOf(number);
  trade.symbol = symbolOf(number);
}

/** Each returns a function that sends the batch which starts at trade `first`. */
const SENDERS = {
  async records() {
    const producer = await takeProducer();
    return (first) => {
      for (let number = first; number < first + batch; ) {
        const trade = producer.claim();
        if (trade === undefined) producer.spin();
        else fill(trade, number++);
      }
      producer.publish();
    };
  },

  async spans() {
    const producer = await takeProducer();
    return (first) => {
      for (let number = first; number < first + batch; ) {
        const size = producer.claimSpan(first + batch - number);
        if (size === 0) producer.spin();
        for (let index = 0; index < size; index++) fill(producer.at(index), number++);
      }
      producer.publish();
    };
  },

  async ringbuf() {
    const { RingBuffer } = await import('ringbuf.js');
    const ring = new RingBuffer(shared, Float64Array);
    const values = new Float64Array(batch * FIELDS);
    return (first) => {
      fillTrades(values, first);
      for (let sent = 0; sent < values.length; ) sent += ring.push(values, values.length - sent, sent);
    };
  },

  packed() {
    const values = new Float64Array(batch * FIELDS);
    return (first) => {
      fillTrades(values, first);
      parentPort.postMessage(values);
    };
  },

  objects: () => (first) => {
    for (let number = first; number < first + batch; number++) {
      parentPort.postMessage({
        time: timeOf(number),
        price: priceOf(number),
        size: sizeOf(number),
        symbol: symbolOf(number),
      });
    }
  },
};

const send = await SENDERS[sender]();
parentPort.on('message', ({ first, count }) => {
  for (let sent = 0; sent < count; sent += batch) send(first + sent);
});
parentPort.postMessage('ready');
