import { SchedulerInstaller, World } from 'slabrt';
import { Ecs, ecsPlugin } from 'slabrt/ecs';

/** A world with shared columns, whose `run()` runs `systems` in their order. `resources` are [key, values] pairs. */
export function worldWith(
  systems,
  { capacity = 100, codegen = true, resources = [], components = [], ...rest } = {},
) {
  const builder = World.builder({ codegen }).installPlugin(ecsPlugin({ capacity, shared: true, components }));
  for (const [key, values] of resources) builder.register(key, values);
  for (const plugin of rest.plugins ?? []) builder.installPlugin(plugin);
  const schedule = new SchedulerInstaller();
  for (const [index, system] of systems.entries()) schedule.add(system, { after: systems.slice(0, index) });
  const scheduler = builder.installDriver(schedule);
  const world = builder.build();
  const ecs = world.resourceMut(Ecs);
  /** Makes an entity from [component, values] pairs. */
  function spawn(...parts) {
    const entity = ecs.spawn();
    for (const [component, values] of parts) ecs.writeStorage(component).insert(entity, values);
    return entity;
  }
  const get = (component, entity) => JSON.parse(JSON.stringify(ecs.readStorage(component).get(entity)));
  return { world, ecs, spawn, get, run: () => scheduler.run(world) };
}

/** The bytes of a typed array, not a copy. */
export const bytesOf = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength);
