/**
 * The entry point of a `WorkerFeed`'s thread: it copies a `SocketFeed` into the ring.
 *
 * Invariant: while the ring is full the feed is not read, so messages wait in its client and nothing is lost.
 */
import { parentPort, workerData } from 'node:worker_threads';
import { Ring } from '../../wire/threads/index.ts';
import { copyTick, Kind, Tick } from '../tick.ts';
import { loadVenue } from '../user-module.ts';
import type { Venue } from '../venues/venue.ts';
import { type Channel, Gauge, type Outcome } from './channel.ts';
import { SocketFeed } from './socket-feed.ts';

/** In a burst, the bot starts on this many ticks while the next are parsed. */
const TICKS_PER_PUBLICATION: number = 64;

const { subscription, books, ring, known, names, gauges }: Channel = workerData;
const producer = Ring.attach(Tick, ring).producer();
const venue: Venue | undefined = await loadVenue(subscription.venue);
const feed: SocketFeed = new SocketFeed(subscription, venue, (note) => parentPort?.postMessage(note));
feed.useDepth(books);
for (const name of known) feed.symbols.intern(name);

const tick: Tick = Tick.create();
/** Whether the tick waits for room in the ring. */
let isHolding: boolean = false;
let named: number = known.length;
let unpublished: number = 0;

function publish(): void {
  if (unpublished === 0) return;
  unpublished = 0;
  producer.publish();
  gauges[Gauge.DelayMs] = feed.delayMs;
  Atomics.add(gauges, Gauge.Bell, 1);
  Atomics.notify(gauges, Gauge.Bell);
}

/** Hot path. Copies what the feed has, and returns false if the ring filled up first. */
function forward(): boolean {
  while (isHolding || feed.next(tick)) {
    while (named <= tick.symbol) names.postMessage(feed.symbols.name(named++));
    const record = producer.claim();
    isHolding = record === undefined;
    if (record === undefined) break;
    copyTick(tick, record);
    // Not among a book's levels, or a timer could see half an update.
    const isWhole = tick.kind !== Kind.Level && tick.kind !== Kind.Snapshot;
    if (++unpublished >= TICKS_PER_PUBLICATION && isWhole) publish();
  }
  publish();
  return !isHolding;
}

parentPort?.once('message', (): void => feed.stop());
while (!producer.isClosed && (isHolding || (await feed.fill(Infinity, forward)))) {
  if (!forward()) await producer.waitAsync();
}
const { skipped, malformed, quality } = feed;
parentPort?.postMessage({ skipped, malformed, quality } satisfies Outcome);
// Ends this thread alone, and with it the ring, without waiting for the server's goodbye.
process.exit();
