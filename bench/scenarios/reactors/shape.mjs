// The population that every reactor contender runs, and the work of each reactor.
//
// Four reactors in a row share two neighbouring sources, so marking four neighbours reaches 32 subscriptions
// and wakes 20 reactors.
import { times, weightedSum } from '../../support/numbers.mjs';

export const KINDS = 8;
export const MARKS = 4;
export const WOKEN = 20;
export const REACTORS_PER_SOURCE = 4;
/** Churn keeps this many short-lived reactors alive, and takes their contexts from a pool twice as large. */
export const CHURN_ALIVE = 64;

/** `reactors` in all. Frames mark among the first `span` sources; `origin` is the lowest price. */
export function population(reactors, { span, origin = 0.5 } = {}) {
  const sourceCount = reactors / REACTORS_PER_SOURCE;
  const starts = (span ?? sourceCount) - MARKS;
  // A large odd stride scatters the frames.
  const firstMarks = Int32Array.from({ length: 2 ** Math.ceil(Math.log2(starts)) }, (_, frame) => {
    return 1 + ((frame * 7919) % starts);
  });
  const frameMask = firstMarks.length - 1;
  return {
    reactors,
    sourceCount,
    firstMarks,
    firstSourceOf: (reactor) => (reactor >> 2) % sourceCount,
    secondSourceOf: (reactor) => ((reactor >> 2) + 1) % sourceCount,
    /** Sets the price of a frame, and returns the first of the sources that it marks. */
    beginFrame(market, pass) {
      market.price = origin + (pass & 1023) * 0.25;
      return firstMarks[pass & frameMask];
    },
  };
}

/** The source text of what a reactor of this kind does to its context, `self`. */
export function workOf(kind) {
  return `self.total += market.price * ${(kind + 1) * 0.25};`;
}

/** Contexts. Only the emitters need `frame`, to run a reactor once in a frame. */
export function createContexts(count) {
  return times(count, () => ({ total: 0.5, frame: -1 }));
}

/** Sums what the reactors did. One that never ran adds nothing. */
export function checksumOf(contexts) {
  return weightedSum(contexts.map(({ total }) => total - 0.5));
}

/**
 * Churn: each pass spawns a reactor on two sources and removes the oldest of those spawned so far.
 * `spawn(context, number)` returns what `remove` needs, and `wakeAll` runs a frame that marks every source.
 */
export function churn({ spawn, remove, wakeAll }) {
  const contexts = createContexts(2 * CHURN_ALIVE);
  const alive = times(CHURN_ALIVE, (slot) => spawn(contexts[CHURN_ALIVE + slot], slot));
  return {
    pass(index) {
      const slot = index % CHURN_ALIVE;
      const oldest = alive[slot];
      alive[slot] = spawn(contexts[index % (2 * CHURN_ALIVE)], index & 1023);
      remove(oldest);
    },
    checksum() {
      wakeAll();
      return checksumOf(contexts);
    },
  };
}
