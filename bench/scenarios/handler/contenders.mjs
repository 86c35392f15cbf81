// Eight handlers, each reading one resource and writing the next, called with an event that changes every pass.
import { defineHandler, defineResource, defineStruct, f64, read, write } from 'slabrt';
import { buildWorld } from '../../support/crowd.mjs';
import { EPOCH_MICROSECONDS, times, weightedSum } from '../../support/numbers.mjs';
import { plainObjects, unit } from '../../support/units.mjs';

export const HANDLERS = 8;

const bodies = times(HANDLERS, (index) =>
  unit(
    `handler${index}`,
    '(from, to, event) => { to.total += event.price - from.bias; to.time = event.time; }',
  ),
);
const initial = (index) => ({ bias: index + 0.25, total: 0.5, time: 0.5 });

const Tick = defineStruct({ price: f64, time: f64 });
const keys = times(HANDLERS + 1, (index) =>
  defineResource(`State${index}`, { bias: f64, total: f64, time: f64 }),
);
const definitions = bodies.map((body, index) =>
  defineHandler(`handler${index}`, [read(keys[index]), write(keys[index + 1])], body),
);

const createState = plainObjects(initial(0));
const createTick = plainObjects({ price: 0.5, time: 0.5 });

function fill(event, pass) {
  event.price = 100.5 + (pass & 1023) * 0.25;
  event.time = EPOCH_MICROSECONDS + pass;
}

function checksumOf(states) {
  return weightedSum(states.slice(1).map(({ total, time }) => total + (time - EPOCH_MICROSECONDS)));
}

function createWorld(options) {
  return buildWorld(options, (builder) => {
    for (const [index, key] of keys.entries()) builder.register(key, initial(index));
  }).world;
}

/** Each handler has a call site of its own, as in a driver. `options` are those of `buildWorld`. */
export function slabrt(options = {}) {
  const world = createWorld(options);
  const [h0, h1, h2, h3, h4, h5, h6, h7] = definitions.map((handler) => handler.intoHandler(world.registry));
  const event = Tick.create();
  return {
    pass(index) {
      fill(event, index);
      h0.run(world, event);
      h1.run(world, event);
      h2.run(world, event);
      h3.run(world, event);
      h4.run(world, event);
      h5.run(world, event);
      h6.run(world, event);
      h7.run(world, event);
    },
    checksum: () => checksumOf(keys.map((key) => world.resource(key))),
  };
}

function directCalls(states, event) {
  const [f0, f1, f2, f3, f4, f5, f6, f7] = bodies;
  const [s0, s1, s2, s3, s4, s5, s6, s7, s8] = states;
  return {
    pass(index) {
      fill(event, index);
      f0(s0, s1, event);
      f1(s1, s2, event);
      f2(s2, s3, event);
      f3(s3, s4, event);
      f4(s4, s5, event);
      f5(s5, s6, event);
      f6(s6, s7, event);
      f7(s7, s8, event);
    },
    checksum: () => checksumOf(states),
  };
}

/** The same functions, called by hand on plain objects. */
export function direct() {
  return directCalls(times(HANDLERS + 1, initial).map(createState), createTick());
}

/** The same functions, called by hand on slab views: it tells the cost of views from that of dispatch. */
export function directOnViews() {
  const world = createWorld({});
  const states = keys.map((key) => world.resourceMut(key));
  return directCalls(states, Tick.create());
}
