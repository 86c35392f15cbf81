import { readdirSync } from 'node:fs';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  defineHandler,
  defineObject,
  defineSystem,
  SchedulerInstaller,
  TimeInstaller,
  TimerInstaller,
  transient,
  World,
} from 'slabrt';
import { InboxInstaller } from 'slabrt/io';
import { defineEffect, FrameInstaller, Journal, readJournal, stateDigest } from 'slabrt/journal';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runModule } from '../../../support/processes.ts';
import { expectError } from '../../../support/worlds.ts';
import { scratchFolder } from '../support.ts';
import { abandon, createDesk, Tick } from './desk.ts';

const recording = [3, 12, 7, 15].map((price, index) => ({
  channel: 'tick',
  time: 1000 + 250 * index,
  event: { price },
}));

test('timers on the real clock recover to the same state', async () => {
  const folder = scratchFolder();
  const live = createDesk({ every: 3 });
  await live.frame.open(folder);
  const running = live.frame.run();
  while (live.totals.beats < 6) {
    live.tick(11);
    await sleep(7);
  }
  live.world.shutdownHandle().trigger();
  await running;
  abandon(live);
  expect(Math.abs(live.totals.beatAt - Date.now())).toBeLessThan(5000);
  const again = createDesk({ every: 3 });
  await again.frame.open(folder);
  expect(stateDigest(again.world)).toBe(stateDigest(live.world));
});

test('a loop with no input wakes for its timers', async () => {
  const { frame, world, totals } = createDesk({ every: 2 });
  const running = frame.run();
  await vi.waitFor(() => expect(totals.beats).toBeGreaterThan(3));
  world.shutdownHandle().trigger();
  await running;
});

test('a recording gives one state, played, fed by hand, journaled, or read back from that journal', async () => {
  const folder = scratchFolder();
  const options = { every: 100, perform: () => sleep(1, { orderId: 1 }) };
  const [played, journaled, reread] = [1, 2, 3].map(() => createDesk(options));
  await played.frame.play(recording);
  expect(played.totals.toJSON()).toMatchObject({ sum: 37, done: 2, beats: 7, beatAt: 1700 });
  await journaled.frame.open(folder, { history: true });
  await journaled.frame.play(Readable.from(recording));
  journaled.frame.close();
  await reread.frame.play(readJournal(folder));
  const byHand = createDesk({ every: 100, clock: 'event' });
  for (const { time, event } of recording) {
    byHand.frame.advanceTo(time);
    byHand.tick(event.price);
    byHand.frame.flush();
  }
  for (const { world } of [journaled, reread, byHand])
    expect(stateDigest(world)).toBe(stateDigest(played.world));
});

test("yesterday's inputs can be played through other code", async () => {
  const folder = scratchFolder();
  const live = createDesk();
  await live.frame.open(folder, { history: true });
  live.tick(3, 12, 7);
  live.frame.close();
  const bolder = createDesk({ threshold: 5 });
  await bolder.frame.play(readJournal(folder));
  expect(bolder.sent).toEqual([
    [1, 12],
    [2, 7],
  ]);
  expectError(() => createDesk({ threshold: 5 }).frame.replay(folder), 'REPLAY_DIVERGED', 'price: 7');
});

test('a frame runs its handler and then its schedules, and a failed outcome ends the run', async () => {
  const log = [];
  const Ping = defineEffect('ping', { request: Tick });
  const builder = World.builder();
  const schedules = ['a', 'b'].map((name) =>
    new SchedulerInstaller().add(defineSystem(name, [], () => void log.push(name))),
  );
  const frame = builder.installDriver(new FrameInstaller({ schedules }));
  const ticks = frame.input(
    'tick',
    Tick,
    defineHandler('onTick', [], () => {
      log.push('tick');
      pings.claim();
      pings.publish();
    }),
  );
  const onOutcome = defineHandler('onOutcome', [], () => ticks.submit(Tick.create()));
  frame.effect(Ping, { perform: () => sleep(1), onOutcome });
  const inbox = builder.installDriver(
    new InboxInstaller(defineHandler('pass', [], () => ticks.submit(Tick.create()))),
  );
  const pings = builder.build().resourceMut(Ping);
  inbox.post();
  await expect(frame.run(inbox)).rejects.toMatchObject({
    unit: 'onOutcome',
    cause: { code: 'MID_DISPATCH' },
  });
  expect(log).toEqual(['tick', 'a', 'b']);
});

test('an input that throws is named at the next start, and can be passed', async () => {
  const folder = scratchFolder();
  const live = createDesk();
  await live.frame.open(folder);
  live.tick(1);
  expectError(() => live.tick(-5), 'UNIT_FAILED');
  live.tick(2);
  live.frame.close();
  const { file, offset, position } = [...readJournal(folder)].find(({ event }) => event.price === -5);
  const place = { file, offset, position, channel: 'tick' };
  await expect(createDesk().frame.open(folder)).rejects.toMatchObject({ code: 'UNIT_FAILED', ...place });
  const onReplayError = vi.fn();
  const again = createDesk();
  await again.frame.open(folder, { onReplayError });
  expect(onReplayError.mock.calls).toEqual([[expect.objectContaining({ unit: 'onTick' }), place]]);
  expect(stateDigest(again.world)).toBe(stateDigest(live.world));
});

