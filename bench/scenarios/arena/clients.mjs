// The arena's players. Each receives every tick, and runs and shoots at 30 inputs a second. The last keeps a replica.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import WebSocket from 'ws';
import { Replica } from '../../../docs/examples/arena/page/replica.ts';
import { Pickup } from '../../../docs/examples/arena/shared.ts';

const INPUT_MS = 1000 / 30;
const [port, count] = process.argv.slice(2).map(Number);

function join(index) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/play?uuid=${randomUUID()}&name=bot${index}`);
  let turn = index;
  function sendInput() {
    const aim = ((turn++ / 20) % 6) - 3;
    socket.send(JSON.stringify({ x: Math.cos(aim), y: Math.sin(aim), aim, fire: true }));
  }
  socket.on('open', () => setInterval(sendInput, INPUT_MS));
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
  replica.sync.apply(data);
  // After the full state and one tick, it has every player.
  if (++packages !== 2) return;
  process.send({ fighters: replica.fighters().length, pickups: replica.sync.ecs.readStorage(Pickup).size });
});
