import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { root, runModule } from '../../support/processes.ts';
import { until, webSocket } from './support.ts';

test('closing lets the process exit, whatever state each driver is in', async () => {
  const source = `
    import { once } from 'node:events';
    import { connect, createServer } from 'node:net';
    import { World } from 'slabrt';
    import * as io from 'slabrt/io';
    const hour = 3_600_000;
    const limits = { idleTimeoutMs: hour, closeTimeoutMs: 20 };
    const waits = { ...limits, minBackoffMs: hour, maxBackoffMs: hour, connectTimeoutMs: hour };
    const builder = World.builder();
    const drivers = [
      new io.WebSocketServerInstaller({ ...limits, path: '/' }),
      new io.TcpServerInstaller(limits),
      new io.TcpServerInstaller(limits),
      new io.UdpInstaller(),
      new io.TcpClientInstaller(waits),
      ...[1, 2, 3].map(() => new io.WebSocketClientInstaller(waits)),
    ].map((installer) => builder.installDriver(installer));
    const [ws, tcp, late, udp, tcpClient, open, waiting, stuck] = drivers;
    const world = builder.build();
    const [wsPort, tcpPort] = (await Promise.all([ws, tcp, udp].map((each) => each.listen(0)))).map(({ port }) => port);
    const mute = createServer((socket) => socket.on('error', () => {}).unref()).listen(0, '127.0.0.1').unref();
    await once(mute, 'listening');

    // Peers that never finish a handshake, and never close.
    for (const port of [wsPort, tcpPort]) connect({ port, host: '127.0.0.1', allowHalfOpen: true }).on('error', () => {}).unref();
    tcpClient.connect(tcpPort);
    open.connect('ws://127.0.0.1:' + wsPort);
    waiting.connect('ws://127.0.0.1:' + wsPort + '/missing');
    stuck.connect('ws://127.0.0.1:' + mute.address().port);
    while (tcp.pending < 2 || !tcpClient.pending || !open.pending || !waiting.pending) await new Promise(setImmediate);
    waiting.poll(world);

    const listening = late.listen(0).catch((error) => error.code);
    for (const driver of drivers) driver.close();
    const drained = drivers.map((driver) => driver.poll(world));
    console.log(drained.join(), drivers.every((driver) => driver.isDone), await listening);`;
  expect(await runModule(source)).toBe('2,4,0,0,2,2,0,0 true DRIVER_CLOSED');
});

test('a WebSocket client runs in a worker', async () => {
  const server = await webSocket.server();
  const inWorker = `
    const { defineHandler, World } = await import('${new URL('../../../dist/index.js', import.meta.url)}');
    const { WebSocketClientInstaller } = await import('${new URL('../../../dist/io/index.js', import.meta.url)}');
    const onMessage = defineHandler('onMessage', [], ({ data }) => console.log(String(data)));
    const builder = World.builder();
    const client = builder.installDriver(new WebSocketClientInstaller({ onMessage, reconnect: false }));
    const world = builder.build();
    client.connect('ws://127.0.0.1:${server.port}');
    await world.run(() => {
      client.poll(world);
      if (client.isDone) world.shutdownHandle().trigger();
      return Infinity;
    });`;
  const url = JSON.stringify(`data:text/javascript,${encodeURIComponent(inWorker)}`);
  const printed = runModule(
    `new (await import('node:worker_threads')).Worker(new URL(${url}), { execArgv: [] });`,
  );
  await until(() => server.driver.poll(server.world) > 0);
  server.driver.broadcast('tick');
  server.driver.close();
  expect(await printed).toBe('tick');
});

test('a direct client takes a message and answers it without allocating', async () => {
  // The peer is a worker, whose garbage is its own. It sends what it is asked for, and discards the answers.
  const peer = `
    const { parentPort } = require('node:worker_threads');
    const frame = Buffer.concat([Buffer.of(0x81, 100), Buffer.alloc(100, 'x')]);
    const server = new (require('ws').WebSocketServer)({ host: '127.0.0.1', port: 0 }, () => parentPort.postMessage(server.address().port));
    server.on('connection', (_ws, { socket }) => {
      socket.removeAllListeners('data');
      parentPort.on('message', (count) => socket.write(Buffer.alloc(frame.length * count, frame)));
    });`;
  const source = `
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    import { defineHandler, World } from 'slabrt';
    import { DirectWebSocketInstaller } from 'slabrt/io';
    import { measureAsyncAllocation } from 'slabrt/measure';
    const peer = new Worker(${JSON.stringify(peer)}, { eval: true, execArgv: [] });
    let left, onDone;
    const onMessage = defineHandler('onMessage', [], ({ connection, bytes, start, end }) => {
      if (left % 4 === 0) connection.sendText(bytes, start, end);
      if (--left === 0) onDone();
    });
    const builder = World.builder();
    const feed = builder.installDriver(new DirectWebSocketInstaller({ onMessage }));
    const world = builder.build();
    feed.connect('ws://127.0.0.1:' + (await once(peer, 'message'))[0]);
    await new Promise((resolve) => world.run(() => (feed.poll(world), feed.connection && resolve(), Infinity)));
    const burst = (count) => new Promise((resolve) => ((onDone = resolve), peer.postMessage((left = count))));
    const { bytesPerCall } = await measureAsyncAllocation(burst, { calls: 20_000, warmupMs: 1000 });
    console.log(bytesPerCall);
    process.exit();`;
  // Reading the clock costs a few bytes for each read. One boxed number for each answer would make this 4.
  expect(Number(await runModule(source))).toBeLessThan(3);
});

test('no declaration needs the types of ws', () => {
  const folder = `${root}dist/types/wire/io/`;
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.d.ts'));
  expect(files).toContain('index.d.ts');
  expect(files.filter((name) => /['"]ws['"]/.test(readFileSync(folder + name, 'utf8')))).toEqual([]);
});

test('posting to an inbox and polling it allocates nothing', async () => {
  const source = `
    import { defineHandler, World } from 'slabrt';
    import { InboxInstaller } from 'slabrt/io';
    import { measureAllocation } from 'slabrt/measure';
    const builder = World.builder();
    const inbox = builder.installDriver(new InboxInstaller(defineHandler('onEvent', [], () => {})));
    const world = builder.build();
    const cost = (eventAt, warmupMs) =>
      measureAllocation((index) => inbox.post(eventAt(index)) && inbox.poll(world), { calls: 200_000, warmupMs }).bytesPerCall;
    console.log(cost((index) => index & 255, 8000) < 0.1, cost((index) => ({ index }), 0) > 16);`;
  expect(await runModule(source)).toBe('true true');
});
