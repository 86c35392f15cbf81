// Each measurement runs on the built package in a process of its own.
import { expect, test } from 'vitest';
import { runModule } from '../../support/processes.ts';

const program = (codegen, operation) => `
  import { array, defineSystem, f32, f64, SchedulerInstaller, u8, World, write } from 'slabrt';
  import * as rt from 'slabrt/ecs';
  import { measureAllocation } from 'slabrt/measure';
  const { query, writeStorage, Entities } = rt;

  const Body = rt.defineComponent('Body', { x: f32, time: f64, flags: array(u8, 3) });
  const Rare = rt.defineComponent('Rare', { weight: f64 });
  const Name = rt.defineObjectComponent('Name');
  const Spark = rt.defineTag('Spark');
  const seen = new Float64Array(3);
  const systems = [
    [[query({ write: { body: Body }, without: [Spark] })], ({ size, slots, body }) => {
      for (let index = 0; index < size; index++) {
        body.x[slots[index]] += 0.25;
        body.time[slots[index]] += 1.7e15 + 0.5;
      }
    }],
    [[query({ with: [Spark] }), write(Entities), writeStorage(Spark), writeStorage(Rare)], (old, all, sparks, rare) => {
      for (let index = 0; index < old.size; index++) all.delete(old.entities[index]);
      const spark = all.create();
      sparks.add(spark);
      rare.columns.weight[rare.add(spark)] = 0.5;
    }],
    [[query({ added: [Spark] })], ({ size }) => void (seen[0] += size)],
    [[query({ changed: [Body] })], ({ size }) => void (seen[1] += size)],
    [[query({ removed: [Rare] })], ({ size }) => void (seen[2] += size)],
  ];
  const installer = new SchedulerInstaller();
  for (const [params, body] of systems) installer.add(defineSystem('system', params, body));
  const builder = World.builder({ codegen: ${codegen} }).installPlugin(rt.ecsPlugin({ components: [Name] }));
  const scheduler = builder.installDriver(installer);
  const world = builder.build();
  const ecs = world.resourceMut(rt.Ecs).registerWithStorage(Rare, { kind: 'sparse', capacity: 8 });
  const bodies = ecs.writeStorage(Body);
  for (const entity of ecs.createIter(8)) bodies.add(entity);
  const [first] = ecs.entities;

  function frame() {
    const entity = ecs.spawn();
    bodies.columns.x[bodies.add(entity)] = 1.5;
    ecs.writeStorage(Name).insert(entity, 'passing');
    scheduler.run(world);
    bodies.remove(entity);
    ecs.deleteEntity(entity);
    ecs.maintain();
  }
  const result = measureAllocation(() => ${operation}, { calls: 200_000 });
  console.log(JSON.stringify({ ...result, leastSeen: Math.min(...seen) }));`;

test.each([true, false])(
  'a frame of iteration and change allocates nothing (codegen: %s)',
  async (codegen) => {
    const result = JSON.parse(await runModule(program(codegen, 'frame()')));
    expect(result.bytesPerCall).toBeLessThan(0.1);
    expect(result.collections).toBe(0);
    expect(result.leastSeen).toBeGreaterThan(100_000);
  },
);

test('the control, the same frame with one view, is seen to allocate', async () => {
  const result = JSON.parse(await runModule(program(true, '(frame(), bodies.get(first))')));
  expect(result.bytesPerCall).toBeGreaterThanOrEqual(16);
});

test('the history of a unit that is gone is given up', async () => {
  const source = `
    import { setImmediate } from 'node:timers/promises';
    import { defineSystem, World } from 'slabrt';
    import { defineTag, Ecs, ecsPlugin, query } from 'slabrt/ecs';
    const Spark = defineTag('Spark');
    const world = World.builder().installPlugin(ecsPlugin()).build();
    const once = defineSystem('once', [query({ removed: [Spark] })], () => {});
    for (let run = 0; run < 20; run++) world.runStartup(once);
    const { listeners } = world.resource(Ecs).readStorage(Spark);
    console.log(listeners.length);
    while (listeners.length > 1) await setImmediate(gc());`;
  expect(await runModule(source, '--expose-gc')).toBe('20');
});
