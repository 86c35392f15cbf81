// The recorded depth updates of one symbol, already parsed, against the books that people write by hand.
import { World } from 'slabrt';
import { OrderBooks, orderBooksPlugin } from 'slabrt/market';
import { faster } from '../../harness/targets.mjs';
import { missing, recordedMessages } from './recording.mjs';

const UPDATES = 3400;

/** The snapshot and then each update that follows it, as `{ bids, asks }` with prices and sizes in turn. */
function loadDepth() {
  const messages = recordedMessages().map((text) => JSON.parse(text));
  const updates = messages
    .map(({ data }) => data)
    .filter((data) => data?.e === 'depthUpdate' && data.s === 'BTCUSDT');
  const snapshot = messages.find(({ lastUpdateId }) => lastUpdateId >= updates[0].U - 1);
  const flat = (levels) => Float64Array.from(levels.flat());
  return [
    { bids: flat(snapshot.bids), asks: flat(snapshot.asks) },
    ...updates
      .filter(({ u }) => u > snapshot.lastUpdateId)
      .map(({ b, a }) => ({ bids: flat(b), asks: flat(a) })),
  ].slice(0, UPDATES);
}

/** A pass is the whole recording, since its updates differ much in size. The best bid and ask are read after each. */
function playing(createBook) {
  return () => {
    const messages = loadDepth();
    const { bids, asks, clear } = createBook();
    const sum = new Float64Array(1);
    function apply(side, levels) {
      for (let at = 0; at < levels.length; at += 2) side.set(levels[at], levels[at + 1]);
    }
    return {
      pass() {
        clear();
        for (const message of messages) {
          apply(bids, message.bids);
          apply(asks, message.asks);
          sum[0] += asks.price(0) - bids.price(0) + asks.size(0) + bids.size(0);
        }
      },
      checksum: () => [sum[0], bids.count, asks.count],
    };
  };
}

function slabrt() {
  const world = World.builder()
    .installPlugin(orderBooksPlugin({ books: 1 }))
    .build();
  const book = world.resourceMut(OrderBooks).open(0);
  return { bids: book.bids, asks: book.asks, clear: () => book.reset() };
}

function byHand(Side) {
  return () => {
    const [bids, asks] = [new Side(1), new Side(-1)];
    return { bids, asks, clear: () => [bids.clear(), asks.clear()] };
  };
}

/** Found by bisection. The best level is last, so that the usual change moves little. */
class SortedSide {
  keys = [];
  sizes = [];

  constructor(sign) {
    this.sign = sign;
  }

  get count() {
    return this.keys.length;
  }

  price(rank) {
    return this.sign * this.keys[this.keys.length - 1 - rank];
  }

  size(rank) {
    return this.sizes[this.keys.length - 1 - rank];
  }

  set(price, size) {
    const { keys, sizes } = this;
    const key = this.sign * price;
    let low = 0;
    for (let high = keys.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    const isThere = low < keys.length && keys[low] === key;
    if (isThere && size > 0) sizes[low] = size;
    else if (isThere) {
      keys.splice(low, 1);
      sizes.splice(low, 1);
    } else if (size > 0) {
      keys.splice(low, 0, key);
      sizes.splice(low, 0, size);
    }
  }

  clear() {
    this.keys.length = this.sizes.length = 0;
  }
}

/** Keeps its best price, and searches for another only when that one has gone and is asked for. */
class MapSide {
  sizes = new Map();
  best = -Infinity;
  isBestKnown = true;

  constructor(sign) {
    this.sign = sign;
  }

  get count() {
    return this.sizes.size;
  }

  price() {
    if (!this.isBestKnown) {
      let best = -Infinity;
      for (const key of this.sizes.keys()) if (key > best) best = key;
      this.best = best;
      this.isBestKnown = true;
    }
    return this.sign * this.best;
  }

  size() {
    return this.sizes.get(this.best);
  }

  set(price, size) {
    const key = this.sign * price;
    if (size > 0) {
      this.sizes.set(key, size);
      if (key >= this.best) [this.best, this.isBestKnown] = [key, true];
    } else if (this.sizes.delete(key) && key === this.best) this.isBestKnown = false;
  }

  clear() {
    this.sizes.clear();
    this.isBestKnown = false;
  }
}

export const bookRow = {
  name: 'book',
  description: 'apply a recorded BTCUSDT depth update, already parsed, and read the best bid and ask',
  skip: missing,
  unit: 'update',
  unitsPerPass: UPDATES,
  checkPasses: 2,
  oneCore: true,
  contenders: {
    slabrt: playing(slabrt),
    'sorted-arrays': playing(byHand(SortedSide)),
    map: playing(byHand(MapSide)),
  },
  targets: [faster('sorted-arrays', 2), faster('map', 2)],
};
