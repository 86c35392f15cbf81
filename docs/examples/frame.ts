// One of everything: a handler marks a source, a reactor wakes, and a system stops the loop at a limit.
import {
  array,
  bool,
  type DataSource,
  DeferredRemovals,
  defineHandler,
  defineReactor,
  defineResource,
  defineStruct,
  defineSystem,
  f64,
  i32,
  ReactorNotify,
  read,
  SchedulerInstaller,
  Shutdown,
  type Token,
  type View,
  World,
  write,
} from 'slabrt';

const Quote = defineStruct({ symbol: i32, bid: f64, ask: f64 });
const Books = defineResource('Books', { mid: array(f64, 64) });
const Risk = defineResource('Risk', { exposure: f64, limit: f64, halted: bool });
const sources: DataSource[] = [];

// Params come first; a handler's event comes last.
const onQuote = defineHandler(
  'onQuote',
  [write(Books), write(ReactorNotify)],
  (books, notify, quote: View<typeof Quote>) => {
    books.mid[quote.symbol] = (quote.bid + quote.ask) / 2;
    notify.mark(sources[quote.symbol]);
  },
);

// A reactor's own context comes first.
const twap = defineReactor(
  'twap',
  [read(Books), write(Risk), write(DeferredRemovals)],
  (order: { token: Token; symbol: number; slices: number }, books, risk, removals) => {
    risk.exposure += books.mid[order.symbol];
    if (--order.slices === 0) removals.deregister(order.token);
  },
);

const overLimit = defineSystem('overLimit', [read(Risk)], (risk) => risk.exposure > risk.limit);
const halt = defineSystem('halt', [write(Risk), read(Shutdown)], (risk, shutdown) => {
  risk.halted = true;
  shutdown.trigger();
});

const builder = World.builder();
builder.register(Books);
builder.register(Risk, { limit: 250 });
const scheduler = builder.installDriver(
  new SchedulerInstaller().add(overLimit).add(halt, { after: [overLimit] }),
);
const world = builder.build();

sources.push(world.registerSource());
world.spawnReactor((token) => ({ token, symbol: 0, slices: 5 }), twap).subscribe(sources[0]);

const handler = onQuote.intoHandler(world.registry);
const quote = Quote.create({ bid: 99.5, ask: 100.5 }); // one view, reused for every event
world.shutdownHandle().enableSignals();

await world.run(() => {
  world.nextSequence();
  handler.run(world, quote);
  world.dispatchReactors();
  scheduler.run(world);
});
console.log(world.resource(Risk).exposure, world.dispatchMode);
