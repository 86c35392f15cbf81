// The reactor shapes on emitters and signals. Each returns a frame (`pass`, `checksum`) and the parts of churn.
import { OTHER_KINDS, WARMUP_PASSES } from '../../support/crowd.mjs';
import { nativeContender } from '../../support/native.mjs';
import { times } from '../../support/numbers.mjs';
import { plainObjects, unit } from '../../support/units.mjs';
import { checksumOf, createContexts, KINDS, MARKS, workOf } from './shape.mjs';

/** Fills a peer with the population. In a crowd, other kinds run on it first. */
function populate(shape, { crowd } = {}, peer) {
  if (crowd) {
    const others = peer(1, KINDS, OTHER_KINDS);
    createContexts(OTHER_KINDS).forEach((context, kind) => {
      others.spawn(context, kind, 0, 0);
    });
    for (let frame = 0; frame < WARMUP_PASSES; frame++) others.markRange(0, 1, frame);
  }
  const { market, spawn: spawnOn, remove, markRange } = peer(shape.sourceCount, 0, KINDS);
  const spawn = (context, number) =>
    spawnOn(context, number % KINDS, shape.firstSourceOf(number), shape.secondSourceOf(number));
  const contexts = createContexts(shape.reactors);
  contexts.forEach(spawn);
  return {
    spawn,
    remove,
    wakeAll() {
      market.price = 1.5;
      markRange(0, shape.sourceCount, -2);
      market.price = 0;
    },
    pass(index) {
      const first = shape.beginFrame(market, index);
      markRange(first, first + MARKS, index);
    },
    checksum: () => checksumOf(contexts),
  };
}

/** An effect runs once when it is made. At a price of 0, that run changes nothing. */
const createMarket = plainObjects({ price: 0 });

/** One emitter per source. A listener that hears a frame for the second time returns at once. */
function emitters(load) {
  return async (shape, options) => {
    const { EventEmitter } = await load();
    return populate(shape, options, (sourceCount, firstKind, kindCount) => {
      const market = createMarket();
      const sources = times(sourceCount, () => new EventEmitter());
      for (const source of sources) source.setMaxListeners?.(Number.POSITIVE_INFINITY);
      const kinds = times(kindCount, (kind) => {
        const once = 'if (self.frame === frame) return; self.frame = frame;';
        return unit('listener', `(self, market) => (frame) => { ${once} ${workOf(firstKind + kind)} }`);
      });
      return {
        market,
        spawn(context, kind, first, second) {
          const listener = kinds[kind](context, market);
          sources[first].on('change', listener);
          sources[second].on('change', listener);
          return { listener, first, second };
        },
        remove({ listener, first, second }) {
          sources[first].off('change', listener);
          sources[second].off('change', listener);
        },
        markRange(from, to, frame) {
          for (let source = from; source < to; source++) sources[source].emit('change', frame);
        },
      };
    });
  };
}

/** One signal per source and one effect per reactor. `reads` is the text that tracks both signals. */
function signals({ signal, effect }, reads, batchWriter) {
  return (sourceCount, firstKind, kindCount) => {
    const market = createMarket();
    const sources = times(sourceCount, () => signal(-1));
    const kinds = times(kindCount, (kind) =>
      unit('reaction', `(self, market, first, second) => () => { ${reads} ${workOf(firstKind + kind)} }`),
    );
    return {
      market,
      spawn: (context, kind, first, second) =>
        effect(kinds[kind](context, market, sources[first], sources[second])),
      remove: (dispose) => dispose(),
      markRange: batchWriter(sources),
    };
  };
}

/** An emitter at its simplest: an array of listeners, and a loop. */
class Listeners {
  all = [];

  on(_, listener) {
    this.all.push(listener);
  }

  emit(_, frame) {
    const { all } = this;
    for (let index = 0; index < all.length; index++) all[index](frame);
  }
}

export const plainLoop = emitters(() => ({ EventEmitter: Listeners }));
export const tseep = emitters(() => import('tseep'));
export const eventemitter3 = emitters(() => import('eventemitter3'));
export const nodeEvents = emitters(() => import('node:events'));

export async function alienSignals(shape, options) {
  const library = await import('alien-signals');
  const { startBatch, endBatch } = library;
  const batchWriter = (sources) => (from, to, frame) => {
    startBatch();
    for (let source = from; source < to; source++) sources[source](frame);
    endBatch();
  };
  return populate(shape, options, signals(library, 'first(); second();', batchWriter));
}

export async function preactSignals(shape, options) {
  const library = await import('@preact/signals-core');
  const { batch } = library;
  const batchWriter = (sources) => (from, to, frame) => {
    batch(() => {
      for (let source = from; source < to; source++) sources[source].value = frame;
    });
  };
  return populate(shape, options, signals(library, 'first.value; second.value;', batchWriter));
}

/** The C++ twin marks the same sources in the same order. */
export function native({ reactors, sourceCount, firstMarks }) {
  return nativeContender('reactors', [reactors, sourceCount, firstMarks.length, ...firstMarks]);
}
