import {
  Clock,
  defineHandler,
  defineResource,
  defineStruct,
  f64,
  read,
  TimerInstaller,
  text,
  u64,
  World,
  write,
} from 'slabrt';
import { defineEffect, FrameInstaller } from 'slabrt/journal';
import { onTestFinished } from 'vitest';

export const Tick = defineStruct({ price: f64 });
export const Order = defineStruct({ price: f64, symbol: text(8) });
export const Ack = defineStruct({ orderId: u64 });
export const Totals = defineResource('Totals', {
  sum: f64,
  refused: f64,
  done: f64,
  beats: f64,
  beatAt: f64,
});

/** A world that orders at each tick over `threshold`. `outcomes` and `sent` are what it told the outside. */
export function createDesk({
  threshold = 10,
  markup = 0,
  capacity = 1024,
  clock = 'real',
  every = 0,
  onBeat = () => {},
  ...handling
} = {}) {
  const Place = defineEffect('place', { request: Order, result: Ack, capacity });
  const [outcomes, sent] = [[], []];
  const builder = World.builder();
  builder.register(Totals);
  const frame = builder.installDriver(new FrameInstaller({ clock }));
  const onTimer = defineHandler('onTimer', [write(Totals), read(Clock)], (totals, { now }) => {
    totals.beats++;
    totals.beatAt = now;
    onBeat();
  });
  const timers = builder.installDriver(new TimerInstaller(onTimer));
  if (every > 0) timers.every(every);
  const onTick = defineHandler('onTick', [write(Totals), write(Place)], (totals, orders, { price }) => {
    totals.sum += price;
    if (price < 0) throw new SyntaxError('a negative price');
    if (price <= threshold) return;
    const order = orders.claim();
    if (order === undefined) return void totals.refused++;
    order.price = price + markup;
    order.symbol = 'BTC';
    orders.publish();
  });
  const onOutcome = defineHandler(
    'onOutcome',
    [write(Totals)],
    (totals, { id, status, request, result, error }) => {
      if (status === 'done') totals.done++;
      outcomes.push([id, status, request.price, status === 'done' ? result.orderId : error]);
    },
  );
  const input = frame.input('tick', Tick, onTick);
  const { perform = (_, id) => ({ orderId: 2n ** 63n + BigInt(id) }) } = handling;
  frame.effect(Place, {
    ...handling,
    onOutcome,
    perform(order, id) {
      sent.push([id, order.price]);
      return perform(order, id);
    },
  });
  const world = builder.build();
  const view = Tick.create();
  function tick(...prices) {
    for (view.price of prices) input.submit(view);
  }
  onTestFinished(() => {
    try {
      frame.close();
    } catch {}
  });
  return { world, frame, tick, outcomes, sent, Place, totals: world.resource(Totals) };
}

/** Leaves the folder as a kill would: what was written stays, and no snapshot is taken. */
export function abandon({ frame }) {
  frame.flush();
  frame.journal.close();
  try {
    frame.close();
  } catch {}
}

export const never = () => new Promise(() => {});
