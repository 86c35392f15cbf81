import { array, bool, defineSystem, f32, f64, i16, i32, SchedulerInstaller, u8, World } from 'slabrt';
import {
  defineComponent,
  defineObjectComponent,
  defineRelation,
  defineTag,
  Ecs,
  ecsPlugin,
} from 'slabrt/ecs';

export const Position = defineComponent('Position', { x: f32, y: f32 });
export const Health = defineComponent('Health', { points: i32 });
export const Mixed = defineComponent('Mixed', {
  on: bool,
  small: i16,
  wide: f64,
  bytes: array(u8, 3),
  pair: array(f64, 2),
});
export const Boss = defineComponent('Boss', { phase: u8 });
export const Frozen = defineTag('Frozen');
export const Name = defineObjectComponent('Name');
export const ChildOf = defineRelation('ChildOf', { onTargetDeleted: 'delete' });
export const Hunts = defineRelation('Hunts');

/** How many released slots wait before one is used again. */
export const QUARANTINE = 2048;

/** A world with the components above, in which each of `systems` is `[params, body]`. Boss is sparse. */
export function game({ builder = World.builder(), capacity = 100, systems = [] } = {}) {
  builder.installPlugin(ecsPlugin({ capacity, components: [Position, Health, Mixed, Frozen, Name] }));
  const installer = new SchedulerInstaller();
  for (const [params, body] of systems) installer.add(defineSystem('system', params, body));
  const scheduler = builder.installDriver(installer);
  const world = builder.build();
  const ecs = world.resourceMut(Ecs).registerWithStorage(Boss, { kind: 'sparse', capacity: 4 });
  return { world, ecs, run: () => scheduler.run(world) };
}

/** Creates and deletes entities, so that slots are reused from then on. */
export function churn(ecs, count = QUARANTINE) {
  for (let made = 0; made < count; made++) ecs.deleteEntity(ecs.spawn());
}

/** A world with nothing but entities. */
export function worldWith(components, options = {}) {
  const world = World.builder()
    .installPlugin(ecsPlugin({ capacity: 8, components, ...options }))
    .build();
  return { world, ecs: world.resourceMut(Ecs) };
}
