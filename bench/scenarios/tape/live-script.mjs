// What `slabrt live` does, as one would write it with `ws` and `JSON.parse`: node live-script.mjs ws://HOST:PORT
import WebSocket from 'ws';
import { Desk, stepByHand } from './desk.mjs';
import { TRADE } from './recording.mjs';

const ids = new Map();
const desk = new Desk(2);
const step = stepByHand(desk);
const tick = {
  time: 0.5,
  symbol: 0,
  kind: 0,
  price: 0.5,
  size: 0.5,
  bid: 0.5,
  bidSize: 0.5,
  ask: 0.5,
  askSize: 0.5,
};

new WebSocket(process.argv[2], { perMessageDeflate: false }).on('message', (bytes) => {
  const { data } = JSON.parse(bytes.toString());
  if (data?.e === 'trade') {
    tick.kind = TRADE;
    tick.price = Number(data.p);
    tick.size = Number(data.q);
  } else if (data !== undefined && data.e === undefined) {
    tick.kind = TRADE + 1;
    tick.bid = Number(data.b);
    tick.bidSize = Number(data.B);
    tick.ask = Number(data.a);
    tick.askSize = Number(data.A);
  } else return;
  if (!ids.has(data.s)) ids.set(data.s, ids.size);
  tick.symbol = ids.get(data.s);
  tick.time = Date.now() * 1000;
  step(tick);
});

process.on('SIGINT', () => {
  const totals = desk.checksum().symbols;
  const symbols = Object.fromEntries([...ids].map(([name, id]) => [name, totals[id]]));
  process.stdout.write(JSON.stringify({ symbols }), () => process.exit());
});
