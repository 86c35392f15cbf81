// `slabrt live` against a script on `ws`, each a process of its own, on a burst of a million recorded ticks.
import { fork } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { faster } from '../../harness/targets.mjs';
import { missing, recordedMessages } from './recording.mjs';

const COMMAND = new URL('../../../dist/cli/index.js', import.meta.url);
const SCRIPT = new URL('live-script.mjs', import.meta.url);
/** Loaded into both, to say how much CPU time the process has used, in all its threads and in the kernel. */
const PROBE = `data:text/javascript,process.on('message',()=>process.send(process.cpuUsage()))`;
const LAPS = 15;
const TICKS_PER_LAP = 67_980;
const PING = Buffer.of(0x89, 0);

/** The recording as WebSocket frames, and where each trade's id starts. */
function frameRecording() {
  const frames = recordedMessages().flatMap((message) => {
    const { length } = message;
    const head = length < 126 ? [0x81, length] : [0x81, 126, length >> 8, length & 255];
    return [Buffer.from(head), Buffer.from(message)];
  });
  const bytes = Buffer.concat(frames);
  const ids = [];
  for (let at = bytes.indexOf('"t":'); at >= 0; at = bytes.indexOf('"t":', at + 1)) ids.push(at + 4);
  return { bytes, ids };
}

/** The frames are made beforehand, so that the server keeps ahead of any client. */
async function accept(server) {
  const [request, socket] = await once(server, 'upgrade');
  const key = `${request.headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
  socket.on('error', () => {});
  socket.write(
    'HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n' +
      `Sec-WebSocket-Accept: ${createHash('sha1').update(key).digest('base64')}\r\n\r\n`,
  );
  return socket;
}

/** The nanoseconds of CPU that a client has used by the time that it goes idle. */
async function cpuOnceIdle(client) {
  for (let last = -Infinity; ; await sleep(40)) {
    client.send('cpu');
    const [{ user, system }] = await once(client, 'message');
    if (user + system - last < 4000) return last * 1000;
    last = user + system;
  }
}

function burstInto(program, argumentsFor) {
  return async ({ quick }) => {
    const { bytes, ids } = frameRecording();
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const client = fork(program, argumentsFor(`ws://127.0.0.1:${server.address().port}`), {
      execArgv: [...process.execArgv, '--import', PROBE],
      stdio: ['ignore', 'pipe', 'ignore', 'ipc'],
    });
    const printed = text(client.stdout);
    const failed = once(client, 'exit').then(([code]) =>
      Promise.reject(new Error(`The client exited with ${code}.`)),
    );

    async function measure() {
      const socket = await accept(server);
      const before = await cpuOnceIdle(client);
      for (let lap = 0; lap < (quick ? 1 : LAPS); lap++) {
        // A trade that came again with its id would be left out.
        for (const at of ids) bytes.write(String(10 + lap), at, 'latin1');
        await new Promise((resolve) => socket.write(bytes, resolve));
      }
      socket.write(PING);
      await once(socket, 'data');
      const used = (await cpuOnceIdle(client)) - before;
      client.kill('SIGINT');
      socket.on('data', () => socket.end());
      return used;
    }

    const nanoseconds = await Promise.race([measure(), failed]);
    const { symbols } = JSON.parse(await printed);
    server.close();
    return {
      time: () => nanoseconds,
      // Fills are left out, as the strategy's slices go by the host's clock.
      checksum: () =>
        Object.entries(symbols).map(([name, { trades, quotes, volume, bid, ask }]) => [
          name,
          trades,
          quotes,
          volume,
          bid,
          ask,
        ]),
    };
  };
}

/** A contender: the built command, with further arguments. It goes with `LIVE_SHAPE`. */
export const liveCommand = (extra = []) => burstInto(COMMAND, (url) => ['live', url, '--json', ...extra]);

/** What the rows of `liveCommand` share. */
export const LIVE_SHAPE = { skip: missing, unit: 'tick', unitsPerPass: LAPS * TICKS_PER_LAP };

export const liveRow = {
  ...LIVE_SHAPE,
  name: 'live',
  description:
    'CPU time of the whole process, from a burst of the Binance pair on loopback through the reference bot; ' +
    'depth updates are sent and passed over, and start-up is left out',
  contenders: {
    slabrt: liveCommand(),
    'slabrt-worker': liveCommand(['--worker']),
    ws: burstInto(SCRIPT, (url) => [url]),
  },
  singleRound: ['slabrt-worker'],
  targets: [faster('ws', 5)],
};
