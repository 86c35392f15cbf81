import fc from 'fast-check';
import { Ring } from 'slabrt/threads';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { drain, isWhole, ringAt, startWorker, Tick } from './support.ts';

test('spans, single claims and unclaims agree with a queue, round the ring and over the wrap of its counters', () => {
  const steps = fc.array(
    fc.oneof(fc.integer({ min: 1, max: 10 }), fc.constantFrom('one', 'back', 'publish', 'drain')),
    { size: 'medium' },
  );
  const check = (boundary, actions) => {
    const ring = ringAt(boundary, 5, 8);
    const [producer, consumer] = [ring.producer(), ring.consumer()];
    const [published, claimed] = [[], []];
    let [nextId, spanFrom, spanSize] = [257, 0, 0];
    for (const action of actions) {
      const room = 8 - published.length - claimed.length;
      if (action === 'drain') expect(drain(consumer)).toEqual(published.splice(0));
      else if (action === 'publish') {
        producer.publish();
        published.push(...claimed.splice(0));
        spanSize = 0;
      } else if (action === 'back' && claimed.pop() !== undefined) {
        producer.unclaim();
        spanSize = Math.max(0, Math.min(spanSize, claimed.length - spanFrom));
      } else if (action === 'one' && room > 0) {
        producer.claim().id = nextId;
        claimed.push(nextId++);
      } else if (typeof action === 'number') {
        [spanFrom, spanSize] = [claimed.length, producer.claimSpan(action)];
        expect(spanSize).toBe(Math.min(action, room));
        for (let index = 0; index < spanSize; index++) {
          producer.at(index).id = nextId;
          claimed.push(nextId++);
        }
      }
      if (spanSize > 0) expect(producer.at(spanSize - 1).id).toBe(claimed[spanFrom + spanSize - 1]);
      expect(() => producer.at(spanSize)).toThrow(`in a span of ${spanSize}`);
    }
  };
  fc.assert(fc.property(fc.constantFrom(64, 2 ** 31, 2 ** 32), steps, check), { numRuns: 60 });
});

test('a bad size or index is refused, and a closed ring gives no span', () => {
  const producer = Ring.create(Tick, 4).producer();
  for (const most of [0, -1, 1.5, '2', undefined])
    expectError(() => producer.claimSpan(most), 'BAD_SPAN', '1 or more');
  producer.claimSpan(2);
  for (const index of [-1, 0.5, '1', undefined]) expectError(() => producer.at(index), 'BAD_SPAN');
  producer.close();
  expect([producer.claimSpan(1), producer.publish()]).toEqual([0, false]);
});

test('spans from a worker arrive whole and in order', async () => {
  const ring = Ring.create(Tick, 64);
  const source = `
    const producer = Ring.attach(Tick, workerData).producer();
    for (let id = 0; id < 20_000 && producer.wait() === 'ready'; ) {
      const size = producer.claimSpan(Math.min(1 + (id % 50), 20_000 - id));
      for (let index = 0; index < size; index++, id++) Object.assign(producer.at(index), { id, price: id + 0.5 }).depth.fill(-id - 1);
    }
    producer.publish();`;
  ring.closeOnExit(startWorker(source, ring.share()));
  const consumer = ring.consumer();
  let whole = 0;
  while ((await consumer.waitAsync()) === 'ready')
    for (let tick = consumer.next(); tick; tick = consumer.next()) whole += isWhole(tick, whole);
  expect(whole).toBe(20_000);
});
