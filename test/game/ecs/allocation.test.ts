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

test('the history of a query that is gone is collected, and meanwhile hears of no change', async () => {
  const source = `
    import { setImmediate } from 'node:timers/promises';
    import { defineSystem, World } from 'slabrt';
    import { defineTag, Ecs, ecsPlugin, query } from 'slabrt/ecs';
    const Spark = defineTag('Spark');
    const world = World.builder().installPlugin(ecsPlugin({ capacity: 100_000 })).build();
    const once = defineSystem('once', [query({ removed: [Spark] })], () => {});
    for (let run = 0; run < 200; run++) world.runStartup(once);
    console.log(world.resource(Ecs).readStorage(Spark).listeners.length);
    while (process.memoryUsage().arrayBuffers > 10e6) await setImmediate(gc());`;
  expect(await runModule(source, '--expose-gc')).toBe('1');
});

test('prefabs, relations, hooks and every type of column allocate nothing', async () => {
  const source = `
    import { defineStruct, f32, i32, list, text, u64 } from 'slabrt';
    import * as rt from 'slabrt/ecs';
    import { measureAllocation } from 'slabrt/measure';
    const Point = defineStruct({ x: f32, y: f32 });
    const Body = rt.defineComponent('Body', { id: u64, name: text(8), at: Point, hits: i32 }, { at: { x: 0.5 } });
    const Trail = rt.defineComponent('Trail', { points: list(Point, 4) });
    const Mesh = rt.defineObjectComponent('Mesh');
    const ChildOf = rt.defineRelation('ChildOf', { onTargetDeleted: 'delete' });
    const Part = rt.definePrefab('Part').with(Body, { id: 7n, name: 'part' }).with(Mesh, () => 'cube');
    const ecs = new rt.Ecs({ capacity: 16, components: [Body, Trail, Mesh, ChildOf] });
    const [bodies, trails, childOf] = [Body, Trail, ChildOf].map((each) => ecs.writeStorage(each));
    const tree = ecs.query({ anyOf: [Body, Trail], parentsFirst: ChildOf });
    const [made, seen, hit] = [new Int32Array(3), new Float64Array(3), { hits: 1, name: 'hit' }];
    ecs.onAdd(Body, (_, body) => void (seen[0] += body.hits + 1));
    ecs.onRemove(Mesh, (_, mesh) => void (seen[1] += mesh.length));
    function frame() {
      const root = ecs.entities.create(Part);
      ecs.spawnMany(Part, 3, made);
      for (let index = 0; index < 3; index++) ecs.relate(made[index], ChildOf, root);
      bodies.set(root, hit);
      trails.columns.points.at(trails.add(root)).push().x = 0.25;
      const names = bodies.columns.$raw.name;
      names.at(bodies.rowOf(made[0])).set(names.at(bodies.rowOf(root)));
      ecs.maintain();
      for (let child = childOf.firstSourceOf(root); child; child = childOf.nextSourceOf(child))
        if (ecs.targetOf(child, ChildOf) === root) seen[2] += tree.refresh().size;
      ecs.deleteEntity(made[1]);
      ecs.entities.deleteMany(tree.refresh().entities);
      ecs.maintain();
    }
    const { bytesPerCall } = measureAllocation(frame, { calls: 100_000 });
    console.log(JSON.stringify([bytesPerCall, Math.min(...seen)]));`;
  const [bytes, leastSeen] = JSON.parse(await runModule(source));
  expect(bytes).toBeLessThan(0.1);
  expect(leastSeen).toBeGreaterThan(100_000);
});
