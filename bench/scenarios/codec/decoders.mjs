// Each contender tells the kind of a message, and reads its symbol and all the numbers that a bot uses.
import { bool, defineStruct, f64, list, text } from 'slabrt';
import { defineDecoder, each, is, oneOf } from 'slabrt/codec';

const Level = defineStruct({ price: f64, size: f64 });
const Quote = defineStruct({ symbol: text(16), id: f64, bid: f64, bidSize: f64, ask: f64, askSize: f64 });
const Trade = defineStruct({ symbol: text(16), time: f64, price: f64, size: f64, isSell: bool });
const Depth = defineStruct({
  symbol: text(16),
  first: f64,
  last: f64,
  bids: list(Level, 5000),
  asks: list(Level, 5000),
});

const KINDS = [
  [Trade, { e: is('trade'), s: 'symbol', p: 'price', q: 'size', T: 'time', m: 'isSell' }],
  [
    Depth,
    {
      e: is('depthUpdate'),
      s: 'symbol',
      U: 'first',
      u: 'last',
      b: each('bids', ['price', 'size']),
      a: each('asks', ['price', 'size']),
    },
  ],
  [Quote, { u: 'id', s: 'symbol', b: 'bid', B: 'bidSize', a: 'ask', A: 'askSize' }],
];

/** Sums, and the last symbol, which a view holds as bytes until it is asked. */
const checksumOf = (sums, symbol) => [...sums, symbol];

export function decodeWithCodec({ bytes, bounds, count }, codegen) {
  const decoder = oneOf(
    KINDS.map(([struct, data]) => defineDecoder(struct, { data }, { codegen })),
    { codegen },
  );
  const views = KINDS.map(([struct]) => struct.create());
  const [trade, depth, quote] = views;
  const sums = new Float64Array(3);
  let kind = 0;
  function addLevels(levels) {
    for (let index = 0; index < levels.size; index++) {
      const level = levels.at(index);
      sums[1] += level.price * level.size;
    }
  }
  return {
    pass(index) {
      const at = index % count;
      kind = decoder.decode(bytes, bounds[at], bounds[at + 1], views);
      if (kind === 2) sums[2] += quote.id + quote.bid * quote.bidSize - quote.ask * quote.askSize;
      else if (kind === 0) sums[0] += trade.time + trade.price * (trade.isSell ? -trade.size : trade.size);
      else {
        sums[1] += depth.last - depth.first;
        addLevels(depth.bids);
        addLevels(depth.asks);
      }
    },
    checksum: () => checksumOf(sums, views[kind].symbol),
  };
}

export function decodeWithJson({ bytes, bounds, count }) {
  const sums = new Float64Array(3);
  let symbol = '';
  function addLevels(levels) {
    for (let index = 0; index < levels.length; index++)
      sums[1] += Number(levels[index][0]) * Number(levels[index][1]);
  }
  return {
    pass(index) {
      const at = index % count;
      const { data } = JSON.parse(bytes.toString(undefined, bounds[at], bounds[at + 1]));
      symbol = data.s;
      if (data.e === undefined)
        sums[2] += data.u + Number(data.b) * Number(data.B) - Number(data.a) * Number(data.A);
      else if (data.e === 'trade')
        sums[0] += data.T + Number(data.p) * (data.m ? -Number(data.q) : Number(data.q));
      else {
        sums[1] += data.u - data.U;
        addLevels(data.b);
        addLevels(data.a);
      }
    },
    checksum: () => checksumOf(sums, symbol),
  };
}
