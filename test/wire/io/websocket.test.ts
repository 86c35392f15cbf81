import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { inspect } from 'node:util';
import { WebSocketClientInstaller, WebSocketServerInstaller } from 'slabrt/io';
import { expect, onTestFinished, test, vi } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { handler, record, until, webSocket } from './support.ts';

async function portOf(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  return server.address().port;
}

test('text and binary stay apart, and close codes travel both ways', async () => {
  const react = ({ connection, data, isText }) => connection.send(isText ? `${data}` : data);
  const server = await webSocket.server({ react });
  const client = webSocket.client(server.port, { minBackoffMs: 1 });
  const pollBoth = (condition) => client.pollUntil(() => server.drain() ?? condition());
  await pollBoth(() => client.opens.length === 1);
  client.driver.send('né');
  client.driver.send(Uint16Array.of(1, 0x0202, 3).subarray(1, 2));
  await pollBoth(() => client.messages.length === 2);
  expect(client.messages).toMatchObject([
    { isText: true, data: Buffer.from('né') },
    { isText: false, data: Buffer.of(2, 2) },
  ]);
  server.opens[0].close(4003, 'banned');
  await pollBoth(() => client.opens.length === 2);
  expect(client.closes[0]).toMatchObject({ code: 4003, reason: 'banned', error: undefined });
  client.opens[1].close(3000, 'bye');
  await pollBoth(() => server.closes.length === 2);
  expect(server.closes[1]).toMatchObject({ code: 3000, reason: 'bye' });
});

test('a broadcast reaches 100 clients, and closing tells them all', async () => {
  const server = await webSocket.server();
  const peers = await Promise.all(Array.from({ length: 100 }, () => webSocket.peer(server.port)));
  server.drain();
  expect(server.driver.broadcast(Uint8Array.of(7))).toBe(100);
  server.driver.close();
  for (const { closed, received } of peers)
    expect([await closed, received]).toEqual([[1001, ''], [Buffer.of(7)]]);
});

test('a quiet peer that answers pings is kept', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const server = await webSocket.server({ idleTimeoutMs: 400 });
  await webSocket.peer(server.port, { autoPong: true });
  server.drain();
  for (let round = 0; round < 10; round++) {
    vi.advanceTimersByTime(200);
    await once(server.opens[0].ws, 'pong');
  }
  expect([server.driver.pending, server.opens[0].isOpen]).toEqual([0, true]);
});

test('text that is not UTF-8 closes its connection', async () => {
  const server = await webSocket.server();
  const peer = await webSocket.peer(server.port);
  peer.socket.send(Buffer.of(0xff), { binary: false });
  expect(await peer.closed).toEqual([1007, '']);
  server.drain();
  expect([server.log, server.closes[0].error.code]).toEqual([['open', 'close'], 'BAD_FRAME']);
});

test('servers attach to an HTTP server by path, and leave it running', async () => {
  const http = createServer((_request, response) => response.end('page'));
  const [play, chat] = ['/play', '/chat'].map((path) => record(WebSocketServerInstaller, { path }));
  expectError(() => play.driver.attach({}), 'BAD_SERVER');
  play.driver.attach(http);
  chat.driver.attach(http);
  const port = await portOf(http);
  await webSocket.peer(port, {}, '/play?name=a');
  await webSocket.peer(port, {}, '/chat');
  await expect(webSocket.peer(port, {}, '/other')).rejects.toThrow('404');
  for (const { driver, drain } of [play, chat]) {
    driver.close();
    drain();
  }
  expect([...play.opens, ...chat.opens].map(({ requestUrl }) => requestUrl)).toEqual([
    '/play?name=a',
    '/chat',
  ]);
  expect(http.listenerCount('upgrade')).toBe(0);
  expect(await (await fetch(`http://127.0.0.1:${port}`)).text()).toBe('page');
});

