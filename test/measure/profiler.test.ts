import { defineHandler, defineReactor, defineSystem, ReactorNotify, SchedulerInstaller, write } from 'slabrt';
import { installProfiler } from 'slabrt/measure';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../support/worlds.ts';

describeBothPaths('the profiler', ({ builder }) => {
  test('counts runs and skips, and times units', () => {
    const building = builder();
    const profiler = installProfiler(building);
    expectError(() => installProfiler(building), 'DUPLICATE_PROFILER');
    const gate = defineSystem('gate', [], () => world.currentSequence % 4 === 0);
    const slow = defineSystem('slow', [], () => {
      for (const until = performance.now() + 2; performance.now() < until; );
    });
    const scheduler = building.installDriver(new SchedulerInstaller().add(gate).add(slow, { after: [gate] }));
    const world = building.build();
    const source = world.registerSource();
    const idle = defineReactor('idle', [], () => {});
    for (const context of [1, 2]) world.spawnReactor(() => context, idle).subscribe(source);
    const marks = defineHandler('marks', [write(ReactorNotify)], (notify, event) =>
      notify.mark(event),
    ).intoHandler(world.registry);

    for (let frame = 0; frame < 8; frame++) {
      world.nextSequence();
      marks.run(world, source);
      world.dispatchReactors();
      scheduler.run(world);
    }
    const rows = Object.fromEntries(profiler.report().map((row) => [row.name, row]));
    expect(rows).toMatchObject({
      gate: { role: 'system', runs: 8, skips: 0 },
      slow: { runs: 2, skips: 6 },
      idle: { role: 'reactor', runs: 16 },
      marks: { role: 'handler', runs: 8 },
    });
    expect(rows.slow.totalMs).toBeGreaterThanOrEqual(4);
    profiler.reset();
    expect(profiler.report().map(({ runs, skips, totalMs }) => runs + skips + totalMs)).toEqual([0, 0, 0, 0]);
  });

  test('is refused after the build', () => {
    const building = builder();
    building.build();
    expectError(() => installProfiler(building), 'ALREADY_BUILT');
  });
});
