// The built package: in a process of its own, and bundled for a browser.
import { once } from 'node:events';
import { runInNewContext } from 'node:vm';
import { build } from 'esbuild';
import { expect, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { root, runModule } from '../../support/processes.ts';
import { expectEqual, Position, peer } from './support.ts';

const pair = `
  import { array, f32, f64, u8 } from 'slabrt';
  import { defineComponent, Ecs } from 'slabrt/ecs';
  import { Sync } from 'slabrt/sync';
  const Body = defineComponent('Body', { x: f32, time: f64, flags: array(u8, 3) });
  const Rare = defineComponent('Rare', { weight: f64 });
  const [server, replica] = [0, 1].map(() =>
    new Sync(new Ecs().registerWithStorage(Rare, { kind: 'sparse', capacity: 4 }), { components: [Body, Rare] }));
  const bodies = server.ecs.writeStorage(Body), rare = server.ecs.writeStorage(Rare);
  const row = bodies.add(server.spawnSynced());
  const buffer = new Uint8Array(1000);
  let spark = server.spawnSynced();
  function tick() {
    bodies.columns.x[row] -= 0.25;
    bodies.columns.time[row] += 1.7e15 + 0.5;
    server.ecs.deleteEntity(spark);
    spark = server.spawnSynced();
    rare.columns.weight[rare.add(spark)] = 0.1;
    replica.apply(buffer, server.encodeTickInto(buffer));
    replica.apply(buffer, server.encodeFullInto(buffer));
  }`;

async function allocationOf(operation, more = '') {
  const program = `${pair}${more}
    import { measureAllocation } from 'slabrt/measure';
    console.log(JSON.stringify(measureAllocation(() => ${operation}, { calls: 100_000 })));`;
  return JSON.parse(await runModule(program));
}

test('encoding and applying ticks and full states allocates nothing', async () => {
  const { bytesPerCall, collections } = await allocationOf('tick()');
  expect(bytesPerCall).toBeLessThan(0.1);
  expect(collections).toBe(0);
  expect((await allocationOf('(tick(), server.encodeFull())')).bytesPerCall).toBeGreaterThan(16);
});

const withViews = `
  import { defineRelation, entity } from 'slabrt/ecs';
  import { Interpolation, Prediction, replicate, ServerClock, SpatialGrid } from 'slabrt/sync';
  const At = defineComponent('At', { x: f32, y: f64, mate: entity }), Near = defineRelation('Near');
  const components = [replicate(At, { quantise: { x: { min: 0, max: 99, precision: 0.1 } } }), Near];
  const [host, guest] = [0, 1].map(() => new Sync(new Ecs(), { components }));
  const units = Array.from({ length: 9 }, () => host.createEntitySynced().with(At).build());
  const all = host.ecs.query({ write: { at: At } }).refresh(), { x, y, mate } = all.at;
  const grid = new SpatialGrid(10), view = host.createView({ lossy: true, maxBytes: 64 }), clock = new ServerClock(60);
  const smooth = new Interpolation(guest, At);
  const prediction = new Prediction(guest, { components: { at: At }, step: ({ at }) => void (at.x += 0.5) });
  view.own(units[0]);
  function viewTick() {
    const turn = host.tick % 9, slot = all.slots[turn];
    x[slot] = (x[slot] + 7.5) % 99;
    y[slot] = -0.1 * turn;
    mate[slot] = units[(host.tick % 7) + 1];
    host.ecs.relate(units[turn], Near, mate[slot]);
    host.endTick();
    host.endTick();
    grid.fill(all, x, y);
    view.showNear(grid, x[slot], y[slot], 50);
    guest.apply(buffer, view.encodeInto(buffer));
    view.acknowledge(guest.tick - 4);
    clock.observe(guest.tick, guest.tick * 17);
    smooth.sample(guest.tick - 1);
    prediction.reconcile(guest.entityFromUid(1), prediction.predict(0) - 1);
  }`;

test('so does a view with a grid, a budget and relations, and its client', async () => {
  expect((await allocationOf('viewTick()', withViews)).bytesPerCall).toBeLessThan(0.1);
});

test("it bundles for a browser, and runs with none of Node's globals", async () => {
  const contents = `${pair}${withViews} tick(); viewTick(); report(guest.tick, replica.ecs.readStorage(Body).get(replica.entityFromUid(1)).x);`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    platform: 'browser',
    write: false,
    logLevel: 'error',
  });
  const report = vi.fn();
  runInNewContext(
    outputFiles[0].text,
    { TextEncoder, TextDecoder, report },
    { contextCodeGeneration: { strings: false } },
  );
  expect(report).toHaveBeenCalledWith(2, -0.25);
});

test('one tick is broadcast to WebSocket clients that join at different times', async () => {
  const server = peer();
  const sockets = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  sockets.on('connection', (socket) => socket.send(server.sync.encodeFull()));
  await once(sockets, 'listening');
  const replicas = [];
  try {
    for (let count = 0; count < 10; count++) {
      const position = server.ecs
        .writeStorage(Position)
        .get(server.sync.createEntitySynced().with(Position).build());
      const replica = peer();
      const client = new WebSocket(`ws://127.0.0.1:${sockets.address().port}`);
      client.binaryType = 'arraybuffer';
      client.onmessage = ({ data }) => replica.sync.apply(data);
      replicas.push(replica);
      await once(client, 'open');
      for (let frame = 0; frame < 5; frame++) {
        position.x += 0.5;
        const bytes = server.sync.encodeTick();
        for (const socket of sockets.clients) socket.send(bytes);
      }
    }
    await expect
      .poll(() => replicas.every(({ sync }) => sync.tick === server.sync.tick), { timeout: 30_000 })
      .toBe(true);
    for (const replica of replicas) expectEqual(replica, server);
  } finally {
    for (const socket of sockets.clients) socket.terminate();
    sockets.close();
  }
});
