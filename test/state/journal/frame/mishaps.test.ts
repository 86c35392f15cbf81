// A throw, a close or a rollback at an awkward moment loses no event, and performs no effect twice.
import { setTimeout as sleep } from 'node:timers/promises';
import { defineHandler, defineStruct, f64, list, u64, World, write } from 'slabrt';
import { defineEffect, FrameInstaller, Snapshot } from 'slabrt/journal';
import { expect, test, vi } from 'vitest';
import { runModule } from '../../../support/processes.ts';
import { scratchFolder } from '../support.ts';
import { createDesk, never, Tick } from './desk.ts';

test('a result may have more than its struct, at any depth', async () => {
  const result = defineStruct({ orderId: u64, fills: list(defineStruct({ price: f64 }), 2) });
  const Buy = defineEffect('buy', { request: Tick, result });
  const seen = [];
  const builder = World.builder();
  const frame = builder.installDriver(new FrameInstaller());
  const input = frame.input(
    'tick',
    Tick,
    defineHandler('ask', [write(Buy)], (buys) => void (buys.claim() && buys.publish())),
  );
  frame.effect(Buy, {
    perform: async () => ({ orderId: 1, fills: [{ price: 2, tradeId: 3 }] }),
    onOutcome: defineHandler(
      'note',
      [],
      ({ status, result }) => void seen.push(status, JSON.stringify(result)),
    ),
  });
  builder.build();
  input.submit(Tick.create());
  await frame.settle();
  frame.close();
  expect(seen).toEqual(['done', '{"orderId":"1","fills":[{"price":2}]}']);
});

test('a timer that throws as a burst begins does not cost the input', async () => {
  const desk = createDesk({
    every: 50,
    onBeat() {
      throw new Error('a bad beat');
    },
  });
  desk.tick(0);
  await sleep(60);
  expect(() => desk.tick(3)).toThrow('a bad beat');
  expect(desk.totals.sum).toBe(3);
});

test('a rollback within a burst takes its asks back', async () => {
  const desk = createDesk();
  const saved = new Snapshot().save(desk.world);
  desk.tick(11);
  saved.restore(desk.world);
  desk.tick(12);
  await desk.frame.settle();
  expect(desk.sent).toEqual([[1, 12]]);
});

test('closing inside perform stops the burst', async () => {
  const desk = createDesk({ perform: async () => desk.frame.close() });
  await desk.frame.open(scratchFolder());
  desk.tick(11, 12);
  await sleep(5);
  expect(desk.sent).toEqual([[1, 11]]);
});

test('a frame that is closed while it opens stays closed', async () => {
  const { frame } = createDesk();
  const opening = frame.open(scratchFolder());
  frame.close();
  await expect(opening).rejects.toMatchObject({ code: 'FRAME_CLOSED' });
});

test('a reconciliation that returns nothing has found out nothing', async () => {
  const answers = [undefined, { orderId: 7 }];
  const desk = createDesk({ timeoutMs: 2, perform: never, reconcile: () => answers.shift() });
  desk.tick(11);
  await vi.waitFor(() => expect(desk.outcomes.at(-1)).toEqual([1, 'done', 11, 7n]));
  expect(desk.outcomes[1]).toEqual([1, 'timeout', 11, expect.stringContaining('returned nothing')]);
});

test('a recording waits for the effects that a restart resumed', async () => {
  const folder = scratchFolder();
  const first = createDesk({ clock: 'event', perform: never });
  await first.frame.open(folder);
  first.tick(11);
  first.frame.close();
  const desk = createDesk({
    clock: 'event',
    reconcile: () => sleep(10).then(() => ({ orderId: desk.totals.sum })),
  });
  await desk.frame.open(folder);
  await desk.frame.play([{ channel: 'tick', time: 1, event: { price: 1 } }]);
  expect(desk.outcomes).toEqual([[1, 'done', 11, 11n]]);
});

test('an outcome whose handler throws stalls neither the other effects nor its own reconciliation', async () => {
  const printed = await runModule(`
    import { defineHandler, defineStruct, f64, World, write } from 'slabrt';
    import { defineEffect, FrameInstaller } from 'slabrt/journal';
    const Tick = defineStruct({ price: f64 });
    const Buy = defineEffect('buy', { request: Tick });
    const builder = World.builder();
    const frame = builder.installDriver(new FrameInstaller());
    const ask = defineHandler('ask', [write(Buy)], (buys) => void (buys.claim() && buys.publish()));
    const input = frame.input('tick', Tick, ask);
    process.on('uncaughtException', () => {});
    frame.effect(Buy, {
      timeoutMs: 2,
      perform: (_, id) => (id === 2 ? new Promise(() => {}) : undefined),
      reconcile: () => null,
      onOutcome: defineHandler('note', [], ({ id, status }) => {
        console.log(id, status);
        if (status !== 'failed') throw new Error('a bad handler');
      }),
    });
    builder.build();
    input.submit(Tick.create());
    input.submit(Tick.create());`);
  expect(printed.split('\n')).toEqual(['1 done', '2 timeout', '2 failed']);
});
