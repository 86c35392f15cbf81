// A real WebSocket server on loopback, and the built `slabrt live` as its client.
import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { root } from '../support/market.ts';

/** `onRequest` answers plain HTTP on the same port. */
export async function serve({ onRequest, ...options } = {}) {
  const server = createServer(onRequest).listen(0, '127.0.0.1');
  const connections = on(new WebSocketServer({ server, ...options }), 'connection');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return {
    url: `ws://127.0.0.1:${server.address().port}`,
    accept: async () => (await connections.next()).value[0],
  };
}

/** Resolves once the client has received the messages: it answers a ping only after what came before. */
export async function deliver(socket, messages) {
  socket._socket.cork();
  for (const message of messages) socket.send(message);
  socket.ping();
  socket._socket.uncork();
  await once(socket, 'pong');
}

export const until = (condition) => vi.waitFor(condition, { timeout: 50_000, interval: 10 });

export const startLive = (args, nodeFlags = []) => startCommand(['live', ...args], nodeFlags);

export function startCommand(args, nodeFlags = []) {
  const child = spawn(process.execPath, [...nodeFlags, join(root, 'dist/cli/index.js'), ...args]);
  onTestFinished(() => child.kill('SIGKILL'));
  const closed = once(child, 'close');
  const live = {
    stdout: '',
    stderr: '',
    says: (text) => until(() => expect(live.stderr).toContain(text)),
    status: async () => (await closed)[0],
    async kill() {
      child.kill('SIGKILL');
      await closed;
    },
    async stop(signal = 'SIGINT') {
      child.kill(signal);
      expect(await live.status(), live.stderr).toBe(0);
      return args.includes('--json') ? JSON.parse(live.stdout) : live.stdout;
    },
  };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      live[stream] += text;
    });
  }
  return live;
}

/** The messages of recordings in the order of their receive times, with Tardis rows in Binance's form. */
export function messagesOf(files) {
  const timed = files.flatMap((file) => (file.endsWith('.gz') ? readBinance(file) : readTardis(file)));
  return timed.sort(([a], [b]) => Number(a - b)).map(([, message]) => message);
}

const linesOf = (bytes) => String(bytes).trim().split(/\r?\n/);

function readBinance(file) {
  return linesOf(gunzipSync(readFileSync(file))).map((line) => {
    const space = line.indexOf(' ');
    return [BigInt(line.slice(0, space)), line.slice(space + 1)];
  });
}

function readTardis(file) {
  const [columns, ...rows] = linesOf(readFileSync(file)).map((line) => line.split(','));
  return rows.map((cells) => {
    const row = Object.fromEntries(columns.map((name, index) => [name, cells[index]]));
    const fields = row.side
      ? { e: 'trade', p: row.price, q: row.amount, m: row.side === 'sell' }
      : { u: 1, b: row.bid_price, B: row.bid_amount, a: row.ask_price, A: row.ask_amount };
    return [BigInt(row.local_timestamp), JSON.stringify({ s: row.symbol, ...fields })];
  });
}
