// The work on slabrt, as kernels and as plain systems. Workers import this module.
import { defineSystem, f32 } from 'slabrt';
import { defineComponent, query } from 'slabrt/ecs';
import { constant, defineKernel, parallel, vec } from 'slabrt/kernels';
import { DT, EDGE, SOURCE, TOP_SPEED } from './shape.mjs';

export const Position = defineComponent('Position', { x: f32, y: f32 });
export const Velocity = defineComponent('Velocity', { x: f32, y: f32 });

const bodies = query({ write: { position: Position, velocity: Velocity } });

const loopOf = (work) =>
  new Function(
    '{ size, slots, position, velocity }',
    `const { x, y } = position, { x: vx, y: vy } = velocity;
    for (let index = 0; index < size; index++) { const id = slots[index]; ${SOURCE[work]} }`,
  );

export const LOOPS = {
  move: defineSystem('move', [bodies], loopOf('move')),
  step: defineSystem('step', [bodies], loopOf('step')),
};

export const parallelStep = parallel(LOOPS.step, import.meta.url);

export const KERNELS = {
  move: defineKernel('move', [bodies], ({ position, velocity }) => {
    position.x.set(position.x.add(velocity.x.mul(DT)));
    position.y.set(position.y.add(velocity.y.mul(DT)));
  }),

  step: defineKernel('step', [bodies], ({ position, velocity }) => {
    const [place, motion] = [vec(position.x, position.y), vec(velocity.x, velocity.y)];
    const time = constant(f32, TOP_SPEED * DT)
      .div(motion.length())
      .min(DT);
    place.set(place.add(motion.mul(time)));
    const bounced = (speed, at) => at.lt(0).select(speed.abs(), at.gt(EDGE).select(speed.abs().neg(), speed));
    motion.set([bounced(motion.x, place.x), bounced(motion.y, place.y)]);
  }),
};
