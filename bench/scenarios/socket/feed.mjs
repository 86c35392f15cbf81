// Clients that take a burst of recorded ticks from a WebSocket to numbers, timed by the CPU time of their process.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { openWs } from './messages.mjs';

const BURST = 20_000;
/** What runs once for each read is optimised only after thousands of reads. */
const WARMUP_MS = 700;

/** Each client calls `handled` for every message, and gives a function for its totals. */
const CLIENTS = {
  async slabrt({ url, ca }, handled) {
    const { defineHandler, defineResource, f64, text, World, write } = await import('slabrt');
    const { defineDecoder, is, oneOf } = await import('slabrt/codec');
    const { DirectWebSocketInstaller } = await import('slabrt/io');
    const Quote = defineResource('Quote', {
      symbol: text(16),
      id: f64,
      bid: f64,
      bidSize: f64,
      ask: f64,
      askSize: f64,
    });
    const Trade = defineResource('Trade', { symbol: text(16), id: f64, time: f64, price: f64, size: f64 });
    const Totals = defineResource('Totals', { bitcoin: f64, ids: f64, value: f64 });
    const decoder = oneOf([
      defineDecoder(Quote.struct, {
        data: { u: 'id', s: 'symbol', b: 'bid', B: 'bidSize', a: 'ask', A: 'askSize' },
      }),
      defineDecoder(Trade.struct, {
        data: { e: is('trade'), s: 'symbol', t: 'id', p: 'price', q: 'size', T: 'time' },
      }),
    ]);
    const bitcoin = Quote.struct.create({ symbol: 'BTCUSDT' }).$raw.symbol;
    const views = [];
    const onMessage = defineHandler(
      'tick',
      [write(Quote), write(Trade), write(Totals)],
      (quote, trade, totals, message) => {
        if (decoder.decode(message.bytes, message.start, message.end, views) === 0) {
          if (quote.$raw.symbol.equals(bitcoin)) totals.bitcoin++;
          totals.ids += quote.id;
          totals.value += quote.bid * quote.bidSize + quote.ask * quote.askSize;
        } else {
          if (trade.$raw.symbol.equals(bitcoin)) totals.bitcoin++;
          totals.ids += trade.id + trade.time;
          totals.value += trade.price * trade.size;
        }
        handled();
      },
    );
    const builder = World.builder();
    for (const resource of [Quote, Trade, Totals]) builder.register(resource);
    const feed = builder.installDriver(new DirectWebSocketInstaller({ onMessage, tls: ca && { ca } }));
    const world = builder.build();
    views.push(world.resourceMut(Quote), world.resourceMut(Trade));
    feed.connect(url);
    await new Promise((resolve) => {
      void world.run(() => {
        feed.poll(world);
        if (feed.connection) resolve();
        return Infinity;
      });
    });
    const totals = world.resource(Totals);
    return () => [totals.bitcoin, totals.ids, totals.value];
  },

  async ws({ url, ca }, handled) {
    const totals = { bitcoin: 0, ids: 0, value: 0 };
    const socket = await openWs(url, { ca });
    socket.on('message', (bytes) => {
      const { data } = JSON.parse(bytes.toString());
      if (data.s === 'BTCUSDT') totals.bitcoin++;
      if (data.e === 'trade') {
        totals.ids += data.t + data.T;
        totals.value += Number(data.p) * Number(data.q);
      } else {
        totals.ids += data.u;
        totals.value += Number(data.b) * Number(data.B) + Number(data.a) * Number(data.A);
      }
      handled();
    });
    await once(socket, 'open');
    return () => [totals.bitcoin, totals.ids, totals.value];
  },
};

async function contender(connect, transport, { quick }) {
  const server = fork(new URL('feed-server.mjs', import.meta.url), [transport], { execArgv: [] });
  const [address] = await once(server, 'message');
  let left = 0;
  let onDone;
  const totals = await connect(address, () => {
    if (--left === 0) onDone();
  });
  const burst = (count) =>
    new Promise((resolve) => {
      [left, onDone] = [count, resolve];
      server.send(count);
    });

  await burst(BURST);
  const checksum = totals();
  for (const end = performance.now() + WARMUP_MS; !quick && performance.now() < end; ) await burst(BURST);
  return {
    checksum: () => checksum,
    async timeTurn() {
      const before = process.cpuUsage();
      await burst(BURST);
      const { user, system } = process.cpuUsage(before);
      return ((user + system) * 1000) / BURST;
    },
    async figures() {
      const { measureAsyncAllocation } = await import('slabrt/measure');
      const { bytesPerCall, bufferBytesPerCall } = await measureAsyncAllocation(burst, {
        calls: 3 * BURST,
        warmupMs: 0,
      });
      return { 'bytes/message': bytesPerCall + bufferBytesPerCall };
    },
    close: () => server.disconnect(),
  };
}

/** The contenders over 'plain' or 'tls'. */
export function feedContenders(transport) {
  return Object.fromEntries(
    Object.entries(CLIENTS).map(([name, connect]) => [
      name,
      (options) => contender(connect, transport, options),
    ]),
  );
}