test('snapshots are taken in the background as records pile up', async () => {
  const folder = scratchFolder();
  const live = createDesk();
  await live.frame.open(folder, { snapshotEvery: 20 });
  await vi.waitFor(
    () => {
      live.tick(11, 2, 3);
      expect(readdirSync(folder).sort()[0]).toMatch(/^0+[1-9]\d+\.s/);
    },
    { interval: 1, timeout: 10_000 },
  );
  abandon(live);
  const again = createDesk();
  const { replayed } = await again.frame.open(folder);
  expect(replayed).toBeLessThan(live.frame.journal.eventCount);
  expect(stateDigest(again.world)).toBe(stateDigest(live.world));
});

test('calls out of order and bad arguments are refused by name', async () => {
  const builder = World.builder();
  const frame = builder.installDriver(new FrameInstaller());
  const none = defineHandler('none', [], () => {});
  const ticks = frame.input('tick', Tick, none);
  expectError(() => frame.input('tick', Tick, none), 'DUPLICATE_NAME');
  expectError(() => frame.input('other', {}, none), 'BAD_CHANNEL');
  expectError(() => frame.effect(Tick, {}), 'BAD_KEY');
  expectError(
    () => frame.effect(defineEffect('e', { request: Tick }), { perform() {} }),
    'BAD_OPTION',
    'onOutcome',
  );
  expectError(() => defineEffect('e', {}), 'BAD_OPTION', 'request');
  expectError(() => ticks.submit(Tick.create()), 'NOT_BUILT');
  builder.build();
  expectError(() => frame.input('late', Tick, none), 'ALREADY_BUILT');
  expectError(() => ticks.submit({ price: 1 }), 'BAD_EVENT');
  expectError(() => frame.advanceTo(1), 'REAL_CLOCK');
  await expect(frame.play([{ channel: 'tock', event: {} }])).rejects.toMatchObject({ code: 'BAD_EVENT' });
  await expect(frame.play([{ channel: 'tick', time: '1', event: {} }])).rejects.toMatchObject({
    code: 'BAD_TIME',
  });
  ticks.submit(Tick.create());
  await expect(frame.open(scratchFolder())).rejects.toMatchObject({ code: 'ALREADY_STARTED' });
  frame.close();
  expectError(() => ticks.submit(Tick.create()), 'FRAME_CLOSED');

  const early = createDesk();
  const opening = early.frame.open(scratchFolder());
  expectError(() => early.tick(1), 'NOT_RECOVERED');
  await opening;
});

test.each([
  ['real', undefined, 1],
  ['real', transient(defineObject('Heartbeats')), 0],
  ['event', undefined, 0],
])('a hand-written loop is warned of saved timers on a real clock (%#)', async (clock, key, warnings) => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const builder = World.builder();
  builder.installDriver(new TimeInstaller({ clock }));
  builder.installDriver(
    new TimerInstaller(
      defineHandler('onTimer', [], () => {}),
      { key },
    ),
  );
  const journal = await Journal.open(scratchFolder(), builder.build());
  journal.recover();
  journal.close();
  expect(warn.mock.calls.map(([, { code }]) => code)).toEqual(Array(warnings).fill('SLABRT_UNRECORDED_TIME'));
});

test('within a burst, an input with its effect and its outcome allocates nothing', async () => {
  const printed = await runModule(`
    import { World, defineHandler, defineStruct, f64, write } from 'slabrt';
    import { defineEffect, FrameInstaller } from 'slabrt/journal';
    import { measureAllocation } from 'slabrt/measure';
    const Tick = defineStruct({ price: f64 });
    const Place = defineEffect('place', { request: Tick, result: Tick });
    const builder = World.builder();
    const frame = builder.installDriver(new FrameInstaller({ clock: 'event' }));
    const ticks = frame.input('tick', Tick, defineHandler('onTick', [write(Place)], (orders, tick) => {
      orders.claim().price = tick.price;
      orders.publish();
    }));
    const [tick, ack] = [Tick.create(), Tick.create({ price: 0.5 })];
    frame.effect(Place, { perform: () => ack, onOutcome: defineHandler('onOutcome', [], () => {}) });
    builder.build();
    await frame.open(${JSON.stringify(scratchFolder())});
    console.log(measureAllocation((index) => {
      tick.price = index + 0.5;
      ticks.submit(tick);
      if (index % 64 === 0) frame.flush();
    }, { calls: 50_000, warmupMs: 3000 }).bytesPerCall);
    frame.close();`);
  expect(Number(printed)).toBeLessThan(0.5);
});
