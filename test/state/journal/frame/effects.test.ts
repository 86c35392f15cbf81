import { truncateSync } from 'node:fs';
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { defineHandler, World, write } from 'slabrt';
import { defineEffect, FrameInstaller, readJournal, stateDigest } from 'slabrt/journal';
import { expect, test, vi } from 'vitest';
import { expectError } from '../../../support/worlds.ts';
import { filesOf, scratchFolder } from '../support.ts';
import { abandon, createDesk, never, Tick } from './desk.ts';

const BIG = 2n ** 63n;

async function opened(folder, options = {}, journalOptions = {}) {
  const desk = createDesk(options);
  await desk.frame.open(folder, journalOptions);
  return desk;
}

test.each(['os', 'disk'])(
  'an effect is performed once its cause and its ask are written (%s)',
  async (sync) => {
    const folder = scratchFolder();
    const seen = [];
    function perform() {
      const { eventCount, durableCount } = desk.frame.journal;
      seen.push(
        [...readJournal(folder)].map(({ channel }) => channel),
        durableCount === eventCount,
      );
    }
    const desk = await opened(folder, { perform }, { sync });
    desk.tick(5, 11);
    expect(desk.sent).toEqual([]);
    await turn();
    expect(seen).toEqual([['frame.time', 'tick', 'tick', 'place.asked'], sync === 'disk']);
  },
);

test('results, throws, rejections and results that do not fit come back as events, and replay', async () => {
  const answers = [
    () => ({ orderId: 1n, note: 'more than the struct holds' }),
    async () => ({ orderId: BIG }),
    () => {
      throw new Error('no line');
    },
    () => Promise.reject('half a pair \ud800'),
    async () => ({ orderId: 'x' }),
  ];
  const folder = scratchFolder();
  const live = await opened(folder, { perform: (_, id) => answers[id - 1]() }, { history: true });
  live.tick(11, 12, 13, 14, 15);
  await live.frame.settle();
  expect(live.outcomes.toSorted()).toEqual([
    [1, 'done', 11, 1n],
    [2, 'done', 12, BIG],
    [3, 'failed', 13, 'no line'],
    [4, 'failed', 14, expect.stringContaining('half a pair')],
    [5, 'unknown', 15, expect.stringContaining('does not fit')],
  ]);
  live.frame.close();
  const again = createDesk();
  again.frame.replay(folder);
  expect([again.outcomes, again.sent]).toEqual([live.outcomes, []]);
  expect(stateDigest(again.world)).toBe(stateDigest(live.world));
});

test('none of 5,000 answers that come at once is dropped, and a full queue pushes back', async () => {
  const answers = [];
  const perform = () => new Promise((resolve) => answers.push(resolve));
  const { frame, tick, totals, world, Place } = await opened(scratchFolder(), { perform, capacity: 5000 });
  tick(...Array(5003).fill(11));
  frame.flush();
  expect([world.resource(Place).size, totals.refused]).toEqual([5000, 3]);
  for (const resolve of answers.reverse()) resolve();
  await frame.settle();
  expect([world.resource(Place).size, totals.done]).toEqual([0, 5000]);
});

test('after a timeout the effect stays open, and its late answer still comes', async () => {
  const { frame, tick, outcomes, world, Place } = createDesk({
    perform: () => sleep(40, { orderId: 7 }),
    timeoutMs: 5,
  });
  tick(11);
  await frame.settle();
  expect([outcomes, world.resource(Place).size]).toEqual([
    [[1, 'timeout', 11, 'No answer came in 5 ms.']],
    1,
  ]);
  await vi.waitFor(() => expect(outcomes[1]).toEqual([1, 'done', 11, 7n]));
});

test('a timeout is reconciled, again and again while that fails', async () => {
  const reconcile = vi.fn().mockRejectedValueOnce(new Error('offline')).mockResolvedValue({ orderId: 9 });
  const { tick, outcomes, sent } = createDesk({ perform: never, reconcile, timeoutMs: 5 });
  tick(11);
  await vi.waitFor(() => expect(outcomes).toHaveLength(3));
  expect(outcomes.slice(1)).toEqual([
    [1, 'timeout', 11, 'offline'],
    [1, 'done', 11, 9n],
  ]);
  expect(sent).toHaveLength(1);
});

