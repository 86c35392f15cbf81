// 100,000 particles that circle a well, moved by a loop or by a kernel. The pool's workers import this module.
import { bool, defineResource, defineSystem, f32, f64, read, SchedulerInstaller, World, write } from 'slabrt';
import { defineComponent, Ecs, ecsPlugin, query } from 'slabrt/ecs';
import { constant, defineKernel, parallel, vec } from 'slabrt/kernels';

export const COUNT = 100_000;
const DT = 1 / 60;
const PULL = 0.02;
/** Added to the square of a distance, so that the pull stays finite at the well. */
const SOFTENING = 0.01;

// The field runs from -1 to 1 both ways.
export const Position = defineComponent('Position', { x: f32, y: f32 });
export const Velocity = defineComponent('Velocity', { x: f32, y: f32 });
export const Well = defineResource('Well', { x: f32, y: f32 });
export const Choice = defineResource('Choice', { isKernel: bool });
export const Speeds = defineResource('Speeds', { sum: f64, top: f64 });

const particles = query({ write: { position: Position, velocity: Velocity } });

const plainLoop = defineSystem(
  'loop',
  [particles, read(Well)],
  ({ size, slots, position, velocity }, well) => {
    const { x, y } = position;
    const { x: vx, y: vy } = velocity;
    const { x: wellX, y: wellY } = well;
    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      const dx = wellX - x[slot];
      const dy = wellY - y[slot];
      const square = dx * dx + dy * dy + SOFTENING;
      const pull = (PULL * DT) / (square * Math.sqrt(square));
      vx[slot] += dx * pull;
      vy[slot] += dy * pull;
      x[slot] += vx[slot] * DT;
      y[slot] += vy[slot] * DT;
      if (Math.abs(x[slot]) > 1 && x[slot] * vx[slot] > 0) vx[slot] *= -0.5;
      if (Math.abs(y[slot]) > 1 && y[slot] * vy[slot] > 0) vy[slot] *= -0.5;
    }
  },
);

export const loop = parallel(plainLoop, new URL('model.js', import.meta.url));

const kernel = defineKernel('kernel', [particles, read(Well)], ({ position, velocity }, well) => {
  const place = vec(position.x, position.y);
  const motion = vec(velocity.x, velocity.y);
  const offset = vec(well.x, well.y).sub(place);
  const square = offset.dot(offset).add(SOFTENING);
  const pull = constant(f32, PULL * DT).div(square.mul(square.sqrt()));
  motion.set(motion.add(offset.mul(pull)));
  place.set(place.add(motion.mul(DT)));
  for (const axis of ['x', 'y'] as const) {
    const [at, speed] = [place[axis], motion[axis]];
    const isLeaving = at.abs().gt(1).and(at.mul(speed).gt(0));
    speed.set(isLeaving.select(speed.mul(-0.5), speed));
  }
});

/** Fills `Speeds`: `world.runStartup(gauge)`, as often as you like. */
export const gauge = defineKernel(
  'gauge',
  [query({ read: { velocity: Velocity } }), write(Speeds)],
  ({ velocity }, speeds) => {
    const speed = vec(velocity.x, velocity.y).length();
    speeds.sum.setSum(speed);
    speeds.top.setMax(speed);
  },
);

export function createParticles() {
  const wantsKernel = defineSystem('wantsKernel', [read(Choice)], ({ isKernel }) => isKernel);
  const wantsLoop = defineSystem('wantsLoop', [read(Choice)], ({ isKernel }) => !isKernel);
  const schedule = new SchedulerInstaller()
    .add(wantsKernel)
    .add(wantsLoop)
    .add(kernel, { after: [wantsKernel] })
    .add(loop, { after: [wantsLoop] });

  const builder = World.builder();
  builder.installPlugin(ecsPlugin({ capacity: COUNT, shared: true }));
  builder.register(Well);
  builder.register(Choice);
  builder.register(Speeds);
  const scheduler = builder.installDriver(schedule);
  const world = builder.build();
  spawnSpiral(world.resourceMut(Ecs));

  /** Moves every particle once, and gives the milliseconds that it took. */
  function step(): number {
    const started = performance.now();
    scheduler.run(world);
    return performance.now() - started;
  }
  return { world, step };
}

/** Three arms, with each particle on a circular orbit. */
function spawnSpiral(ecs: Ecs): void {
  const [positions, velocities] = [ecs.writeStorage(Position), ecs.writeStorage(Velocity)];
  for (let index = 0; index < COUNT; index++) {
    const radius = 0.05 + 0.85 * ((index * Math.SQRT2) % 1);
    const angle = (index * 2 * Math.PI) / 3 - 3 * radius + (2 * ((index * Math.E) % 1) - 1) ** 3;
    const speed = radius * Math.sqrt(PULL / (radius * radius + SOFTENING) ** 1.5);
    const entity = ecs.spawn();
    positions.insert(entity, { x: radius * Math.cos(angle), y: radius * Math.sin(angle) });
    velocities.insert(entity, { x: -speed * Math.sin(angle), y: speed * Math.cos(angle) });
  }
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}
