import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { defineHandler, World } from 'slabrt';
import {
  DirectTcpInstaller,
  DirectWebSocketInstaller,
  TcpClientInstaller,
  TcpServerInstaller,
  WebSocketClientInstaller,
  WebSocketServerInstaller,
} from 'slabrt/io';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';

export const handler = (fn) => defineHandler('test', [], (event) => void fn(event));

/** Waits for a condition. The test's own timeout ends a wait in vain. */
export async function until(condition) {
  let isOver = false;
  onTestFinished(() => {
    isOver = true;
  });
  while (!isOver && !condition()) await sleep(1);
}

/** A world with one driver, which is closed after the test. */
export function install(installer, builder = World.builder()) {
  const driver = builder.installDriver(installer);
  const world = builder.build();
  onTestFinished(() => driver.close());
  const drain = () => {
    while (driver.poll(world) > 0);
  };
  const pollUntil = (condition) =>
    until(() => {
      drain();
      return condition();
    });
  return { driver, world, drain, pollUntil };
}

/** A client or server whose events are recorded. `react` is called with each message. */
export function record(Installer, { react, ...options } = {}) {
  const seen = { log: [], opens: [], messages: [], closes: [] };
  const note = (list, event, entry) => {
    list.push(event);
    seen.log.push(entry);
  };
  const installer = new Installer({
    onOpen: handler((connection) => note(seen.opens, connection, 'open')),
    onMessage: handler((message) => {
      // A direct message is reused.
      const data = message.data ?? Buffer.from(message.bytes.subarray(message.start, message.end));
      note(seen.messages, message.data ? message : { ...message, data }, data.toString());
      react?.(message);
    }),
    onClose: handler((event) => note(seen.closes, event, 'close')),
    ...options,
  });
  return { ...seen, ...install(installer) };
}

/** The peers are plain sockets, so that the drivers are not only tested against themselves. */
export const webSocket = {
  name: 'WebSocket',
  server: (options) => listening(record(WebSocketServerInstaller, options)),
  client(port, options) {
    const client = record(WebSocketClientInstaller, options);
    client.driver.connect(`ws://127.0.0.1:${port}`);
    return client;
  },
  async peer(port, options = {}, path = '') {
    const ws = new WebSocket(`ws://127.0.0.1:${port}${path}`, { autoPong: false, ...options });
    onTestFinished(() => ws.terminate());
    const closed = new Promise((resolve) => ws.on('close', (code, reason) => resolve([code, `${reason}`])));
    const received = [];
    ws.on('message', (data) => received.push(data)).on('error', () => {});
    await once(ws, 'open');
    return { socket: ws, closed, received, send: (data) => ws.send(data), end: () => ws.close(1000) };
  },
};

export const tcp = {
  name: 'TCP',
  server: (options) => listening(record(TcpServerInstaller, { framing: 'lines', ...options })),
  client(port, options) {
    const client = record(TcpClientInstaller, { framing: 'lines', ...options });
    client.driver.connect(port);
    return client;
  },
  async peer(port) {
    const socket = connect(port, '127.0.0.1');
    onTestFinished(() => socket.destroy());
    const closed = new Promise((resolve) => socket.on('close', resolve));
    const received = [];
    let rest = '';
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop();
      received.push(...lines);
    });
    await once(socket, 'connect');
    return { socket, closed, received, send: (text) => socket.write(`${text}\n`), end: () => socket.end() };
  },
};

export const directWebSocket = {
  name: 'direct WebSocket',
  server: webSocket.server,
  client(port, options) {
    const client = record(DirectWebSocketInstaller, options);
    client.driver.connect(`${options?.tls ? 'wss://localhost' : 'ws://127.0.0.1'}:${port}`);
    return client;
  },
};

export const directTcp = {
  name: 'direct TCP',
  server: tcp.server,
  client(port, options) {
    const client = record(DirectTcpInstaller, { framing: 'lines', ...options });
    client.driver.connect(port, options?.tls ? 'localhost' : undefined);
    return client;
  },
};

async function listening(server) {
  return { ...server, ...(await server.driver.listen(0)) };
}

/** `count` distinct messages of `bytes` bytes each. */
export const numbered = (count, bytes = 8) =>
  Array.from({ length: count }, (_, index) => `${index}`.padStart(bytes, '.'));
