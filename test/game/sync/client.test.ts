import { defineStruct, f32, f64, i32, u8 } from 'slabrt';
import { defineComponent, Ecs, slotOf } from 'slabrt/ecs';
import { Interpolation, Prediction, replicate, ServerClock, Sync } from 'slabrt/sync';
import { describe, expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { badNetwork, randomFrom } from './game.ts';

const Body = defineComponent('Body', {
  kind: u8,
  x: f32,
  turn: f64,
  tip: defineStruct({ flag: u8, y: f32 }),
});
const Pilot = defineComponent('Pilot', { input: i32 });

function pair(quantise = {}) {
  const components = [replicate(Body, { quantise }), Pilot];
  const [server, client] = [0, 1].map(() => new Sync(new Ecs({ capacity: 4 }), { components }));
  const view = server.createView({ lossy: true });
  function spawn() {
    const ship = server.createEntitySynced().with(Body).with(Pilot).build();
    view.own(ship);
    return {
      ship,
      body: server.ecs.writeStorage(Body).get(ship),
      pilot: server.ecs.writeStorage(Pilot).get(ship),
    };
  }
  const next = () => [server.endTick(), view.encode()][1];
  return { server, client, view, spawn, next, ...spawn() };
}

describe('an interpolation', () => {
  test('blends across lost ticks, turns the short way, jumps when told, and holds at both ends', () => {
    const { client, body, next } = pair();
    const smooth = new Interpolation(client, Body, { angles: ['turn'], maxStep: 10, history: 4 });
    for (const [x, turn, isLost] of [
      [-9, 0],
      [0, 3],
      [8, -3],
      [9, 0, true],
      [24, -3],
      [99, -3],
    ]) {
      Object.assign(body, { x, turn }).tip.y = x / 2;
      const bytes = next();
      if (!isLost && client.apply(bytes)) smooth.record();
    }
    const slot = slotOf(client.entityFromUid(1));
    const at = (tick, name) => [smooth.sample(tick), smooth.columns[name][slot]][1];
    expect([1, 2, 2.25, 4.5, 5.9, 6, 7].map((tick) => at(tick, 'x'))).toEqual([0, 0, 2, 20, 24, 99, 99]);
    expect([at(2.5, 'turn'), at(2.5, 'tip.y')]).toEqual([expect.closeTo(Math.PI), 2]);
    expect(client.ecs.readStorage(Body).columns.x[slot]).toBe(99);
  });

  test('starts an entity where it appeared, and not where it was before it lost the component', () => {
    const { server, client, ship, spawn, next } = pair();
    const smooth = new Interpolation(client, Body);
    const send = () => [client.apply(next()), smooth.record()];
    send();
    server.ecs.writeStorage(Body).remove(ship);
    send();
    server.ecs.writeStorage(Body).insert(ship, { x: 50 });
    spawn().body.x = 70;
    send();
    const local = client.ecs.createEntity().with(Body, { x: 9 }).build();
    smooth.sample(1.5);
    expect(smooth.columns.x[slotOf(local)]).toBe(9);
    expect([1, 2].map((uid) => smooth.columns.x[slotOf(client.entityFromUid(uid))])).toEqual([50, 70]);
  });

  test('refuses what it cannot blend', () => {
    const { client } = pair();
    expectError(() => new Interpolation(client, Pilot), 'BAD_COMPONENT', 'no f32');
    expectError(
      () => new Interpolation(client, defineComponent('Other', { x: f32 })),
      'BAD_COMPONENT',
      'registerSynced',
    );
    expectError(() => new Interpolation(client, Body, { angles: ['kind'] }), 'BAD_OPTION', 'turn');
    expectError(() => new Interpolation(client.ecs, Body), 'BAD_VALUE', 'Sync');
    expectError(() => new Interpolation(client, Body).sample(), 'BAD_VALUE');
  });
});

describe('a prediction', () => {
  const step = ({ body }, push) => {
    body.x += push;
    body.tip.y -= push;
  };

  test('answers at once, agrees through loss and quantisation, and is corrected once for a shove', () => {
    const { client, view, body, pilot, next } = pair({ x: { min: -500, max: 500, precision: 0.25 } });
    const prediction = new Prediction(client, { components: { body: Body }, step });
    const random = randomFrom(3);
    const [down, up] = [0, 1].map(() => badNetwork(random, { loss: 0.2, repeats: 0.1, delay: 4, jitter: 3 }));
    const corrections = [];
    for (let tick = 1; tick <= 300; tick++) {
      if (tick <= 250) {
        const [push, before] = [random() - 0.5, prediction.state.body.x];
        expect(prediction.predict(push)).toBe(tick);
        expect(prediction.state.body.x).toBeCloseTo(before + push);
      }
      const { confirmed, latest } = prediction;
      const inputs = Array.from({ length: latest - confirmed }, (_, index) =>
        prediction.inputAt(confirmed + 1 + index),
      );
      up.send({ ack: client.tick, confirmed, inputs });
      for (const message of up.take()) {
        view.acknowledge(message.ack);
        for (const push of message.inputs.slice(pilot.input - message.confirmed)) {
          step({ body }, push);
          pilot.input++;
        }
      }
      if (tick === 100) body.x += 30;
      down.send(next());
      for (const bytes of down.take()) {
        if (!client.apply(bytes)) continue;
        const own = client.entityFromUid(1);
        if (prediction.reconcile(own, client.ecs.readStorage(Pilot).get(own).input)) corrections.push(tick);
      }
    }
    expect(corrections.map((tick) => Math.floor(tick / 10))).toEqual([10]);
    expect(Math.abs(prediction.state.body.x - body.x)).toBeLessThanOrEqual(0.13);
    expect([prediction.confirmed, prediction.state.body.tip.y]).toEqual([250, body.tip.y]);
  });

  test('keeps the latest inputs when the server falls silent, and numbers on from a server that is ahead', () => {
    const { client, body, next } = pair();
    const prediction = new Prediction(client, { components: { body: Body }, step, history: 2 });
    for (const push of [1, 2, 4]) prediction.predict(push);
    body.x = 100;
    client.apply(next());
    const own = client.entityFromUid(1);
    expect([prediction.reconcile(own, 0), prediction.state.body.x]).toEqual([true, 106]);
    expect([0, 1, 2, 3, 4].map((number) => prediction.inputAt(number))).toEqual([
      undefined,
      undefined,
      2,
      4,
      undefined,
    ]);
    prediction.reconcile(own, 40);
    expect([prediction.predict(1), prediction.state.body.x]).toEqual([41, 101]);
    expectError(() => prediction.reconcile(own), 'BAD_VALUE', 'number of an input');
    expectError(() => new Prediction(client, { components: { body: Body } }), 'BAD_OPTION', 'step');
  });
});

describe('a server clock', () => {
  test.each([
    [20, 0, 123_456],
    [150, 30, -9e9],
  ])(
    'at %i ms with %i ms of jitter finds the time, and draws smoothly behind what has arrived',
    (roundTrip, jitter, epoch) => {
      const [clock, random] = [new ServerClock(60), randomFrom(2)];
      const network = badNetwork(random, { loss: 0.05, delay: roundTrip / 2 - jitter / 2, jitter });
      let [newest, drawn, starved, worst] = [0, 0, 0, 0];
      // The client's clock runs a thousandth fast.
      for (let ms = 0; ms < 20_000; ms++) {
        const now = epoch + ms * 1.001;
        if (Math.floor(ms * 0.06) > Math.floor((ms - 1) * 0.06)) network.send(Math.floor(ms * 0.06) + 1);
        for (const tick of network.take()) {
          if (tick > newest) clock.observe(tick, now);
          newest = Math.max(newest, tick);
        }
        if (ms % 100 === 0) clock.observeRoundTrip(roundTrip + (random() - 0.5) * jitter);
        if (ms % 10 !== 0) continue;
        const [before, tick] = [drawn, clock.renderTickAt(now)];
        drawn = tick;
        if (ms < 2000) continue;
        expect(Math.abs(tick - before - 0.6)).toBeLessThan(0.062);
        expect(newest - tick).toBeLessThan(5);
        starved += Number(tick > newest);
        worst = Math.max(worst, Math.abs(clock.tickAt(now) - 1 - ms * 0.06) / 0.06);
      }
      expect(worst).toBeLessThan(3 + jitter / 4);
      expect(starved / 1800).toBeLessThan(0.01);
    },
  );

  test('starts again with another server, and refuses what is no time', () => {
    const clock = new ServerClock(50);
    clock.observe(9000, 0);
    clock.observe(1, 20);
    expect([clock.tickAt(40), clock.renderTickAt(40)]).toEqual([2, 0]);
    expectError(() => new ServerClock(), 'BAD_VALUE');
    expectError(() => clock.observe(2), 'BAD_VALUE', 'undefined');
    expectError(() => clock.observeRoundTrip(-1), 'BAD_VALUE');
  });
});
