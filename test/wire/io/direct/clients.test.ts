import { once } from 'node:events';
import { createServer as createHttp } from 'node:http';
import { createServer as createHttps } from 'node:https';
import { createServer as createTcp } from 'node:net';
import { createServer as createTls } from 'node:tls';
import { World } from 'slabrt';
import { DirectTcpInstaller, DirectWebSocketInstaller } from 'slabrt/io';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { selfSigned } from '../../../support/certificate.ts';
import { expectError } from '../../../support/worlds.ts';
import { directTcp, directWebSocket, handler, numbered, record, until, webSocket } from '../support.ts';

const identity = selfSigned('DNS:localhost');
const TRUST = { ca: identity.cert };

async function listen(server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}

/** A `ws` server. `accepted` gives its first peer. */
async function serveWebSocket(tls) {
  const server = tls ? createHttps({ ...identity, ...tls }) : createHttp();
  const received = [];
  const accepted = once(new WebSocketServer({ server }), 'connection').then(([ws, request]) => {
    ws.on('message', (data) => received.push(`${data}`)).on('error', () => {});
    return { ws, request, socket: request.socket, send: (text) => ws.send(text), end: () => ws.close(1000) };
  });
  return { port: await listen(server), accepted, received };
}

async function serveTcp(tls) {
  const server = tls ? createTls({ ...identity, ...tls }) : createTcp();
  const received = [];
  const accepted = once(server, tls ? 'secureConnection' : 'connection').then(([socket]) => {
    let rest = '';
    socket
      .on('error', () => {})
      .on('data', (chunk) => {
        const lines = (rest + chunk).split('\n');
        rest = lines.pop();
        for (const line of lines) received.push(line);
      });
    return { socket, send: (text) => socket.write(`${text}\n`), end: () => socket.end() };
  });
  return { port: await listen(server), accepted, received };
}

function runLoop({ world, driver }, frame = () => Infinity) {
  onTestFinished(() => world.shutdownHandle().trigger());
  return world.run(() => frame(driver.poll(world)));
}

