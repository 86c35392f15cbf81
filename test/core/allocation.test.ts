// Each measurement runs on the built package in a process of its own, as a user's program would.
import { describe, expect, test } from 'vitest';
import { runModule } from '../support/processes.ts';

const program = (codegen, operation) => `
  import * as rt from 'slabrt';
  import { defineEvents, readEvents, writeEvents } from 'slabrt/ecs';
  import { measureAllocation } from 'slabrt/measure';
  const { f64, i32, read, write } = rt;

  const Quote = rt.defineStruct({ symbol: i32, time: f64, bid: f64, ask: f64 });
  const Books = rt.defineResource('Books', { mid: rt.array(f64, 4), time: f64 }, { trackChanges: true });
  const Risk = rt.defineResource('Risk', { exposure: f64, peak: rt.f32, halted: rt.bool });
  const store = (books, notify, quote) => {
    books.mid[quote.symbol] = (quote.bid + quote.ask) / 2;
    books.time = quote.time;
    notify.mark(sources[quote.symbol]);
  };
  const params = [write(Books), write(rt.ReactorNotify)];
  const lean = rt.defineReactor('lean', [read(Books), write(Risk)], (own, books, risk) => {
    risk.exposure += books.mid[own.symbol] * 1e-3;
  });

  // Longer than a lane, so that bit 31 and a border are crossed.
  const installer = new rt.SchedulerInstaller();
  for (let count = 0, after = []; count < 40; count++) {
    const system = rt.defineSystem('step', [write(Risk)], (risk) => {
      risk.peak = Math.max(risk.peak, risk.exposure);
      return !risk.halted;
    });
    installer.add(system, { after });
    after = [system];
  }
  const Fills = defineEvents('Fills', { price: f64 }, { capacity: 3 });
  const Stage = rt.defineSystemSet('Stage');
  const isOpen = rt.defineSystem('isOpen', [read(Risk)], (risk) => !risk.halted);
  const fill = rt.defineSystem('fill', [read(Risk), writeEvents(Fills)], (risk, fills) => {
    for (let count = 0; count < 4; count++) fills.send().price = risk.exposure;
  });
  const book = rt.defineSystem('book', [readEvents(Fills), write(Books)], (fills, books) => {
    for (const { price } of fills) books.time = price + fills.missed;
  });
  installer.configure(Stage, { when: [isOpen] }).add(isOpen);
  installer.add(fill, { in: [Stage] }).add(book, { follows: [Stage] });
  const builder = rt.World.builder({ codegen: ${codegen} });
  builder.register(Books);
  builder.register(Risk);
  builder.register(Fills);
  const scheduler = builder.installDriver(installer);
  const world = builder.build();
  world.setSequence(2 ** 40);

  const sources = [0, 1, 2, 3].map(() => world.registerSource());
  for (const symbol of sources.keys()) world.spawnReactor(() => ({ symbol }), lean).subscribe(sources[symbol]);
  const handler = rt.defineHandler('onQuote', params, store).intoHandler(world.registry);
  const owner = rt.defineContextHandler('owner', params, (_, books, notify, quote) => store(books, notify, quote))
    .intoTemplate(world.registry).create({});
  const pipeline = rt.definePipeline('quotes').guard('sane', [], (quote) => quote.bid < quote.ask)
    .scan('last', [], Quote, (last, quote) => ((last.bid = quote.bid), quote))
    .merge({ symbol: (arm) => arm.map('symbol', [], (quote) => quote.symbol), quote: (arm) => arm })
    .select('symbol', [], ({ symbol }) => symbol, { 0: (arm) => arm }, (other) => other)
    .map('quote', [], ({ quote }) => quote)
    .fanOut((arm) => arm.tap('store', params, store)).toHandler().intoHandler(world.registry);
  const quote = Quote.create();

  function frame(target, index) {
    quote.symbol = index & 3;
    quote.time = 1.7e15 + index;
    quote.bid = 99.25 + index * 1e-6;
    quote.ask = quote.bid + 0.01;
    world.nextSequence();
    target.run(world, quote);
    world.dispatchReactors();
    scheduler.run(world);
  }
  const result = measureAllocation((index) => ${operation}, { calls: 500_000 });
  console.log(JSON.stringify({ ...result, exposure: world.resource(Risk).exposure }));`;

describe.each([true, false])('a warm frame (codegen: %s)', (codegen) => {
  test.each(['handler', 'owner', 'pipeline'])('through the %s allocates nothing', async (target) => {
    const result = JSON.parse(await runModule(program(codegen, `frame(${target}, index)`)));
    expect(result.bytesPerCall).toBeLessThan(0.1);
    expect(result.collections).toBe(0);
    expect(result.exposure).toBeGreaterThan(1000);
  });
});

test('the control, the same frame with one small object, is seen to allocate', async () => {
  const result = JSON.parse(await runModule(program(true, '(frame(handler, index), { index })')));
  expect(result.bytesPerCall).toBeGreaterThanOrEqual(16);
});
