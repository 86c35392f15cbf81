import { defineHandler, defineObject, defineStruct, f64, World, write } from 'slabrt';
import { JetStreamInstaller, JetStreamPublisher } from 'slabrt/nats';
import { onTestFinished } from 'vitest';

export const Fill = defineStruct({ size: f64 });
const Seen = defineObject('Seen');
export const onEvent = defineHandler('onEvent', [write(Seen)], (seen, { key, event }) => {
  seen.push([key, event.size]);
});

/** So many `[key, size]` pairs, of the keys in turn. */
export const fills = (count, keys = 'abc') =>
  Array.from({ length: count }, (_, size) => [keys[size % keys.length], size]);

export const openPublisher = (url, options = {}) =>
  JetStreamPublisher.open({ url, stream: 'fills', event: Fill, source: 'test', ...options });

export async function addAll(publisher, events) {
  for (const [key, size] of events) {
    publisher.event.size = size;
    if (!publisher.add(key)) await publisher.flush();
  }
}

export async function publish(url, events, options = {}) {
  const publisher = await openPublisher(url, options);
  await addAll(publisher, events);
  await publisher.close();
}

/** A world that lists the events that it has handled. */
export function reader(url, options = {}) {
  const builder = World.builder();
  builder.register(Seen, []);
  const installer = new JetStreamInstaller({ url, stream: 'fills', event: Fill, onEvent, ...options });
  const driver = builder.installDriver(installer);
  const world = builder.build();
  const seen = world.resource(Seen);
  onTestFinished(() => driver.close());
  async function pollUntil(isDone = () => driver.isCaughtUp) {
    while (!isDone()) if (driver.poll(world) === 0) await new Promise((resolve) => setTimeout(resolve, 2));
    return seen;
  }
  function readAll() {
    driver.connect();
    return pollUntil();
  }
  return { world, driver, seen, pollUntil, readAll };
}