describe.each([
  ['WebSocket', directWebSocket, serveWebSocket, undefined],
  ['WebSocket over TLS', directWebSocket, serveWebSocket, TRUST],
  ['TCP', directTcp, serveTcp, undefined],
  ['TCP over TLS', directTcp, serveTcp, TRUST],
])('direct %s', (_name, kind, serve, tls) => {
  async function connect(options) {
    const server = await serve(tls && {});
    const client = kind.client(server.port, { tls, reconnect: false, ...options });
    const peer = await server.accepted;
    await client.pollUntil(() => client.driver.connection);
    return { server, client, peer };
  }

  test('echoes in place, in order, from a buffer that is free at once', async () => {
    const seen = new Set();
    const react = (message) => {
      const { connection, bytes, start, end } = message;
      seen.add(message);
      expect(connection.sendText(bytes, start, end)).toBe(true);
      bytes.fill(0, start, end);
    };
    const { server, client, peer } = await connect({ react, maxSendBytes: 2 ** 26 });
    const texts = [...numbered(3000, 100), '', 'é€😀', 'x'.repeat(900_000), 'last'];
    const before = performance.now();
    void runLoop(client);
    for (const text of texts) peer.send(text);
    await until(() => server.received.length === texts.length);
    expect(server.received.join() === texts.join()).toBe(true);
    expect([seen.size, client.world.currentSequence]).toEqual([1, 1 + texts.length]);
    const times = [before, ...client.messages.map(({ receivedAt }) => receivedAt), performance.now()];
    expect(times).toEqual(times.toSorted((a, b) => a - b));
  });

  test('runs the whole frame before the read returns, and gives the loop what it throws', async () => {
    const { client, peer } = await connect({ budget: 1 });
    let stack = '';
    const done = runLoop(client, (handled) => {
      if (handled === 0) return Infinity;
      Error.stackTraceLimit = 50;
      stack = new Error().stack;
      throw new Error('the frame failed');
    });
    peer.send('one');
    peer.send('two');
    await expect(done).rejects.toThrow('the frame failed');
    expect(stack).toContain('onStreamRead');
    await client.pollUntil(() => client.log.length === 3);
    expect(client.log).toEqual(['open', 'one', 'two']);
  });

  test('a handler that throws loses no later message', async () => {
    const react = ({ bytes, start }) => bytes[start] === 98 && null.x;
    const { client, peer } = await connect({ react });
    for (const text of 'abc') peer.send(text);
    await until(() => client.driver.pending === 3);
    expectError(client.drain, 'UNIT_FAILED');
    expect(client.driver.pending).toBe(1);
    client.drain();
    expect(client.log).toEqual(['open', 'a', 'b', 'c']);
  });

  test('reads ahead of a slow handler, so that a server can send 20,000 ticks and leave', async () => {
    let isSlow = true;
    const react = () => {
      for (const end = performance.now() + 2; isSlow && performance.now() < end; );
    };
    const { client, peer } = await connect({ react, budget: 4 });
    const ticks = numbered(20_000, 160);
    void runLoop(client);
    for (const tick of ticks) peer.send(tick);
    peer.end();
    await until(() => client.driver.pending + client.messages.length > ticks.length);
    expect(client.messages.length).toBeLessThan(2000);
    isSlow = false;
    await until(() => client.driver.isDone);
    expect(client.log.join() === ['open', ...ticks, 'close'].join()).toBe(true);
    expect(client.closes[0]).toMatchObject({ code: 1000, error: undefined, mayHaveLostInput: false });
  });

  test.each([{ maxQueuedMessages: 50 }, { maxQueuedBytes: 50_000 }])(
    'pauses at %o, and goes on',
    async (limit) => {
      const { client, peer } = await connect(limit);
      const ticks = numbered(2000, 1000);
      for (const tick of ticks) peer.send(tick);
      await until(() => client.driver.pending >= 49);
      await new Promise((resolve) => setTimeout(resolve, 30));
      expect(client.driver.pending).toBeLessThan(200);
      await client.pollUntil(() => client.messages.length === ticks.length);
      expect(client.log.slice(1).join() === ticks.join()).toBe(true);
    },
  );

  test('says that input may be missing when a server breaks off past the bound', async () => {
    const { client, peer } = await connect({ maxQueuedMessages: 50 });
    for (const tick of numbered(2000, 10_000)) peer.send(tick);
    await until(() => client.driver.pending >= 50);
    peer.socket.destroy();
    await client.pollUntil(() => {
      client.driver.send('order');
      return client.driver.isDone;
    });
    expect(client.messages.length).toBeLessThan(2000);
    expect(client.closes[0].mayHaveLostInput).toBe(true);
  });

  test('keeps output in order behind a peer that reads late, and drops one that never does', async () => {
    const { server, client, peer } = await connect({ maxSendBytes: 2 ** 21 });
    const out = Buffer.alloc(30_001);
    const send = (number) => client.driver.sendText(out.fill(`${number},`), 0, out.length);
    peer.socket.pause();
    let sent = 0;
    while (client.driver.connection.unsentBytes < 2 ** 20) send(sent++);
    peer.socket.resume();
    await until(() => server.received.length === sent);
    expect(server.received.every((text, number) => text === `${out.fill(`${number},`)}`)).toBe(true);
    while (send(0));
    client.drain();
    expect(client.closes[0]).toMatchObject({ code: 1006, error: { code: 'SLOW_READER' } });
  });

  test('closes on a message that is too large, after those before it', async () => {
    const { client, peer } = await connect({ maxMessageBytes: 4 });
    for (const text of ['fits', 'large', 'late']) peer.send(text);
    await client.pollUntil(() => client.driver.isDone);
    expect(client.log).toEqual(['open', 'fits', 'close']);
    expect(client.closes[0]).toMatchObject({ code: 1009, error: { code: 'MESSAGE_TOO_LARGE' } });
    await until(() => peer.socket.destroyed);
  });
});

