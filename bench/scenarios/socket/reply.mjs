// A C++ venue sends a recorded quote and times the order that answers it. This process opens the connection for it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writevSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { buildNative } from '../../support/native.mjs';
import { median } from '../../support/numbers.mjs';
import { acceptance, recordedMessages } from './messages.mjs';
import { queuedTrader, slabrtTrader, wsTrader } from './traders.mjs';

const PROGRAM = {
  files: [fileURLToPath(new URL('reply.cpp', import.meta.url))],
  flags: ['-std=c++17', '-O3'],
};
const CHECKED_TICKS = 1000;
const WARMUP_TICKS = 30_000;
/** A process that was stopped between its turns is slow for its first ticks, which are not counted. */
const LEAD_IN_TICKS = 10;
/** About what a tick takes back to back, to fit their number to a turn. */
const ROUND_TRIP_NS = 25_000;

/** Hands a socket over to the program, in one of its two roles. */
function handOver(program, role, socket) {
  const child = spawn(program, [role], { stdio: ['pipe', 'pipe', 'inherit', socket] });
  socket.destroy();
  return child;
}

const UPGRADE = 'GET / HTTP/1.1\r\nHost: venue\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n';

async function nativeTrader(url, program) {
  const socket = connect(new URL(url).port, '127.0.0.1');
  socket.write(UPGRADE);
  await once(socket, 'data');
  handOver(program, 'trader', socket);
}

/** The least that a program in Node's event loop can do: it answers each read with the same bytes, of an order's length. */
function bareTrader(url) {
  const frame = [Buffer.concat([Buffer.of(0x81, 0x80 | 90), Buffer.alloc(4 + 90)])];
  return new Promise((resolve) => {
    let descriptor;
    function callback() {
      if (descriptor !== undefined) return void writevSync(descriptor, frame);
      descriptor = socket._handle.fd;
      resolve();
    }
    const onread = { buffer: Buffer.alloc(65_536), callback };
    const socket = connect({ port: new URL(url).port, host: '127.0.0.1', noDelay: true, onread });
    socket.write(UPGRADE);
  });
}

async function contender(startTrader, gapNs, { quick }) {
  const program = buildNative(PROGRAM);
  if (!program) return { skip: 'no C++ compiler: install g++ or clang++, or set CXX' };
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const upgrade = once(server, 'upgrade');
  const started = startTrader(`ws://127.0.0.1:${server.address().port}`, program);
  const [request, socket] = await upgrade;
  await new Promise((resolve) => socket.write(acceptance(request), resolve));
  const venue = handOver(program, 'venue', socket);
  await started;

  venue.stdin.write(`${recordedMessages('bookTicker').join('\n')}\n\n`);
  const lines = createInterface({ input: venue.stdout });
  async function play(count, gap) {
    venue.stdin.write(`${count} ${gap}\n`);
    const [hash, ...times] = (await once(lines, 'line'))[0].split(' ');
    return { hash, times: Float64Array.from(times) };
  }

  const { hash } = await play(CHECKED_TICKS, 0);
  if (!quick) await play(WARMUP_TICKS, 0);
  const turns = [];
  return {
    checksum: () => hash,
    async timeTurn({ timeMs }) {
      const { times } = await play(
        LEAD_IN_TICKS + Math.ceil((timeMs * 1e6) / (gapNs || ROUND_TRIP_NS)),
        gapNs,
      );
      turns.push(times.subarray(LEAD_IN_TICKS));
      return median(turns.at(-1));
    },
    figures() {
      const sorted = Float64Array.from(turns.flatMap((times) => [...times])).sort();
      const percentile = (share) => sorted[Math.ceil(sorted.length * share) - 1] / 1000;
      return { 'p99 µs': percentile(0.99), 'p99.9 µs': percentile(0.999) };
    },
  };
}

/** The contenders, for ticks that are at least `gapNs` apart. */
export function replyContenders(gapNs) {
  const traders = {
    slabrt: (url) => slabrtTrader(url, Infinity),
    'slabrt-spinning': (url) => slabrtTrader(url, 0),
    // A paced row takes seconds for each contender.
    ...(gapNs === 0 && {
      'slabrt-queued': (url) => queuedTrader(url, Infinity),
      'slabrt-queued-spinning': (url) => queuedTrader(url, 0),
    }),
    ws: wsTrader,
    native: nativeTrader,
  };
  return Object.fromEntries(
    Object.entries(traders).map(([name, start]) => [name, (options) => contender(start, gapNs, options)]),
  );
}

/** What Node's event loop alone costs. */
export const floorContenders = {
  'bare-socket': (options) => contender(bareTrader, 0, options),
  native: (options) => contender(nativeTrader, 0, options),
};
