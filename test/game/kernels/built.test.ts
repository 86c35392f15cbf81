import { expect, test } from 'vitest';
import { runModule } from '../../support/processes.ts';

const program = (codegen) => `
  import { defineResource, f32, f64, read, SchedulerInstaller, World, write } from 'slabrt';
  import { defineComponent, Ecs, ecsPlugin, query } from 'slabrt/ecs';
  import { defineKernel, kernelMode } from 'slabrt/kernels';
  const Body = defineComponent('Body', { x: f32, v: f64 });
  const Time = defineResource('Time', { dt: f64 });
  const Stats = defineResource('Stats', { sum: f64, most: f32 });
  const move = defineKernel('move', [query({ write: { body: Body } }), read(Time), write(Stats)], ({ body }, time, stats) => {
    body.x.set(body.x.add(body.v.mul(time.dt).toF32()));
    stats.sum.setSum(body.x);
    stats.most.setMax(body.x.sqrt());
  });
  const builder = World.builder({ codegen: ${codegen} }).installPlugin(ecsPlugin({ capacity: 10, shared: true }));
  builder.register(Time, { dt: 0.25 });
  builder.register(Stats);
  const scheduler = builder.installDriver(new SchedulerInstaller().add(move));
  const world = builder.build();
  const ecs = world.resourceMut(Ecs);
  const entity = ecs.createEntity().with(Body, { v: 1.5 }).build();`;

test.each([true, false])(
  'a kernel allocates nothing while its query changes, with codegen: %s',
  async (codegen) => {
    const output = await runModule(`${program(codegen)}
    import { measureAllocation } from 'slabrt/measure';
    const [bodies, other] = [ecs.writeStorage(Body), ecs.spawn()];
    const frame = (index) => { index & 1 ? bodies.add(other) : bodies.remove(other); scheduler.run(world); };
    console.log(measureAllocation(frame, { calls: 200_000, warmupMs: 5000 }).bytesPerCall);`);
    expect(Number(output)).toBeLessThan(0.1);
  },
);

test('V8 has optimised a kernel without a single frame', async () => {
  const idle = `${program(true)} await new Promise((resolve) => setTimeout(resolve, 500));`;
  expect(await runModule(idle, '--trace-wasm-compilation-times')).toMatch(/using TurboFan/i);
});

test.each([
  ['simd', '--disallow-code-generation-from-strings'],
  ['portable', '--jitless'],
])('a kernel is %s under %s', async (mode, flag) => {
  const report = 'scheduler.run(world); console.log(kernelMode(world), world.resource(Stats).sum);';
  expect(await runModule(program(true) + report, flag)).toBe(`${mode} 0.375`);
});