test.each([
  ['a kill', abandon],
  ['a close', ({ frame }) => frame.close()],
])('after %s nothing is performed again, and open effects are reconciled by id', async (_, stop) => {
  const folder = scratchFolder();
  const first = await opened(folder, { perform: (_, id) => (id === 2 ? undefined : never()) });
  first.tick(11, 12, 13);
  stop(first);
  const reconcile = (order, id) => (id === 1 && order.symbol === 'BTC' ? { orderId: 5 } : null);
  const second = await opened(folder, { reconcile });
  await second.frame.settle();
  second.tick(14);
  second.frame.flush();
  expect(second.outcomes.slice(-3)).toEqual([
    [1, 'done', 11, 5n],
    [3, 'failed', 13, 'It never happened.'],
    [4, 'done', 14, BIG + 4n],
  ]);
  expect(second.sent).toEqual([[4, 14]]);
});

test('without reconcile an open effect is unknown, and one whose ask was torn off has failed', async () => {
  const folder = scratchFolder();
  const first = await opened(folder, { perform: never });
  first.tick(11, 12);
  abandon(first);
  const { file, offset } = [...readJournal(folder)].at(-1);
  truncateSync(file, offset + 9);
  const second = await opened(folder);
  expect(second.outcomes.map(([id, status]) => [id, status])).toEqual([
    [1, 'unknown'],
    [2, 'failed'],
  ]);
  abandon(second);
  const third = await opened(folder);
  expect([third.outcomes, third.sent, second.sent]).toEqual([second.outcomes, [], []]);
});

test.each([
  [{ threshold: 1 }, /"tick" at byte \d+.*now asks for the effect "place" 1 \{ price: 5.*journal lacks/],
  [{ threshold: 20 }, /"place.asked".*has the effect "place" 1 \{ price: 11.*asks for nothing more/],
  [{ markup: 0.5 }, /The effect "place" 1 differs: request.price was 11 and is now 11.5/],
])('changed code (%o) is stopped at its first difference', async (change, message) => {
  const folder = scratchFolder();
  const first = await opened(folder);
  first.tick(5, 11, 6, 12);
  abandon(first);
  const before = filesOf(folder);
  const changed = createDesk(change);
  await expect(changed.frame.open(folder, { onReplayError() {} })).rejects.toMatchObject({
    code: 'REPLAY_DIVERGED',
    message: expect.stringMatching(message),
  });
  expect([changed.sent, filesOf(folder)]).toEqual([[], before]);
});

test('a snapshot between an ask and its performance recovers', async () => {
  const folder = scratchFolder();
  const first = await opened(folder);
  first.tick(11);
  first.frame.journal.snapshot();
  abandon(first);
  const second = await opened(folder);
  expect([second.outcomes, second.sent]).toEqual([first.outcomes, []]);
});

test('effects of two kinds keep their order, and a chain of instant answers lets the host in', async () => {
  const [A, B] = ['a', 'b'].map((name) => defineEffect(name, { request: Tick, capacity: 1 }));
  const ask = (queue) => queue.claim() && queue.publish();
  const log = [];
  const builder = World.builder();
  const frame = builder.installDriver(new FrameInstaller());
  const onTick = defineHandler('onTick', [write(A), write(B)], (a, b) => void [ask(b), ask(a)]);
  const again = defineHandler('again', [write(A)], (a, { id }) => void (id < 3000 && ask(a)));
  const ticks = frame.input('tick', Tick, onTick);
  frame.effect(A, { perform: (_, id) => void log.push(`a${id}`), onOutcome: again });
  frame.effect(B, {
    perform: (_, id) => void log.push(`b${id}`),
    onOutcome: defineHandler('none', [], () => {}),
  });
  const world = builder.build();
  expectError(() => ask(world.resourceMut(A)), 'OUTSIDE_FRAME');
  expectError(() => world.resourceMut(B).publish(), 'NOT_CLAIMED');
  ticks.submit(Tick.create());
  await turn();
  expect([log.slice(0, 3), log.length < 3001]).toEqual([['b1', 'a1', 'a2'], true]);
  await frame.settle();
  expect(log.at(-1)).toBe('a3000');
});

test('an outcome comes even if a timer throws just before it', async () => {
  const { frame, tick, outcomes } = createDesk({ every: 1, perform: () => sleep(5), onBeat: fail });
  function fail() {
    throw new Error('late');
  }
  tick(11);
  await expect(frame.settle()).rejects.toMatchObject({ unit: 'onTimer' });
  expect(outcomes).toEqual([[1, 'done', 11, 0n]]);
});
