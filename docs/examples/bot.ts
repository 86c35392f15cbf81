// A bot that resumes after a kill. Arguments: a journal folder, and optionally a tick to die at.
import * as rt from 'slabrt';
import { defineHandler, defineResource, defineStruct, f64, read, type View, write } from 'slabrt';
import { defineEffect, FrameInstaller, type Outcome, replaying } from 'slabrt/journal';

const [folder = 'bot-journal', fatalId] = process.argv.slice(2);
const Tick = defineStruct({ id: f64, price: f64 });
const Order = defineStruct({ lots: f64, price: f64 });
const Trade = defineEffect('trade', { request: Order, result: Order });
const Desk = defineResource('Desk', { last: Tick, cash: f64, lots: f64 });

// The strategy buys each dip, and sells all at a limit. Its state is in a resource, which the journal saves.
const onTick = defineHandler('tick', [write(Desk), write(Trade)], (desk, asks, tick: View<typeof Tick>) => {
  const lots = desk.cash < -500 ? -desk.lots : Number(tick.price < desk.last.price);
  Object.assign(desk.last, { id: tick.id, price: tick.price });
  const order = lots === 0 ? undefined : asks.claim();
  if (order === undefined) return;
  Object.assign(order, { lots, price: tick.price });
  asks.publish();
});
const onOutcome = defineHandler('fill', [write(Desk)], (desk, { result }: Outcome<typeof Trade>) => {
  desk.lots += result.lots;
  desk.cash -= result.lots * result.price;
});
const report = defineHandler('report', [read(rt.Clock), read(Desk), replaying()], (clock, desk, replay) => {
  if (!replay.isActive) console.log(`${clock.now} ms: cash ${desk.cash}, lots ${desk.lots}`);
});

const builder = rt.World.builder();
builder.register(Desk);
const frame = builder.installDriver(new FrameInstaller());
builder.installDriver(new rt.TimerInstaller(report)).every(1000);
frame.input('tick', Tick, onTick);
// A stand-in for an exchange fills each order. A restart asks it about those that had no answer yet.
frame.effect(Trade, { onOutcome, perform: async (order) => order, reconcile: (order) => order });
const desk = builder.build().resource(Desk);

function* ticks() {
  for (let id = desk.last.id + 1; id <= 45; id++) {
    yield { channel: 'tick', time: (id - 1) * 100, event: { id, price: 100 + ((id * 7) % 11) } };
    frame.flush();
    if (id === Number(fatalId)) process.kill(process.pid, 'SIGKILL');
  }
}
await frame.open(folder);
console.log(`starting after tick ${desk.last.id}`);
await frame.play(ticks());
frame.close();
console.log(JSON.stringify(desk));
