import {
  defineHandler,
  defineReactor,
  defineStruct,
  f64,
  local,
  type Param,
  transient,
  World,
  write,
} from 'slabrt';
import { defineEffect, FrameInstaller, Journal, type Outcome, replaying, Snapshot } from 'slabrt/journal';

const Quote = defineStruct({ price: f64 });
const Fill = defineStruct({ size: f64 });
const world = World.builder().build();
const twap = defineReactor('twap', [], (order: { slices: number }) => order.slices--);

new Snapshot({
  reactors: [twap, { name: 'other', create: ({ registry }) => twap.intoReactor({ slices: 0 }, registry) }],
  migrate: { Old: 'New', Risk: ({ limit }: { limit: number }) => ({ cents: limit * 100 }) },
});
// @ts-expect-error a handler is no kind of reactor
new Snapshot({ reactors: [defineHandler('idle', [], () => {})] });

transient(local(() => new Set<string>())) satisfies Param<Set<string>>;

defineHandler('send', [replaying()], (status) => {
  // @ts-expect-error only the journal sets it
  status.isActive = false;
});

const journal = await Journal.open('folder', world, { sync: 'batch' });
const quotes = journal.channel('quote', Quote, (quote) => quote.price satisfies number);
quotes.submit(Quote.create(), 'BTCUSDT');
// @ts-expect-error another struct
quotes.submit(Fill.create());
// @ts-expect-error a frame is synchronous
journal.channel('fill', Fill, async () => {});
// @ts-expect-error no such policy
await Journal.open('folder', world, { sync: 'often' });

const Hedge = defineEffect('hedge', { request: Quote, result: Fill });
const frame = World.builder().installDriver(new FrameInstaller());
const onOutcome = defineHandler('onOutcome', [write(Hedge)], (hedges, outcome: Outcome<typeof Hedge>) => {
  // @ts-expect-error the queue may be full
  hedges.claim().price = outcome.result.size;
});
frame.effect(Hedge, { onOutcome, perform: async ({ price }) => ({ size: price }), reconcile: () => null });
// @ts-expect-error not the result's type
frame.effect(Hedge, { onOutcome, perform: () => ({ size: 'large' }) });
const onFill = defineHandler('onFill', [], (fill: { size: number }) => fill.size);
// @ts-expect-error a handler of another event
frame.input('quote', Quote, onFill);
