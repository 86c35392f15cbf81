import fc from 'fast-check';
import { array, defineStruct, f32, f64, i32, World } from 'slabrt';
import { Ring } from 'slabrt/threads';
import { describe, expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { drain, ringAt, send, Tick } from './support.ts';

function open(ring = Ring.create(Tick, 4)) {
  return { ring, producer: ring.producer(), consumer: Ring.attach(Tick, ring.share()).consumer() };
}

test('a batch appears when it is published, less what was taken back', () => {
  const { ring, producer, consumer } = open();
  for (const id of [1, 2, 3]) producer.claim().id = id;
  producer.unclaim();
  expect([drain(consumer), ring.size]).toEqual([[], 0]);
  expect([producer.publish(), ring.size, drain(consumer)]).toEqual([true, 2, [1, 2]]);
  expectError(() => producer.unclaim(), 'NOTHING_CLAIMED');
});

test('a full ring says so, and keeps the record being read', () => {
  const { producer, consumer } = open();
  send(producer, 1, 2, 3, 4);
  expect(consumer.next().id).toBe(1);
  expect([producer.claim(), producer.isClosed]).toEqual([undefined, false]);
  consumer.release();
  send(producer, 5);
  expect(drain(consumer)).toEqual([2, 3, 4, 5]);
});

test.each([0, 2 ** 31, 2 ** 32])(
  'order, full and empty match a queue as the cursors cross %d',
  (boundary) => {
    const steps = fc.array(fc.constantFrom('claim', 'claim', 'publish', 'next', 'next'), {
      minLength: 60,
      maxLength: 200,
    });
    fc.assert(
      fc.property(fc.constantFrom(1, 2, 4, 16), fc.nat(6), steps, (capacity, before, actions) => {
        const { ring, producer, consumer } = open(ringAt(boundary, before, capacity));
        const [claimed, published] = [[], []];
        for (const [id, action] of actions.entries()) {
          if (action === 'claim') {
            const tick = producer.claim();
            expect(tick === undefined).toBe(claimed.length + published.length === capacity);
            if (tick === undefined) continue;
            tick.id = id;
            claimed.push(id);
          } else if (action === 'publish') {
            producer.publish();
            published.push(...claimed.splice(0));
          } else {
            expect(consumer.next()?.id).toBe(published.shift());
            consumer.release();
          }
          expect(ring.size).toBe(published.length);
        }
      }),
    );
  },
);

describe('closing', () => {
  test('leaves what was published to be read, and drops what was only claimed', () => {
    const { producer, consumer } = open();
    send(producer, 1, 2, 3);
    producer.claim().id = 4;
    producer.close();
    expect([producer.publish(), producer.wait(), producer.claim()]).toEqual([false, 'closed', undefined]);
    expect([consumer.isDone, consumer.wait()]).toEqual([false, 'ready']);
    expect([drain(consumer), consumer.isDone, consumer.wait()]).toEqual([[1, 2, 3], true, 'closed']);
  });

  test('drops the claims of a producer that had not heard of it', () => {
    const { ring, producer, consumer } = open();
    send(producer, 1);
    producer.claim().id = 2;
    ring.close();
    expect([producer.publish(), ring.size, drain(consumer), consumer.isDone]).toEqual([false, 1, [1], true]);
  });

  test('is reported by the next publish, and a consumer that is done stays done', () => {
    const { ring, producer, consumer } = open();
    const tick = producer.claim();
    consumer.close();
    tick.id = 1;
    expect([producer.publish(), producer.claim(), producer.isClosed, ring.isClosed]).toEqual([
      false,
      undefined,
      true,
      true,
    ]);
    expect([consumer.next(), consumer.isDone]).toEqual([undefined, true]);
  });
});

test.each(['spin', 'wait', 'waitAsync'])(
  '%s times out no sooner than asked, and hands over first',
  async (wait) => {
    const { producer, consumer } = open(Ring.create(Tick, 1));
    const start = performance.now();
    expect(await consumer[wait](5)).toBe('timeout');
    expect(performance.now() - start).toBeGreaterThanOrEqual(5);
    producer.claim().id = 1;
    expect(await producer[wait](0)).toBe('timeout');
    expect([await consumer[wait](0), consumer.next().id]).toEqual(['ready', 1]);
    expect([await consumer[wait](-1), await producer[wait]()]).toEqual(['timeout', 'ready']);
    await expect(async () => consumer[wait](Number.NaN)).rejects.toMatchObject({ code: 'BAD_TIMEOUT' });
  },
);

describe('refusals', () => {
  const shared = Ring.create(Tick, 2).share();
  const depth = array(f64, 3);

  test.each([
    [{ id: i32, price: f32, depth }, '"price" is f32 here and f64 there'],
    [{ id: i32, price: f64, depth: array(f64, 4) }, '"depth" is array(f64, 4) here and array(f64, 3) there'],
    [{ id: i32, cost: f64, depth }, '"cost" is f64 here and missing there; "price" is missing here'],
    [{ price: f64, id: i32, depth }, 'order is "price", "id", "depth" here and "id", "price", "depth" there'],
  ])('another layout, naming what differs (%#)', (fields, difference) => {
    expectError(() => Ring.attach(defineStruct(fields), shared), 'LAYOUT_MISMATCH', difference);
  });

  test('what is no ring, or one of another format', () => {
    const flag = World.builder().build().shutdownHandle().share();
    for (const other of [undefined, {}, new ArrayBuffer(1024), new SharedArrayBuffer(1024), flag]) {
      expectError(() => Ring.attach(Tick, other), 'BAD_BUFFER', 'share()');
    }
    const newer = shared.slice(0);
    new Int32Array(newer, 0, 2)[1] = 99;
    expectError(() => Ring.attach(Tick, newer), 'FORMAT_MISMATCH', '99');
  });

  test('bad arguments', () => {
    for (const capacity of [0, -2, 3, 0.5, 2 ** 32 + 1, '8', undefined]) {
      expectError(() => Ring.create(Tick, capacity), 'BAD_CAPACITY', 'power of two');
    }
    expectError(() => Ring.create(Tick, 2 ** 26), 'RING_TOO_LARGE');
    expectError(() => Ring.create(Tick, 2 ** 25), 'RING_TOO_LARGE', 'typed arrays');
    expectError(() => Ring.create({ id: i32 }, 2), 'BAD_STRUCT');
    expectError(() => Ring.attach(shared, Tick), 'BAD_STRUCT');
    expectError(() => Ring.create(Tick, 2).closeOnExit({}), 'BAD_WORKER');
  });

  test('a second producer or consumer', () => {
    const { ring } = open();
    expectError(() => Ring.attach(Tick, ring.share()).producer(), 'END_TAKEN', 'producer');
    expectError(() => ring.consumer(), 'END_TAKEN', 'consumer');
  });
});