describe('a direct WebSocket', () => {
  test('sends its URL, login, headers and protocols, answers pings unpolled, and closes with a reason', async () => {
    const { port, accepted } = await serveWebSocket();
    const client = record(DirectWebSocketInstaller, {
      headers: { 'X-Key': 'k', host: 'feed' },
      protocols: ['v1'],
    });
    client.driver.connect(`ws://me:p%40ss@127.0.0.1:${port}/a b?c=d`);
    const { ws, request } = await accepted;
    expect([request.url, ws.protocol]).toEqual(['/a%20b?c=d', 'v1']);
    expect(request.headers).toMatchObject({
      'x-key': 'k',
      host: 'feed',
      authorization: `Basic ${btoa('me:p@ss')}`,
    });
    ws.ping('hello');
    expect(`${(await once(ws, 'pong'))[0]}`).toBe('hello');
    ws.send(Buffer.of(255));
    await client.pollUntil(() => client.messages.length === 1);
    expect(client.messages[0]).toMatchObject({ isText: false, data: Buffer.of(255) });
    client.driver.sendBytes(Buffer.of(1, 255, 3), 1, 2);
    expect(await once(ws, 'message')).toEqual([Buffer.of(255), true]);
    client.driver.connection.close(4001, 'enough');
    expect((await once(ws, 'close')).join()).toBe('4001,enough');
  });

  test.each([
    ['a close without a code', (ws) => ws.close(), 1005, { code: 1005, error: undefined }],
    ['a close', (ws) => ws.close(4002, 'why'), 4002, { code: 4002, reason: 'why' }],
    [
      'broken text',
      (ws) => ws.send(Buffer.of(255), { binary: false }),
      1007,
      { error: { code: 'BAD_FRAME' } },
    ],
    [
      'a hang-up',
      (ws) => ws.terminate(),
      1006,
      { error: { code: 'CONNECTION_LOST' }, mayHaveLostInput: false },
    ],
  ])('answers %s', async (_name, act, answer, event) => {
    const { port, accepted } = await serveWebSocket();
    const client = directWebSocket.client(port, { reconnect: false });
    const { ws } = await accepted;
    act(ws);
    expect((await once(ws, 'close'))[0]).toBe(answer);
    await client.pollUntil(() => client.driver.isDone);
    expect(client.closes[0]).toMatchObject(event);
  });

  test.each([webSocket, directWebSocket])('a $name drops a peer that pings and never reads', async (kind) => {
    const { port, accepted } = await serveWebSocket();
    const client = kind.client(port, { reconnect: false, maxSendBytes: 10_000 });
    const { socket } = await accepted;
    const pings = Buffer.alloc(127 * 4000, Buffer.concat([Buffer.of(0x89, 125), Buffer.alloc(125)]));
    socket.pause();
    await client.pollUntil(() => {
      if (socket.writableLength === 0) socket.write(pings);
      return client.driver.isDone;
    });
    expect(client.closes[0].error.code).toBe('SLOW_READER');
  });

  test('refuses what it cannot send, and sends none of it', async () => {
    const { port, accepted, received } = await serveWebSocket();
    const { driver, pollUntil } = directWebSocket.client(port, { maxSendBytes: 1000 });
    await accepted;
    await pollUntil(() => driver.connection);
    const bytes = Buffer.from('é');
    for (const [start, end] of [
      [0, 3],
      [-1, 1],
      [2, 1],
      [0.5, 2],
      [0, undefined],
    ])
      expectError(() => driver.sendBytes(bytes, start, end), 'BAD_PAYLOAD', 'within the 2 bytes');
    expectError(() => driver.sendText(bytes, 0, 1), 'BAD_PAYLOAD', 'UTF-8');
    expectError(() => driver.sendText('text', 0, 1), 'BAD_PAYLOAD', 'send()');
    expectError(() => driver.sendBytes(Buffer.alloc(1001), 0, 1001), 'MESSAGE_TOO_LARGE');
    driver.sendText(bytes, 0, 2);
    await until(() => received.length > 0);
    expect(received).toEqual(['é']);
  });
});

describe('TLS', () => {
  async function failureOf(port, tls, host = 'localhost') {
    const failures = [];
    const onConnectFailure = handler(({ error }) => failures.push(error.message));
    const client = record(DirectWebSocketInstaller, { tls, onConnectFailure, reconnect: false });
    client.driver.connect(`wss://me:secret@${host}:${port}/secret`);
    await client.pollUntil(() => failures.length + client.opens.length > 0);
    expect(failures.join()).not.toContain('secret');
    return failures[0];
  }

  test('checks the authority and the name', async () => {
    const { port } = await serveWebSocket({});
    expect(await failureOf(port, undefined)).toMatch(/self.signed.*tls\.ca/);
    expect(await failureOf(port, TRUST, '127.0.0.1')).toContain("is not in the cert's list");
    expect(await failureOf(port, { ...TRUST, servername: 'localhost' }, '127.0.0.1')).toBe(undefined);
  });

  test('shows a certificate to a server that asks', async () => {
    const { port } = await serveWebSocket({ requestCert: true, ca: identity.cert });
    expect(await failureOf(port, TRUST)).toContain('Cannot connect');
    expect(await failureOf(port, { ...TRUST, ...identity })).toBe(undefined);
  });

  test('refuses options that would not do what they say', () => {
    const install = (tls) => World.builder().installDriver(new DirectTcpInstaller({ tls }));
    expectError(() => install({ ca: './ca.pem' }), 'BAD_OPTION', 'contents of a PEM file');
    expectError(() => install({ cert: identity.cert }), 'BAD_OPTION', 'together');
    expectError(() => install({ cert: identity.cert, key: identity.cert }), 'BAD_OPTION', 'Cannot load');
    expectError(() => install({ rejectUnauthorized: false }), 'BAD_OPTION', 'no option');
    const { driver } = record(DirectWebSocketInstaller, { tls: TRUST });
    expectError(() => driver.connect('ws://127.0.0.1:1'), 'BAD_ADDRESS', 'not encrypted');
  });
});
