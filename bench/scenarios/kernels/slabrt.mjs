// A world that runs one system of systems.mjs in a scheduler.
import { SchedulerInstaller, World } from 'slabrt';
import { Ecs, ecsPlugin } from 'slabrt/ecs';
import { startWorkers } from 'slabrt/kernels';
import { populate } from './shape.mjs';
import { KERNELS, LOOPS, Position, parallelStep, Velocity } from './systems.mjs';

/** A kernel, or with `isPlain` the query loop. With `threads` it has a pool, and its work is a step. */
export async function slabrt(shape, { isPlain = false, codegen = true, threads } = {}) {
  const loop = threads ? parallelStep : LOOPS[shape.work];
  const builder = World.builder({ codegen });
  builder.installPlugin(ecsPlugin({ capacity: shape.count, shared: !isPlain || threads > 0 }));
  const scheduler = builder.installDriver(new SchedulerInstaller().add(isPlain ? loop : KERNELS[shape.work]));
  const world = builder.build();
  const pool = threads && (await startWorkers(world, { threads }));

  const ecs = world.resourceMut(Ecs);
  const [positions, velocities] = [ecs.writeStorage(Position), ecs.writeStorage(Velocity)];
  function create(moves) {
    const entity = ecs.spawn();
    if (moves) velocities.add(entity);
    return positions.add(entity);
  }
  const columns = { ...positions.columns, vx: velocities.columns.x, vy: velocities.columns.y };
  return { ...populate(shape, columns, create, () => scheduler.run(world)), close: () => pool?.close() };
}
