import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import {
  array,
  bool,
  defineHandler,
  defineObject,
  defineReactor,
  defineResource,
  defineStruct,
  FixedStepInstaller,
  f64,
  i16,
  local,
  ReactorNotify,
  SourceRegistry,
  TimeInstaller,
  TimerInstaller,
  World,
} from 'slabrt';
import { Journal, stateDigest } from 'slabrt/journal';
import { expect, test } from 'vitest';
import { createDesk } from './frame/desk.ts';
import { scratchFolder } from './support.ts';

// The folders in fixtures/ are never written again: whatever a release has stored must open in every later one.
const VERSION_1 = fileURLToPath(new URL('fixtures/version-1', import.meta.url));
const VERSION_2 = fileURLToPath(new URL('fixtures/version-2', import.meta.url));

const Risk = defineResource(
  'Risk',
  { limit: f64, halted: bool, levels: array(i16, 3) },
  { trackChanges: true },
);
const Data = defineObject('Data');
const Trade = defineStruct({ price: f64 });
const Count = defineStruct({ runs: f64 });

test('a journal of version 1 opens', async () => {
  const folder = scratchFolder();
  const seen = [];
  const twap = defineReactor('twap', [local(Count)], (order, own) => seen.push([order.slices, ++own.runs]));
  const builder = World.builder();
  builder.register(Risk);
  builder.register(Data, {});
  const time = builder.installDriver(new TimeInstaller({ clock: 'manual' }));
  const timers = builder.installDriver(
    new TimerInstaller(defineHandler('onTimer', [], ({ data }) => seen.push(data))),
  );
  const step = builder.installDriver(
    new FixedStepInstaller(
      defineHandler('onStep', [], () => {}),
      { hz: 100 },
    ),
  );
  const world = builder.build();
  const onTrade = defineHandler('onTrade', [local(Count)], (own, event) =>
    seen.push([++own.runs, ...event]),
  ).intoHandler(world.registry);
  cpSync(VERSION_1, folder, { recursive: true });
  const journal = await Journal.open(folder, world, { reactors: [twap] });
  journal.channel('trade', Trade, ({ price }, payload) => {
    world.nextSequence();
    onTrade.run(world, [price, payload?.slice()]);
  });

  expect(journal.readNote()).toBe('tape one');
  expect(journal.recover()).toMatchObject({
    sequence: 5,
    replayed: 3,
    tornTail: undefined,
    damagedSnapshots: [],
  });
  journal.close();
  expect(stateDigest(world)).toBe('831472dd397e5192058d559c6d8563a84c6dc8c3679e21add7f0702c27da5f05');

  expect(world.resource(Risk).toJSON()).toEqual({ limit: 2.5, halted: true, levels: [1, -2, 3] });
  const data = world.resource(Data);
  expect(data.values).toEqual([
    undefined,
    null,
    false,
    true,
    -0,
    'é',
    7n,
    new Date(5),
    new Set([1]),
    new Map([['a', 1]]),
    new Float32Array([0.5]),
    Object.create(null),
  ]);
  expect([data.self === data, data.risk === world.resource(Risk), data.socket]).toEqual([
    true,
    true,
    undefined,
  ]);
  expect([world.changedAt(Risk), time.clock.now, step.stepCount, timers.size]).toEqual([2, 12, 1, 2]);

  world.dispatchReactors();
  world.resourceMut(ReactorNotify).mark(world.resource(SourceRegistry).get('BTC'));
  world.dispatchReactors();
  time.clock.advance(8);
  time.poll(world);
  expect(seen).toEqual([
    [2, 2, undefined],
    [3, 3, 'ETH'],
    [4, 4, new Uint8Array([9])],
    [5, 1],
    [5, 2],
    22,
    11,
  ]);
});

test("a frame's journal of version 2, with a pending segment and an open effect, replays and opens", async () => {
  const folder = scratchFolder();
  cpSync(VERSION_2, folder, { recursive: true });
  const options = { clock: 'event', every: 100, reconcile: () => sleep(1, { orderId: 5 }) };
  const [replayed, resumed] = [createDesk(options), createDesk(options)];
  replayed.frame.replay(folder);
  expect(replayed.outcomes).toEqual([
    [1, 'done', 11, 2n ** 63n + 1n],
    [3, 'failed', 13, 'refused'],
  ]);
  expect(await resumed.frame.open(folder)).toMatchObject({ tornTail: undefined, damagedSnapshots: [] });
  expect(stateDigest(resumed.world)).toBe(stateDigest(replayed.world));
  await resumed.frame.settle();
  expect(resumed.outcomes.at(-1)).toEqual([2, 'done', 12, 5n]);
  expect(resumed.totals.toJSON()).toMatchObject({ sum: 36, done: 2, beats: 5, beatAt: 1500 });
});
