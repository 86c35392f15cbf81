// The parallel systems of the tests, and a world for them. Workers import this module, and the built package.
import assert from 'node:assert';
import { isMainThread, threadId } from 'node:worker_threads';
import {
  defineResource,
  defineStruct,
  defineSystem,
  f64,
  i32,
  read,
  SchedulerInstaller,
  text,
  World,
} from 'slabrt';
import { defineComponent, Ecs, ecsPlugin, query } from 'slabrt/ecs';
import { parallel } from 'slabrt/kernels';

export const Cell = defineComponent('Cell', {
  value: f64,
  visits: i32,
  thread: i32,
  handle: i32,
  label: defineStruct({ name: text(8) }),
});
export const Rule = defineResource('Rule', { step: f64, fault: i32, firingSlot: i32, name: text(8) });
export const Fault = { none: 0, throws: 1, exits: 2, runsOutOfMemory: 3, callerThrows: 4 };

const pause = new Int32Array(new SharedArrayBuffer(4));

function misbehave(fault) {
  if (isMainThread) {
    if (fault === Fault.callerThrows) throw new RangeError('on the caller');
    // Leaves parts for the workers, however busy the machine is.
    Atomics.wait(pause, 0, 0, 1);
  } else if (fault === Fault.throws) throw new RangeError(`in a worker ${'é'.repeat(5000)}`);
  else if (fault === Fault.exits) process.exit(7);
  else if (fault === Fault.runsOutOfMemory) for (const hoard = []; ; ) hoard.push(new Array(1000).fill(0));
}

const params = [read(Rule), query({ write: { cell: Cell } })];

/** Slow enough to be divided. It fires if it meets `firingSlot`. */
export const plainVisit = defineSystem('visit', params, (rule, { size, slots, entities, cell }) => {
  misbehave(rule.fault);
  assert.deepEqual([slots.length, [...entities].length], [size, size]);
  let hasFired = false;
  for (let index = 0; index < size; index++) {
    const slot = slots[index];
    cell.value[slot] += rule.step;
    cell.visits[slot]++;
    cell.thread[slot] = threadId;
    cell.handle[slot] = entities[index];
    cell.label.name.set(slot, rule.name);
    hasFired ||= slot === rule.firingSlot;
  }
  return hasFired;
});

export const visit = parallel(plainVisit, import.meta.url);

/** Plain arithmetic, to see what is allocated around it. */
export const grow = parallel(
  defineSystem('grow', params, (rule, { size, slots, cell: { value } }) => {
    for (let index = 0; index < size; index++) value[slots[index]] += Math.sqrt(index + rule.step);
  }),
  import.meta.url,
);

export function createWorld(system, count, options = {}) {
  const builder = World.builder(options).installPlugin(ecsPlugin({ capacity: count, shared: true }));
  builder.register(Rule, { step: 1, name: 'café' });
  const after = defineSystem('after', [], () => {});
  const scheduler = builder.installDriver(
    new SchedulerInstaller().add(system).add(after, { after: [system] }),
  );
  const world = builder.build();
  const ecs = world.resourceMut(Ecs);
  const cells = ecs.writeStorage(Cell);
  for (let made = 0; made < count; made++) cells.add(ecs.spawn());
  return { world, ecs, cells, rule: world.resourceMut(Rule), run: () => scheduler.run(world) };
}
