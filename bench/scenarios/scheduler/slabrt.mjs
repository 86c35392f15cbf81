// The scheduler shapes on slabrt.
import { defineResource, defineSystem, f64, read, SchedulerInstaller, write } from 'slabrt';
import { buildWorld } from '../../support/crowd.mjs';
import { times } from '../../support/numbers.mjs';
import { memoize, unit } from '../../support/units.mjs';
import { checksumOf, feeder, sourceOf } from './shapes.mjs';

/** The plain functions of a shape's systems. */
export const bodiesOf = memoize(({ systems }) =>
  systems.map((system) => {
    const { params, work, result } = sourceOf(system);
    return unit(`system${system.index}`, `(${params}) => { ${work} return ${result}; }`);
  }),
);

const definitionsOf = memoize((shape) => {
  const keys = times(shape.systems.length + 1, (index) => defineResource(`Pair${index}`, { x: f64, y: f64 }));
  const systems = shape.systems.map(({ index, reads }) => {
    const params = [...reads.map((resource) => read(keys[resource])), write(keys[index + 1])];
    return defineSystem(`system${index}`, params, bodiesOf(shape)[index]);
  });
  return { keys, systems };
});

/** `options` are those of `buildWorld`. */
export function slabrt(shape, options = {}) {
  const { keys, systems } = definitionsOf(shape);
  const { world, installed: scheduler } = buildWorld(options, (builder) => {
    for (const key of keys) builder.register(key, { x: 0.5, y: 0.5 });
    const installer = new SchedulerInstaller();
    for (const { index, after } of shape.systems) {
      installer.add(systems[index], { after: after.map((upstream) => systems[upstream]) });
    }
    return builder.installDriver(installer);
  });
  const feed = feeder(world.resourceMut(keys[0]), shape);
  return {
    pass(index) {
      feed(index);
      scheduler.run(world);
    },
    checksum: () => checksumOf(keys.map((key) => world.resource(key))),
  };
}
