import { inspect } from 'node:util';
import { defineHandler, FixedStepInstaller, f32, TimeInstaller, TimerInstaller, World } from 'slabrt';
import { defineComponent, Ecs, ecsPlugin } from 'slabrt/ecs';
import { syncPlugin } from 'slabrt/sync';
import { expect, test } from 'vitest';

test('prints the figures of entities and replication, and none of their internals', () => {
  const Position = defineComponent('Position', { x: f32 });
  const builder = World.builder();
  builder.installPlugin(ecsPlugin({ capacity: 10, components: [Position] }));
  builder.installPlugin(syncPlugin());
  const world = builder.build();
  world.resourceMut(Ecs).createEntity().with(Position, { x: 1 }).build();

  const text = inspect(world, { depth: null, breakLength: Infinity, compact: true });
  expect(text).toMatch(/Ecs: Ecs \{ size: 1, capacity: 10, components: Map\(\d\) \{ 'Position' => 1/);
  expect(text).toContain('Entities { size: 1 }');
  expect(text).toContain('Sync { tick: 0 }');
});

test('prints the time and the deadlines, and none of their internals', () => {
  const ignore = defineHandler('ignore', [], () => {});
  const builder = World.builder();
  const time = builder.installDriver(new TimeInstaller({ clock: 'manual' }));
  const timers = builder.installDriver(new TimerInstaller(ignore));
  builder.installDriver(new FixedStepInstaller(ignore, { hz: 50 }));
  const world = builder.build();
  timers.after(70);
  time.clock.advance(45);
  time.poll(world);

  const text = inspect(world, { depth: null, breakLength: Infinity, compact: true });
  expect(text).toContain("Clock { mode: 'manual', now: 45 }");
  expect(text).toContain('Timers { size: 1, nextDeadline: 70 }');
  expect(text).toContain('FixedStep { dt: 20, stepCount: 2, droppedCount: 0, nextDeadline: 60 }');
});
