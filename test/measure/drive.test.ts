import {
  defineHandler,
  defineReactor,
  defineResource,
  defineStruct,
  defineSystem,
  f64,
  ReactorNotify,
  read,
  SchedulerInstaller,
  World,
  write,
} from 'slabrt';
import { driveFrame, driveHandler, measureAllocation } from 'slabrt/measure';
import { describe, expect, it } from 'vitest';

const Trade = defineStruct({ size: f64 });
const Volume = defineResource('Volume', { handled: f64, reacted: f64, scheduled: f64 });

/** Each stage copies from the one before, so the three agree only if they ran in order. */
function setUp() {
  const builder = World.builder();
  builder.register(Volume);
  const copy = defineSystem('copy', [write(Volume)], (volume) => {
    volume.scheduled = volume.reacted;
  });
  const scheduler = builder.installDriver(new SchedulerInstaller().add(copy));
  const world = builder.build();
  const source = world.registerSource();
  const react = defineReactor('react', [write(Volume)], (_context, volume) => {
    volume.reacted = volume.handled;
  });
  world.spawnReactor(() => ({}), react).subscribe(source);
  const handler = defineHandler('onTrade', [write(Volume), write(ReactorNotify)], (volume, notify, trade) => {
    volume.handled += trade.size;
    notify.mark(source);
  }).intoHandler(world.registry);
  const trade = Trade.create();
  const event = (index) => {
    trade.size = index + 0.5;
    return trade;
  };
  const state = () => {
    const { handled, reacted, scheduled } = world.resource(Volume);
    return [handled, reacted, scheduled, world.currentSequence];
  };
  return { world, handler, event, scheduler, state };
}

describe('driveHandler', () => {
  it('runs the handler alone, under a new sequence number for each event of each batch', () => {
    const { world, handler, event, state } = setUp();
    const drive = driveHandler(world, { handler, event, batch: 2 });
    drive();
    drive();
    expect(state()).toEqual([0.5 + 1.5 + 2.5 + 3.5, 0, 0, 4]);
  });
});

describe('driveFrame', () => {
  it('runs the handler, then the reactors, then the scheduler', () => {
    const { world, state, ...parts } = setUp();
    driveFrame(world, { ...parts, batch: 3 })();
    expect(state()).toEqual([4.5, 4.5, 4.5, 3]);
  });

  it('needs no handler', () => {
    const { world, scheduler, state } = setUp();
    world.resourceMut(Volume).reacted = 7;
    driveFrame(world, { scheduler })();
    expect(state()).toEqual([0, 7, 7, 1]);
  });

  it('allocates nothing of its own', () => {
    const { world, state, ...parts } = setUp();
    expect(measureAllocation(driveFrame(world, parts)).bytesPerCall).toBeLessThan(0.1);
  });

  it.each([
    ['intoHandler', { handler: defineHandler('unbound', [read(Volume)], () => {}) }],
    ['intoHandler', { handler: undefined }],
    ['installDriver', { scheduler: new SchedulerInstaller() }],
    ['event must be a function', { event: Trade.create() }],
    ['batch must be a whole number', { batch: 0 }],
  ])('refuses a wrong option and says "%s"', (remedy, wrong) => {
    const { world, state, ...parts } = setUp();
    expect(() => driveFrame(world, { ...parts, ...wrong })).toThrow(remedy);
    expect(state()).toEqual([0, 0, 0, 0]);
  });
});

it('refuses options that would leave nothing to measure', () => {
  const { world, handler, scheduler } = setUp();
  for (const options of [handler, scheduler, { schedule: scheduler }])
    expect(() => driveFrame(world, options)).toThrow('takes the options');
  expect(() => driveHandler(world)).toThrow('takes the options');
  expect(() => measureAllocation(() => 0, { iterations: 5 })).toThrow('"iterations"');
});
