import { expect, test } from 'vitest';
import { runModule } from '../../support/processes.ts';
import { moduleUrl, PRELUDE } from './support.ts';

const SET_UP = `${PRELUDE}
  import { write } from 'slabrt';
  import { measureAllocation } from 'slabrt/measure';
  const Totals = defineResource('Totals', { sum: f64 });
  const ring = Ring.create(Tick, 1024);
  const sums = new Float64Array(1);
  const report = (operation) => {
    const { bytesPerCall, collections } = measureAllocation(operation, { calls: 500_000, warmupMs: 8000 });
    console.log(JSON.stringify({ bytesPerCall, collections }));
    process.exit();
  };
  const send = (producer, index) => {
    const tick = producer.claim();
    tick.price = 1.7e15 + index + 0.5;
    tick.depth[1] = index / 3;
    producer.publish();
  };`;

const ENDS = 'const [producer, consumer] = [ring.producer(), ring.consumer()];';

const throughDriver = (codegen) => `
  const builder = World.builder({ codegen: ${codegen} });
  builder.register(Totals);
  const onTick = defineHandler('onTick', [write(Totals)], (totals, tick) => { totals.sum += tick.price + tick.depth[1]; });
  const driver = builder.installDriver(new RingInstaller(ring, onTick));
  const [world, producer] = [builder.build(), ring.producer()];
  world.setSequence(2 ** 40);
  report((index) => { send(producer, index); driver.poll(world); });`;

const endless = moduleUrl(`
  const producer = Ring.attach(Tick, workerData).producer();
  while (producer.wait() === 'ready') for (let tick; (tick = producer.claim()); ) tick.price = 0.5;`);

const PATHS = {
  'a span written and read': `${ENDS}
    report((index) => { producer.claimSpan(1); producer.at(0).price = index + 0.5; producer.publish(); sums[0] += consumer.next().price; });`,
  'a record written and read': `${ENDS}
    report((index) => { send(producer, index); const tick = consumer.next(); sums[0] += tick.price + tick.depth[1]; });`,
  'the compiled driver': throughDriver(true),
  'the portable driver': throughDriver(false),
  'waiting for a worker': `
    new Worker(new URL(${JSON.stringify(endless)}), { workerData: ring.share() });
    const consumer = ring.consumer();
    report(() => { consumer.wait(); sums[0] += consumer.next().price; });`,
  'a snapshot published and read': `
    const builder = World.builder();
    builder.register(Totals);
    const publisher = builder.installDriver(new PublisherInstaller([Totals]));
    const world = builder.build();
    const reader = WorldReader.attach([Totals], publisher.share());
    const [totals, copy] = [world.resourceMut(Totals), reader.resource(Totals)];
    world.setSequence(2 ** 40);
    report((index) => { totals.sum = index / 3; publisher.publish(world); reader.refresh(); sums[0] += copy.sum + reader.sequence; });`,
};

test.each(Object.keys(PATHS))('%s allocates nothing', async (path) => {
  const { bytesPerCall, collections } = JSON.parse(await runModule(SET_UP + PATHS[path]));
  expect(bytesPerCall).toBeLessThan(0.1);
  expect(collections).toBe(0);
});

test('the probe sees a record that is copied out', async () => {
  const copying = `${ENDS}
    const { bytesPerCall } = measureAllocation((index) => { send(producer, index); return { price: consumer.next().price }; }, { calls: 50_000, warmupMs: 0 });
    console.log(bytesPerCall);`;
  expect(Number(await runModule(SET_UP + copying))).toBeGreaterThan(16);
});
