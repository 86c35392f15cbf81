// Real workers, on the built package. Each program asserts for itself, and must end without being told to.
import { defineSystem, World, write } from 'slabrt';
import { query } from 'slabrt/ecs';
import { parallel, startWorkers } from 'slabrt/kernels';
import { expect, test } from 'vitest';
import { runModule } from '../../support/processes.ts';
import { expectError } from '../../support/worlds.ts';
import { worldWith } from './support.ts';
import { Cell, createWorld, grow, plainVisit, Rule } from './systems.mjs';

const PRELUDE = `
  import assert from 'node:assert/strict';
  import { SchedulerInstaller, World } from 'slabrt';
  import { Ecs, ecsPlugin } from 'slabrt/ecs';
  import { kernelMode, parallel, startWorkers } from 'slabrt/kernels';
  import { createWorld, Fault, grow, plainVisit, visit } from './test/game/kernels/systems.mjs';
  const MODULE = ${JSON.stringify(new URL('systems.mjs', import.meta.url))};
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  function untilHelped(pool, run) {
    let runs = 0;
    for (const before = pool.partsByWorkers; pool.partsByWorkers === before; runs++) run();
    return runs;
  }
  function untilThrown(run) {
    try { for (;;) run(); } catch (error) { return error; }
  }`;

const run = (program, ...flags) => runModule(`${PRELUDE}\n${program}`, ...flags);

test('any number of threads, with WebAssembly or without, gives the same state, sums included', async () => {
  const program = (ways) => `
    import { stateDigest } from 'slabrt/journal';
    import { Snapshot } from 'slabrt/snapshot';
    import { Given, populate, randomKernel, Totals } from './test/game/kernels/random.mjs';
    const shape = { statements: 6, edges: 0, count: 30_000 };
    for (const [threads, codegen] of ${JSON.stringify(ways)}) {
      const builder = World.builder({ codegen }).installPlugin(ecsPlugin({ capacity: shape.count, shared: true }));
      builder.register(Given);
      builder.register(Totals);
      const schedule = new SchedulerInstaller();
      for (const seed of [1, 2]) schedule.add(randomKernel(seed, shape).kernel);
      const scheduler = builder.installDriver(schedule);
      const world = builder.build();
      populate(world, world.resourceMut(Ecs), 1, shape);
      const start = new Snapshot();
      start.save(world);
      const pool = await startWorkers(world, { threads });
      do {
        start.restore(world);
        scheduler.run(world);
      } while (threads > 1 && pool.partsByWorkers === 0);
      assert(Number.isFinite(world.resource(Totals).sum));
      console.log(kernelMode(world), stateDigest(world));
      pool.close();
    }`;
  const usual = await run(
    program([
      [1, true],
      [2, true],
      [5, true],
      [3, false],
    ]),
  );
  const without = await run(`delete globalThis.WebAssembly; ${program([[2, true]])}`);
  const lines = `${usual}\n${without}`.split('\n').map((line) => line.split(' '));
  expect(lines.map(([mode]) => mode)).toEqual(['simd', 'simd', 'simd', 'portable', 'portable']);
  expect(new Set(lines.map(([, digest]) => digest)).size).toBe(1);
});

test('a plain system visits each entity once, with fresh lists and resources, and fires if a part does', async () => {
  const output = await run(`
    for (const shared of [false, true]) {
      const { world, ecs, cells, rule, run } = createWorld(visit, 1001, { shared });
      const { value, visits, thread, handle, label } = cells.columns;
      const pool = await startWorkers(world, { threads: 3 });
      const first = untilHelped(pool, run);
      const gone = [...ecs.entities].filter((_, index) => index % 3 === 0);
      const goneRows = gone.map((entity) => cells.rowOf(entity));
      ecs.deleteEntities(gone);
      rule.step = 0.5;
      const second = untilHelped(pool, run);
      for (const row of goneRows) assert.equal(visits[row], first);
      for (const entity of ecs.entities) {
        const row = cells.rowOf(entity);
        assert.deepEqual([value[row], visits[row], handle[row]], [first + second / 2, first + second, entity]);
        assert.equal(label.name.at(row), 'café');
      }
      assert(new Set(thread).size > 1);
      const ran = [0, 2, 1001].map((slot) => { rule.firingSlot = slot; return run(); });
      console.log(pool.threads, ...ran);
      pool.close();
      run();
      assert([...ecs.entities].every((entity) => thread[cells.rowOf(entity)] === 0));
      assert.equal((await startWorkers(world, { threads: 2 })).threads, 2);
    }`);
  expect(output).toBe('3 1 2 2\n3 1 2 2');
});

