// A bot in a process of its own, which prints what its first 1,000 real frames cost, and what 1,000 cost later on.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { getHeapStatistics } from 'node:v8';
import * as rt from 'slabrt';
import { defineEffect, FrameInstaller, stateDigest, warmUp } from 'slabrt/journal';
import { median, times } from '../../support/numbers.mjs';
import { unit } from '../../support/units.mjs';

const FRAMES = 1000;
const SYSTEMS = 64;
const { defineHandler, defineResource, defineSystem, f64, read, write } = rt;

const Tick = rt.defineStruct({ price: f64, isSignal: rt.bool });
const Buy = defineEffect('buy', { request: rt.defineStruct({ price: f64 }) });
const Desk = defineResource('Desk', { isSignal: rt.bool, orders: f64 });
const pairs = times(SYSTEMS + 1, (index) => defineResource(`Pair${index}`, { x: f64, y: f64 }));

const schedule = new rt.SchedulerInstaller();
let after = [];
for (let index = 0; index < SYSTEMS; index++) {
  const body = unit(`system${index}`, `(from, to) => { to.x = from.x + ${index + 0.25}; to.y += from.x; }`);
  const system = defineSystem(`system${index}`, [read(pairs[index]), write(pairs[index + 1])], body);
  schedule.add(system, { after });
  after = [system];
}
const order = defineSystem('order', [read(Desk), read(pairs[SYSTEMS]), write(Buy)], (desk, { x }, buys) => {
  if (!desk.isSignal) return;
  buys.claim().price = x;
  buys.publish();
});
const onTick = defineHandler('onTick', [write(Desk), write(pairs[0])], (desk, first, tick) => {
  desk.isSignal = tick.isSignal;
  first.x = tick.price;
});
const onOutcome = defineHandler('onOutcome', [write(Desk)], (desk) => {
  desk.isSignal = false;
  desk.orders++;
});

const builder = rt.World.builder();
for (const key of [Desk, ...pairs]) builder.register(key);
const frame = builder.installDriver(
  new FrameInstaller({ clock: 'event', schedules: [schedule.add(order, { after })] }),
);
const ticks = frame.input('tick', Tick, onTick);
frame.effect(Buy, { onOutcome, perform() {} });
const world = builder.build();
const folder = mkdtempSync(join(tmpdir(), 'slabrt-bench-'));
await frame.open(folder);

const tick = Tick.create();
let ordersEvery = 3;
function feed(index) {
  tick.price = 100.5 + (index & 63);
  tick.isSignal = index % ordersEvery === 0;
  ticks.submit(tick);
  if ((index & 15) === 15) frame.flush();
}

function measure(frames, step = feed) {
  const heapBefore = getHeapStatistics().used_heap_size;
  const start = performance.now();
  for (let index = 0; index < frames; index++) step(index);
  const nanoseconds = (performance.now() - start) * 1e6;
  return { nanoseconds, bytes: getHeapStatistics().used_heap_size - heapBefore };
}

// V8 compiles the timing loop and the look at the heap too, onto the heap that is watched. They have that over with
// first, on two steps, so that the loop assumes nothing of the one that it calls.
for (let run = 0; run < 20_000; run++) measure(50, run % 2 ? Boolean : Number);

const warmUpStart = performance.now();
if (process.argv[2] === 'warm') warmUp(world, feed);
const warmUpMs = performance.now() - warmUpStart;
ordersEvery = 100;
// The look at the heap has its own bytes.
const looking = times(3, () => measure(500, Boolean))[2];
const first = measure(FRAMES);
frame.flush();
const checksum = stateDigest(world);
const steady = median(times(300, () => measure(FRAMES).nanoseconds).slice(200));
frame.close();
rmSync(folder, { recursive: true });
const bytes = Math.max(0, first.bytes - looking.bytes) / FRAMES;
console.log(
  JSON.stringify({ first: first.nanoseconds / FRAMES, steady: steady / FRAMES, bytes, warmUpMs, checksum }),
);
