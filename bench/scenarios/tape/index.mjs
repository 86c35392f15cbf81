// The market code on recorded messages: `slabrt live`, the book, and the reference bot on ticks already parsed.
import { LatencyRecorder, measureAllocation } from 'slabrt/measure';
import { allocationRow } from '../../support/allocation.mjs';
import { bookRow } from './book.mjs';
import { byHand, nodeEvents, rxjs, slabrt } from './bots.mjs';
import { liveRow } from './live.mjs';
import { missing } from './recording.mjs';

const FRAMES = 500_000;
/** More than two laps of the tape. */
const CHECK_FRAMES = 140_000;

function timeFrames(pass, recorder, count) {
  for (let frame = 0; frame < count; frame++) {
    recorder.start();
    pass();
    recorder.stop();
  }
}

function withTail(setUp) {
  return async () => {
    const bot = await setUp();
    function figures({ nanosecondsPerPass }) {
      const recorder = new LatencyRecorder();
      for (let round = 0; round < 15; round++) timeFrames(bot.pass, recorder, 10_000);
      recorder.reset();
      timeFrames(bot.pass, recorder, FRAMES);
      const { p50, p99, p999, max, clockCost } = recorder.summary();
      // Counted with the clock off, since on Node 20 reading it allocates.
      const { collections, bytesPerCall } = measureAllocation(bot.pass, { calls: FRAMES, warmupMs: 0 });
      return {
        'events/s': 1e9 / nanosecondsPerPass,
        'p50, ns': p50,
        'p99, ns': p99,
        'p99.9, ns': p999,
        'max, ns': max,
        'clock, ns': clockCost,
        collections,
        'bytes/event': bytesPerCall,
      };
    }
    return { ...bot, figures };
  };
}

export default [
  liveRow,
  bookRow,
  {
    name: 'bot',
    description:
      'the reference bot on the Binance pair, already parsed; latency and collections are over 500,000 frames, ' +
      "and each latency includes the clock's cost",
    skip: missing,
    unit: 'event',
    oneCore: true,
    warmupMs: 600,
    checkPasses: CHECK_FRAMES,
    contenders: {
      slabrt: withTail(slabrt),
      'slabrt-portable': withTail(() => slabrt({ codegen: false })),
      'node:events': withTail(nodeEvents),
      rxjs: withTail(rxjs),
      'by-hand': withTail(byHand),
    },
  },
  {
    ...allocationRow({
      name: 'allocation',
      description: 'an operation is a whole frame of the reference bot, the TWAPs that it spawns included',
      paths: { frame: () => slabrt() },
    }),
    skip: missing,
  },
];