test('only its own pages and the listed origins may connect', async () => {
  const { port, driver } = await webSocket.server({ origins: ['https://game.example'] });
  await webSocket.peer(port, { origin: `http://127.0.0.1:${port}` });
  await webSocket.peer(port, { origin: 'https://game.example' });
  for (const options of [
    { origin: 'https://other.example' },
    { origin: 'https://other.example', protocolVersion: 8 },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { origin: `http://other.example:${port}`, headers: { host: `other.example:${port}` } },
  ]) {
    await expect(webSocket.peer(port, options)).rejects.toThrow('403');
  }
  expect([driver.pending, driver.refused]).toEqual([2, 5]);
  await webSocket.peer((await webSocket.server({ origins: 'any' })).port, { origin: 'null' });
  expectError(() => new WebSocketServerInstaller({ origins: ['https://game.example/'] }), 'BAD_OPTION');
});

test('credentials reach the server and no error', async () => {
  const requests = [];
  const port = await portOf(
    createServer((request, response) => {
      requests.push(request.headers);
      response.writeHead(401).end();
    }),
  );
  const errors = [];
  const onConnectFailure = handler(({ error }) => errors.push(error));
  const headers = { 'x-key': 'hunter2' };
  const client = record(WebSocketClientInstaller, { onConnectFailure, headers, reconnect: false });
  const url = `ws://me:hunter2@127.0.0.1:${port}/hunter2?key=hunter2`;
  for (const bad of [url.replace('ws', 'ftp'), `${url}#x`, 'ws://me:hunter2@']) {
    errors.push(expectError(() => client.driver.connect(bad), 'BAD_ADDRESS'));
  }
  for (const options of [url, { headers: { a: 'hunter2\n' } }, { headers: 'Bearer hunter2' }]) {
    errors.push(expectError(() => new WebSocketClientInstaller(options), 'BAD_OPTION'));
  }
  client.driver.connect(url);
  await client.pollUntil(() => client.driver.isDone);
  expect(requests).toMatchObject([{ ...headers, authorization: `Basic ${btoa('me:hunter2')}` }]);
  expect(errors.at(-1).message).toContain(`ws://127.0.0.1:${port}: Unexpected server response: 401`);
  expect(inspect(errors, { depth: null })).not.toContain('hunter2');
});

test('a handshake that gets no answer times out', async () => {
  const port = await portOf(createTcpServer((socket) => socket.on('error', () => {}).resume()));
  const failures = [];
  const onConnectFailure = handler(({ error }) => failures.push(error.message));
  const client = webSocket.client(port, { connectTimeoutMs: 20, onConnectFailure });
  await until(() => client.driver.pending === 1);
  client.drain();
  expect(failures).toEqual([expect.stringContaining('no answer in 20 ms')]);
});

test('a server without a path gets only what no other has', async () => {
  const http = createServer();
  const [rest, play] = [{}, { path: '/play' }].map((options) => record(WebSocketServerInstaller, options));
  for (const { driver } of [rest, play]) driver.attach(http);
  const port = await portOf(http);
  for (const path of ['/play', '/other']) await webSocket.peer(port, {}, path);
  const urls = [rest, play].map(({ driver, drain, opens }) => {
    driver.close();
    drain();
    return opens.map(({ requestUrl }) => requestUrl);
  });
  expect(urls).toEqual([['/other'], ['/play']]);
});

test('a client offers its subprotocols', async () => {
  const http = createServer();
  record(WebSocketServerInstaller).driver.attach(http);
  const upgrade = once(http, 'upgrade');
  const client = webSocket.client(await portOf(http), { protocols: ['feed.v2', 'feed.v1'] });
  expect((await upgrade)[0].headers['sec-websocket-protocol']).toBe('feed.v2,feed.v1');
  await client.pollUntil(() => client.opens.length === 1);
});

test('subprotocols and origins that could never match are refused', () => {
  for (const protocols of ['feed', ['a b'], ['a', 'a']])
    expectError(() => new WebSocketClientInstaller({ protocols }), 'BAD_OPTION', 'protocols');
  expectError(
    () => new WebSocketServerInstaller({ origins: ['https://game.example:443'] }),
    'BAD_OPTION',
    'default ports',
  );
});
