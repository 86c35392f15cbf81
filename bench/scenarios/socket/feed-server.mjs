// A process that plays recorded ticks to one WebSocket client. They are framed beforehand, so it outruns any client.
import { execFileSync } from 'node:child_process';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { Sender } from 'ws';
import { acceptance, recordedMessages } from './messages.mjs';

const frames = recordedMessages('trade', 'bookTicker').map((text) =>
  Buffer.concat(Sender.frame(Buffer.from(text), { fin: true, opcode: 1, mask: false })),
);
const tape = Buffer.concat(frames);
const ends = [0];
for (const frame of frames) ends.push(ends.at(-1) + frame.length);

const request =
  'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=bench -keyout - -addext subjectAltName=IP:127.0.0.1';
const pem =
  process.argv[2] === 'tls'
    ? execFileSync('openssl', request.split(' '), { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] })
    : undefined;
const server = pem ? createSecureServer({ key: pem, cert: pem }) : createServer();

server.on('upgrade', (upgrade, socket) => {
  socket.on('error', () => {}).write(acceptance(upgrade));
  process.on('message', (count) => {
    for (let left = count; left > 0; left -= frames.length)
      socket.write(tape.subarray(0, ends[Math.min(left, frames.length)]));
  });
});
server.listen(0, '127.0.0.1', () => {
  const url = `${pem ? 'wss' : 'ws'}://127.0.0.1:${server.address().port}`;
  process.send({ url, ca: pem?.slice(pem.indexOf('-----BEGIN CERTIFICATE')) });
});
process.on('disconnect', () => process.exit());
