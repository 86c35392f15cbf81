import { inspect } from 'node:util';
import { f32, World } from 'slabrt';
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
