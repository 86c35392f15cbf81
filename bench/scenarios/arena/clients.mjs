// The arena's players. Each runs and shoots, and sends 30 messages a second. The last keeps a replica.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import WebSocket from 'ws';
import { Replica } from '../../../docs/examples/arena/page/replica.ts';

const INPUT_MS = 1000 / 30;
/** Acknowledgements are five packages old, as after a round trip of 150 ms. */
const ACK_TICKS = 10;
const TICK_OFFSET = 16;
const [port, count] = process.argv.slice(2).map(Number);

function join(index) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/play?uuid=${randomUUID()}&name=bot${index}`);
  let [turn, tick] = [index, 0];
  function sendInput() {
    const aim = ((turn++ / 20) % 6) - 3;
    const move = [Math.cos(aim), Math.sin(aim)].map((part) => Math.round(part * 100) / 100);
    const ack = Math.max(0, tick - ACK_TICKS);
    socket.send(JSON.stringify({ aim, fire: true, ack, moves: [move, move], last: 2 * turn }));
  }
  socket.on('open', () => setInterval(sendInput, INPUT_MS));
  socket.on('message', (data, isBinary) => {
    if (isBinary) tick = data.readUint32LE(TICK_OFFSET);
  });
  socket.on('close', (code) => process.exit(code === 1001 ? 0 : 1));
  return socket;
}

for (let index = 1; index < count; index++) await once(join(index), 'message');

let replica;
let packages = 0;
join(count).on('message', (data, isBinary) => {
  if (!isBinary) {
    const notice = JSON.parse(data);
    if (notice.type === 'welcome') replica = new Replica(notice);
    return;
  }
  replica.receive(data, performance.now());
  if (++packages === 1) process.send({ own: replica.fighters().find(({ isOwn }) => isOwn).name });
});
