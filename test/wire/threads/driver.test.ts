import { defineHandler, defineResource, f64, read, Sequence } from 'slabrt';
import { Ring, RingInstaller } from 'slabrt/threads';
import { expect, test, vi } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';
import { isWhole, producing, send, startWorker, Tick } from './support.ts';

describeBothPaths('the ring driver', ({ builder }) => {
  function setUp(body, { budget, onError, capacity = 8 } = {}) {
    const ring = Ring.create(Tick, capacity);
    const building = builder({ onError });
    const onTick = defineHandler('onTick', [read(Sequence)], (sequence, tick) =>
      body(tick, sequence.current),
    );
    const driver = building.installDriver(new RingInstaller(ring, onTick, { budget }));
    return { ring, driver, world: building.build() };
  }

  test('gives each record a new sequence number, and stops at its budget', () => {
    const seen = [];
    const { ring, driver, world } = setUp((tick, sequence) => seen.push(`${tick.id}@${sequence}`), {
      budget: 2,
    });
    send(ring.producer(), 7, 8, 9);
    expect([driver.poll(world), ring.size]).toEqual([2, 1]);
    expect([driver.poll(world), driver.poll(world), ring.size]).toEqual([1, 0, 0]);
    expect(seen).toEqual(['7@1', '8@2', '9@3']);
    expect(world.currentSequence).toBe(3);
  });

  const failingAtTwo = (seen) => (tick) => {
    seen.push(tick.id);
    if (tick.id === 2) throw new Error('boom');
  };

  test('handles each record once when a handler throws', () => {
    const seen = [];
    const { ring, driver, world } = setUp(failingAtTwo(seen));
    send(ring.producer(), 1, 2, 3);
    expectError(() => driver.poll(world), 'UNIT_FAILED', 'onTick', 'boom');
    expect([ring.size, driver.poll(world)]).toEqual([1, 1]);
    expect(seen).toEqual([1, 2, 3]);
  });

  test('goes on past a throw with onError', () => {
    const [seen, onError] = [[], vi.fn()];
    const { ring, driver, world } = setUp(failingAtTwo(seen), { onError });
    send(ring.producer(), 1, 2, 3);
    expect([driver.poll(world), seen, onError.mock.calls.length]).toEqual([3, [1, 2, 3], 1]);
  });

  test('does not let the loop sleep on records left by a throw or by the budget', async () => {
    const seen = [];
    const { ring, driver, world } = setUp(failingAtTwo(seen), { budget: 3 });
    send(ring.producer(), 1, 2, 3, 4, 5, 6);
    await world.run(() => {
      try {
        driver.poll(world);
      } catch {}
      if (seen.length === 6) world.shutdownHandle().trigger();
      return Infinity;
    });
    expect(seen).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('lets the loop sleep while idle, and wakes it for a record and for the close', async () => {
    const seen = [];
    const { ring, driver, world } = setUp((tick) => seen.push(tick.id));
    let polls = 0;
    const running = world.run(() => {
      polls++;
      driver.poll(world);
      if (driver.isDone) world.shutdownHandle().trigger();
      return Infinity;
    });
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(polls).toBe(1);
    send(ring.producer(), 5);
    await vi.waitUntil(() => seen.length === 1, 30_000);
    ring.close();
    await running;
    expect(polls).toBe(3);
  });

  test('wakes a loop that looked at isDone before the last records, once', () => {
    const { ring, driver, world } = setUp(() => {});
    const wake = vi.spyOn(world, 'wake');
    send(ring.producer(), 1);
    ring.close();
    expect([driver.isDone, driver.poll(world), driver.poll(world)]).toEqual([false, 1, 0]);
    expect(wake).toHaveBeenCalledTimes(1);
  });

  test('loses no wake-up from a worker', async () => {
    let whole = 0;
    const { ring, driver, world } = setUp((tick, sequence) => (whole += isWhole(tick, sequence - 1)), {
      capacity: 4,
    });
    startWorker(producing(10_000, 'wait'), ring.share());
    await world.run(() => {
      driver.poll(world);
      if (driver.isDone) world.shutdownHandle().trigger();
      return Infinity;
    });
    expect([whole, world.currentSequence]).toEqual([10_000, 10_000]);
  });

  test('refuses another world, and a poll from its own handler', () => {
    const { ring, driver, world } = setUp(() => driver.poll(world));
    send(ring.producer(), 1, 2);
    expectError(() => driver.poll(builder().build()), 'WRONG_WORLD');
    expect(expectError(() => driver.poll(world), 'UNIT_FAILED').cause.code).toBe('REENTRANT_DISPATCH');
    expect(ring.size).toBe(1);
  });

  test('survives a failed build', () => {
    const [ring, building, Late] = [Ring.create(Tick, 2), builder(), defineResource('Late', { x: f64 })];
    const driver = building.installDriver(
      new RingInstaller(
        ring,
        defineHandler('late', [read(Late)], () => {}),
      ),
    );
    expectError(() => building.build(), 'MISSING_RESOURCE');
    building.register(Late);
    send(ring.producer(), 1);
    expect(driver.poll(building.build())).toBe(1);
  });

  test('refuses bad arguments, and a ring that has a consumer', () => {
    const [ring, idle] = [Ring.create(Tick, 2), defineHandler('idle', [], () => {})];
    expectError(() => new RingInstaller(ring.share(), idle), 'BAD_RING');
    expectError(() => new RingInstaller(ring, () => {}), 'BAD_UNIT');
    for (const options of [{ budget: 0 }, { budget: 1.5 }, { limit: 1 }, 64, null]) {
      expectError(() => new RingInstaller(ring, idle, options), 'BAD_OPTION', 'budget');
    }
    ring.consumer();
    expectError(() => builder().installDriver(new RingInstaller(ring, idle)), 'END_TAKEN');
  });
});
