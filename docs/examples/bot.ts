// A paper-trading bot that resumes after a kill. Arguments: a journal folder, and optionally a tick to die at.
import * as rt from 'slabrt';
import { array, defineHandler, defineResource, defineSystem, f64, i32, read, write } from 'slabrt';
import { type Connection, type Message, WebSocketClientInstaller, WebSocketServerInstaller } from 'slabrt/io';
import { Journal, replaying } from 'slabrt/journal';

const [folder = 'bot-journal', fatalId] = process.argv.slice(2);
const SYMBOLS = 2;
const Tick = rt.defineStruct({ id: i32, time: f64, symbol: i32, price: f64 });
const Market = defineResource('Market', { lastId: i32, prices: array(f64, SYMBOLS) });
const Account = defineResource('Account', { cash: f64, lots: array(i32, SYMBOLS) });

// The strategy. All its state is in resources and reactor contexts, which the journal saves.
const onTick = defineHandler(
  'onTick',
  [write(Market), read(rt.SourceRegistry), write(rt.ReactorNotify)],
  (market, sources, notify, tick: rt.ReadonlyView<typeof Tick>) => {
    market.lastId = tick.id;
    market.prices[tick.symbol] = tick.price;
    const source = sources.get(tick.symbol);
    if (source) notify.mark(source);
  },
);
const buyDips = rt.defineReactor(
  'buyDips',
  [read(Market), write(Account)],
  (own: { symbol: number; lastPrice: number }, { prices }, account) => {
    const lots = prices[own.symbol] < own.lastPrice ? 1 : 0;
    own.lastPrice = prices[own.symbol];
    account.lots[own.symbol] += lots;
    account.cash -= lots * own.lastPrice;
  },
);
const overLimit = defineSystem('overLimit', [read(Account)], (account) => account.cash < -500);
const sellAll = defineSystem('sellAll', [read(Market), write(Account)], ({ prices }, account) => {
  for (let symbol = 0; symbol < SYMBOLS; symbol++) account.cash += account.lots[symbol] * prices[symbol];
  account.lots.fill(0);
});
const report = defineHandler(
  'report',
  [read(rt.Clock), read(Account), replaying()],
  (clock, account, run) => {
    if (!run.isActive) console.log(`${clock.now} ms: cash ${account.cash}, lots ${account.lots}`);
  },
);

// The bot tells the feed its last tick, and the feed, which stands in for an exchange, sends the rest.
const serve = defineHandler('serve', [], ({ connection, data }: Message) => {
  for (let id = Number(data.toString()) + 1; id <= 45; id++)
    connection.send(
      JSON.stringify({ id, time: id * 100, symbol: id % SYMBOLS, price: 100 + ((id * 7) % 11) }),
    );
  connection.close();
});
const onOpen = defineHandler('onOpen', [read(Market)], ({ lastId }, to: Connection) => to.send(`${lastId}`));
const onClose = defineHandler('onClose', [read(rt.Shutdown)], (shutdown) => shutdown.trigger());
const onMessage = defineHandler('onMessage', [], ({ data }: Message) => {
  const tick = Tick.create(JSON.parse(data.toString()));
  ticks.submit(tick);
  if (tick.id === Number(fatalId)) process.kill(process.pid, 'SIGKILL');
});

const builder = rt.World.builder();
builder.register(Market);
builder.register(Account);
const time = builder.installDriver(new rt.TimeInstaller({ clock: 'event', start: 0 }));
builder.installDriver(new rt.TimerInstaller(report)).every(1000);
const schedule = new rt.SchedulerInstaller().add(overLimit).add(sellAll, { after: [overLimit] });
const scheduler = builder.installDriver(schedule);
const feed = builder.installDriver(new WebSocketServerInstaller({ onMessage: serve }));
const client = builder.installDriver(new WebSocketClientInstaller({ onOpen, onMessage, onClose }));
const world = builder.build();
const handler = onTick.intoHandler(world.registry);
for (let symbol = 0; symbol < SYMBOLS; symbol++) {
  const source = world.registerSource();
  world.resourceMut(rt.SourceRegistry).insert(symbol, source);
  world.spawnReactor(() => ({ symbol, lastPrice: 0 }), buyDips).subscribe(source);
}

// A tick's whole frame, live and in a recovery. Timers follow the ticks' time, so both fire alike.
const journal = await Journal.open(folder, world);
const ticks = journal.channel('tick', Tick, (tick) => {
  time.clock.advanceTo(tick.time);
  while (time.poll(world) > 0);
  world.nextSequence();
  handler.run(world, tick);
  world.dispatchReactors();
  scheduler.run(world);
});
console.log(`recovered ${journal.recover().replayed} ticks`);

client.connect(`ws://127.0.0.1:${(await feed.listen(0)).port}`);
await world.run(() => {
  feed.poll(world);
  client.poll(world);
  return Infinity;
});
journal.snapshot();
for (const part of [client, feed, journal]) part.close();
console.log(JSON.stringify(world.resource(Account)));
