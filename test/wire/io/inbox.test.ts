import fc from 'fast-check';
import { defineHandler, read, Sequence, World } from 'slabrt';
import { InboxInstaller } from 'slabrt/io';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';
import { handler, install } from './support.ts';

describeBothPaths('an inbox', ({ builder }) => {
  test('delivers at the poll, in order, each event under a new sequence number', () => {
    const seen = [];
    const onEvent = defineHandler('onEvent', [read(Sequence)], (sequence, event) => {
      seen.push([sequence.current, event]);
    });
    const { driver, world } = install(new InboxInstaller(onEvent, { budget: 2 }), builder());
    for (const event of ['a', undefined, 'c']) driver.post(event);
    expect(seen).toEqual([]);
    expect([driver.poll(world), driver.poll(world), driver.poll(world)]).toEqual([2, 1, 0]);
    expect(seen).toEqual([
      [1, 'a'],
      [2, undefined],
      [3, 'c'],
    ]);
  });

  test('neither repeats nor loses an event when a handler throws', () => {
    const seen = [];
    const onEvent = handler((event) => {
      if (seen.push(event) === 2) throw new Error('no');
    });
    const { driver, world } = install(new InboxInstaller(onEvent), builder());
    for (const event of [1, 2, 3]) driver.post(event);
    expectError(() => driver.poll(world), 'UNIT_FAILED');
    expect(driver.poll(world)).toBe(1);
    expect(seen).toEqual([1, 2, 3]);
  });
});

test('an inbox behaves as a bounded list', () => {
  const steps = fc.array(fc.option(fc.string({ maxLength: 6 })), { minLength: 100, maxLength: 200 });
  fc.assert(
    fc.property(steps, fc.integer({ min: 1, max: 40 }), (posts, maxQueuedMessages) => {
      const seen = [];
      const options = { budget: 3, maxQueuedMessages, maxQueuedBytes: 80 };
      const { driver, world } = install(
        new InboxInstaller(
          handler((text) => seen.push(text)),
          options,
        ),
      );
      const model = [];
      let dropped = 0;
      for (const text of posts) {
        if (text === null) {
          driver.poll(world);
          expect(seen.splice(0)).toEqual(model.splice(0, 3));
          continue;
        }
        const fits = model.length < maxQueuedMessages && model.join('').length < 80;
        expect(driver.post(text)).toBe(fits);
        if (fits) model.push(text);
        else dropped++;
      }
      expect([driver.pending, driver.dropped]).toEqual([model.length, dropped]);
    }),
    { numRuns: 30 },
  );
});

test('a post, a spent budget and a close each wake a sleeping loop', async () => {
  let count = 0;
  const onEvent = handler(() => ++count === 5 && setImmediate(() => driver.close()));
  const { driver, world } = install(new InboxInstaller(onEvent, { budget: 1 }));
  const running = world.run(() => {
    driver.poll(world);
    if (driver.isDone) world.shutdownHandle().trigger();
    return Infinity;
  });
  for (let index = 0; index < 5; index++) driver.post();
  await running;
  expect([count, driver.post()]).toEqual([5, false]);
});

test('misuse is refused', () => {
  const idle = handler(() => {});
  expectError(() => new InboxInstaller(() => {}), 'BAD_UNIT', 'defineHandler');
  expectError(() => new InboxInstaller(idle, { budget: 0 }), 'BAD_OPTION', 'budget');
  expectError(() => new InboxInstaller(idle, { size: 1 }), 'BAD_OPTION', '"size"', 'maxQueuedMessages');
  expectError(() => World.builder().installDriver(new InboxInstaller(idle)).poll(), 'NOT_BUILT');
  const { driver, world } = install(new InboxInstaller(handler(() => driver.poll(world))));
  expectError(() => driver.poll(World.builder().build()), 'WRONG_WORLD');
  expectError(() => driver.post('a', Number.NaN), 'BAD_SIZE');
  driver.post();
  expect(() => driver.poll(world)).toThrow('already running');
});

test('a loop that looks at isDone before it polls still ends', async () => {
  const { driver, world } = install(new InboxInstaller(handler(() => {})), World.builder());
  driver.post('last');
  driver.close();
  await world.run(() => {
    if (driver.isDone) world.shutdownHandle().trigger();
    driver.poll(world);
    return Infinity;
  });
  expect(world.currentSequence).toBe(1);
});
