import {
  array,
  bool,
  defineResource,
  defineStruct,
  f32,
  f64,
  i32,
  read,
  type System,
  u8,
  write,
} from 'slabrt';
import { defineComponent, query } from 'slabrt/ecs';
import { type Bool, constant, defineKernel, type Num, type Vec, vec } from 'slabrt/kernels';

const Position = defineComponent('Position', { x: f32, y: f32, level: u8, isUp: bool, tint: array(f32, 3) });
const Velocity = defineComponent('Velocity', { x: f32, y: f32, inner: defineStruct({ mass: f64 }) });
const Time = defineResource('Time', { dt: f32, now: f64 });
const Stats = defineResource('Stats', { sum: f64, count: i32 });

export const kernel: System = defineKernel(
  'kernel',
  [query({ write: { position: Position }, read: { velocity: Velocity } }), read(Time), write(Stats)],
  ({ position, velocity }, time, stats) => {
    const speed: Num<'f32'> = vec(velocity.x, velocity.y).length();
    const isFast: Bool = speed.gt(1).and(position.isUp);
    const tint: Vec<'f32'> = vec(...position.tint).normalize();
    const level: Num<'i32'> = position.level.shiftLeft(1);
    position.x.set(isFast.select(position.x.add(velocity.x.mul(time.dt)), 0).sqrt());
    position.y.set(isFast.select(1, constant(f32, 2)));
    position.isUp.set(isFast.not());
    vec(...position.tint).set(isFast.select(tint, tint.mul([1, speed, 0])));
    stats.sum.setSum(velocity.inner.mass.mul(level.toF64()));
    stats.count.setSum(isFast);

    // @ts-expect-error: an operator on expressions
    position.x.set(position.x + velocity.x);
    // @ts-expect-error: a comparison with a number
    void (position.x > 0);
    // @ts-expect-error: Math
    Math.abs(position.x);
    // @ts-expect-error: an assignment
    position.x = position.y;
    // @ts-expect-error: the query only reads it
    velocity.x.set(0);
    // @ts-expect-error: the query only reads them
    vec(velocity.x, velocity.y).set(0);
    // @ts-expect-error: f64 is not f32
    position.x.add(time.now);
    // @ts-expect-error: no root of an integer
    position.level.sqrt();
    // @ts-expect-error: no bits of a float
    position.x.and(1);
    // @ts-expect-error: a condition is no number
    position.x.set(isFast);
    // @ts-expect-error: plain numbers have no type
    isFast.select(1, 2);
    // @ts-expect-error: the kernel only reads it
    time.dt.setSum(speed);
    // @ts-expect-error: a resource is folded into
    stats.sum.set(1);
    // @ts-expect-error: no such field
    void position.z;
  },
);
