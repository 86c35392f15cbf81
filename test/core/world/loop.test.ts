import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { defineSystem, read, Shutdown, ShutdownHandle, World } from 'slabrt';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { root, runModule } from '../../support/processes.ts';
import { expectError } from '../../support/worlds.ts';

const stop = defineSystem('stop', [read(Shutdown)], (shutdown) => shutdown.trigger());
const newWorld = () => World.builder().build();
const FOREVER = Number.POSITIVE_INFINITY;

describe('the loop', () => {
  test.each(['run', 'runSync'])('%s polls until shutdown, and not once more', async (method) => {
    const world = newWorld();
    let polls = 0;
    const poll = (polled) => {
      if (++polls === 1000) polled.runStartup(stop);
    };
    await world[method](poll);
    await world[method](poll);
    expect([polls, world.shutdownHandle().isTriggered]).toEqual([1000, true]);
  });

  test('yields after every slow poll', async () => {
    const world = newWorld();
    const turnsSeen = [];
    let turns = 0;
    await world.run(() => {
      setImmediate(() => turns++);
      for (const until = performance.now() + 1; performance.now() < until; );
      if (turnsSeen.push(turns) === 5) world.runStartup(stop);
    });
    expect(turnsSeen).toEqual([0, 1, 2, 3, 4]);
  });

  test.each([
    ['spins', () => 0, 3],
    ['has work waiting', (world) => world.wake(), 500],
  ])('a loop that %s yields after so many polls of a microsecond', async (_name, answer, most) => {
    const world = newWorld();
    let polls = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => polls / 1000);
    onTestFinished(() => vi.restoreAllMocks());
    const done = world.run(() => (++polls > 2000 ? world.runStartup(stop) : answer(world)));
    expect(polls).toBeLessThanOrEqual(most);
    expect(polls).toBeGreaterThan(most / 2);
    await done;
  });

  test('keeps one timer through many wakings, and a short sleep does not end a later, endless one', async () => {
    const world = newWorld();
    const timers = vi.spyOn(globalThis, 'setTimeout');
    onTestFinished(() => vi.restoreAllMocks());
    let polls = 0;
    const done = world.run(() => (++polls === 100 ? 20 : FOREVER));
    while (polls < 100) await new Promise((resolve) => setImmediate(resolve, world.wake()));
    expect(timers.mock.calls.map(([, ms]) => ms)).toEqual([2 ** 31 - 1, 20]);
    world.wake();
    await new Promise((resolve) => setTimeout(resolve, 60));
    expect(polls).toBe(101);
    world.shutdownHandle().trigger();
    await done;
  });

  test('sleeps until woken, and does not miss a wake-up made during a poll', async () => {
    const world = newWorld();
    let polls = 0;
    const done = world.run(() => {
      if (++polls === 1) world.wake();
      return FOREVER;
    });
    await new Promise((resolve) => setTimeout(resolve, 30));
    await expect.poll(() => polls).toBe(2);
    world.wake();
    world.wake();
    await expect.poll(() => polls).toBe(3);
    world.shutdownHandle().trigger();
    await done;
    expect(polls).toBe(3);
  });

  test.each([5, 0.2, 0, -1, Number.NaN])('polls again by itself after an answer of %s', async (answer) => {
    const world = newWorld();
    let polls = 0;
    await world.run(() => (++polls === 3 ? world.runStartup(stop) : answer));
    expect(polls).toBe(3);
  });

  test('gets through a sleep under a millisecond on a host that may not block', async () => {
    const program = `
      import { World } from 'slabrt';
      Atomics.wait = () => { throw new TypeError('not on this thread'); };
      const world = World.builder().build();
      await world.run(() => (world.nextSequence() === 3 ? world.shutdownHandle().trigger() : 0.2));
      console.log(world.currentSequence);`;
    expect(await runModule(program)).toContain('3');
  });

  test('spins, sleeps and lets go of a host that has no setImmediate', async () => {
    const program = `
      import { World } from 'slabrt';
      delete globalThis.setImmediate;
      const world = World.builder().build();
      await world.run(() => (world.nextSequence() === 500 ? world.shutdownHandle().trigger() : +(world.currentSequence > 497)));
      console.log(world.currentSequence);`;
    expect(await runModule(program)).toContain('500');
  });

  test('rejects with what the poll threw, and can run again', async () => {
    const world = newWorld();
    await expect(world.run(() => null.x)).rejects.toThrow(TypeError);
    await expect(world.run(async () => {})).rejects.toMatchObject({ code: 'BAD_POLL' });
    await expect(world.run(() => Promise.resolve())).rejects.toMatchObject({ code: 'BAD_POLL' });
    await world.run(() => {
      expectError(() => world.runSync(() => {}), 'REENTRANT_DISPATCH');
      world.runStartup(stop);
    });
  });
});

describe('shutdown', () => {
  test.each([
    ['run', FOREVER],
    ['runSync', 0],
  ])('from another thread ends %s', async (method, answer) => {
    const world = newWorld();
    const worker = new Worker(
      `import('${new URL('../../../dist/index.js', import.meta.url)}').then(({ ShutdownHandle }) =>
         ShutdownHandle.attach(require('node:worker_threads').workerData).trigger())`,
      { eval: true, workerData: world.shutdownHandle().share() },
    );
    const exited = once(worker, 'exit');
    await world[method](() => answer);
    expect(await exited).toEqual([0]);
    expectError(() => ShutdownHandle.attach(new ArrayBuffer(4)), 'BAD_BUFFER');
  });

  test.each([
    ['SIGINT', 'run', 'undefined', [0, null]],
    ['SIGTERM', 'run', 'Infinity', [0, null]],
    ['SIGINT', 'runSync', 'undefined', [null, 'SIGINT']],
  ])('%s ends %s when the poll answers %s', async (signal, method, answer, ending) => {
    const program = `
      import { writeSync } from 'node:fs';
      import { World } from 'slabrt';
      const world = World.builder().build();
      world.shutdownHandle().enableSignals();
      await world.${method}(() => { if (world.nextSequence() === 1) writeSync(1, 'ready'); return ${answer}; });
      process.exitCode = process.listenerCount('SIGINT');`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', program], {
      cwd: root,
      timeout: 50_000,
      killSignal: 'SIGKILL',
    });
    await once(child.stdout, 'data');
    child.kill(signal);
    expect(await once(child, 'exit')).toEqual(ending);
  });
});