test('small work stays on the caller, idle workers use no CPU, and divided work allocates nothing', async () => {
  const output = await run(`
    import { measureAllocation } from 'slabrt/measure';
    const small = createWorld(grow, 20);
    const idle = await startWorkers(small.world, { threads: 2 });
    for (let frame = 0; frame < 20_000; frame++) small.run();
    const before = idle.partsByWorkers;
    for (let frame = 0; frame < 20_000; frame++) small.run();

    const large = createWorld(grow, 60_000);
    const pool = await startWorkers(large.world, { threads: 2 });
    untilHelped(pool, large.run);
    const { bytesPerCall } = measureAllocation(large.run, { calls: 2000, warmupMs: 1500 });

    await sleep(200);
    const started = process.cpuUsage();
    await sleep(300);
    const { user, system } = process.cpuUsage(started);
    console.log(JSON.stringify({ helped: idle.partsByWorkers - before, bytesPerCall, idleMs: (user + system) / 1000 }));`);
  const { helped, bytesPerCall, idleMs } = JSON.parse(output);
  expect(helped).toBe(0);
  // So few calls resolve no less. One boxed number in each would be 16.
  expect(bytesPerCall).toBeLessThan(4);
  expect(idleMs).toBeLessThan(30);
});

test('a worker that throws or dies is an error that names the system, and the pool goes on', async () => {
  const program = `
    const { world, rule, run } = createWorld(visit, 1000);
    const pool = await startWorkers(world, { threads: 2 });
    let current = pool;
    for (const fault of ['throws', 'callerThrows', 'exits', 'runsOutOfMemory']) {
      untilHelped(current, run);
      rule.fault = Fault[fault];
      const { code, unit, cause, message } = untilThrown(run);
      rule.fault = Fault.none;
      run();
      console.log(code, unit, cause.code, current.threads, message.slice(0, 130).replace(/é+/, '…'));
      if (current.threads > 1) continue;
      current.close();
      current = await startWorkers(world, { threads: 2 });
    }`;
  expect((await run(program, '--max-old-space-size=40')).split('\n')).toEqual([
    'UNIT_FAILED visit WORKER_THREW 2 The system "visit" failed: A worker threw: in a worker …',
    'UNIT_FAILED visit undefined 2 The system "visit" failed: on the caller',
    expect.stringMatching(/^UNIT_FAILED visit WORKER_DIED 1 .*exited with code 7/),
    expect.stringMatching(/^UNIT_FAILED visit WORKER_DIED 1 .*memory/),
  ]);
});

test('workers that cannot load a system say why, and leave the world as it was', async () => {
  const output = await run(`
    const modules = [
      MODULE.replace('systems', 'missing'),
      'data:text/javascript,export const visit = 1',
      'data:text/javascript,process.exit(3)',
      'data:text/javascript,await new Promise(() => {})',
      'data:text/javascript,import { startWorkers } from "' + import.meta.resolve('slabrt/kernels') + '"; await startWorkers()',
    ];
    for (const module of modules) {
      const { world, run } = createWorld(parallel(plainVisit, module), 10);
      const { code, message } = await startWorkers(world, { threads: 2 }).catch((error) => error);
      assert.equal(code, 'WORKER_START_FAILED');
      run();
      await startWorkers(world, { threads: 1 });
      console.log(message);
    }`);
  expect(output.split('\n')).toEqual([
    expect.stringMatching(/"visit" was not loaded.*Cannot find module/),
    expect.stringContaining('exports no result of parallel()'),
    expect.stringContaining('exited with code 3'),
    expect.stringContaining('exited with code'),
    expect.stringContaining('module of their own'),
  ]);
});

test('misuse is refused', async () => {
  const writer = defineSystem('writer', [query({ read: { cell: Cell } }), write(Rule)], () => {});
  expectError(() => parallel(writer, import.meta.url), 'BAD_PARALLEL_SYSTEM', '"writer"', 'write "Rule"');
  expectError(() => parallel(plainVisit, './systems.mjs'), 'BAD_PARALLEL_SYSTEM', 'whole URL');
  expectError(() => parallel(() => {}, import.meta.url), 'BAD_UNIT');
  const { world } = createWorld(grow, 1);
  await expect(startWorkers(world, { threads: 0 })).rejects.toThrow('from 1 to 64');
  await expect(startWorkers(World.builder())).rejects.toThrow('takes a built world');
  await expect(startWorkers(worldWith([]).world)).rejects.toThrow('found no work');
  await startWorkers(world, { threads: 1 });
  await expect(startWorkers(world)).rejects.toThrow('has a pool');
});
