/**
 * Has V8 optimise a program before its first real event. Cold path.
 *
 * Invariant: however the sample ends, the world is left as it was found, and nothing has reached a journal or an effect.
 */
import { show, UsageError } from '../../core/errors.ts';
import { checkOptions, wholeNumber } from '../../core/world/options.ts';
import { isDeferred } from '../../core/world/unit.ts';
import type { World } from '../../core/world/world.ts';
import { Inventory } from '../snapshot/inventory.ts';
import { SNAPSHOT_RULES, type SnapshotOptions } from '../snapshot/options.ts';
import { Snapshot } from '../snapshot/snapshot.ts';
import { type Outlet, realityOf } from './replaying.ts';

/** Options of `warmUp`. */
export interface WarmUpOptions extends Pick<SnapshotOptions, 'reactors'> {
  /** How often the sample is called in all. Default: 100,000. */
  readonly calls?: number | undefined;
}

const DEFAULT_CALLS = 100_000;
const CALLS_PER_BURST = 4;

/**
 * How the calls are shared out. The first restores upset what V8 has assumed so far, and the paths that only a fresh
 * state takes must have run more than once, so short rounds come before the long one.
 */
const ROUNDS = [1 / 32, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2];

/**
 * Calls `sample` over and over with effects muted and the journal untouched, and then puts the state back exactly.
 * It does so in a few rounds, each from the present state and with `index` counting from 0.
 */
export function warmUp(world: World, sample: (index: number) => unknown, options: WarmUpOptions = {}): void {
  const inventory = Inventory.ofIdle(world, 'warm up');
  const reality = realityOf(world.registry);
  const { calls = DEFAULT_CALLS, reactors = reality.reactors } = checkOptions('warm-up', options, {
    calls: wholeNumber(0),
    reactors: SNAPSHOT_RULES.reactors,
  });
  if (typeof sample !== 'function' || isDeferred(sample)) {
    throw new UsageError(
      'BAD_VALUE',
      `warmUp() takes a synchronous function that gives the world one sample event, not ${show(sample)}.`,
    );
  }
  if (reality.isMuted)
    throw new UsageError('MID_DISPATCH', 'Cannot warm up inside a warm-up. Call warmUp() once.');
  const muted: Outlet[] = [];
  try {
    for (const outlet of reality.outlets) {
      outlet.mute();
      muted.push(outlet);
    }
    const putBack = remember(inventory, new Snapshot({ reactors }));
    reality.isMuted = true;
    // Once V8 has seen several functions called there, it optimises the sample itself, and not a copy inside our loop.
    for (const other of [Boolean, Number]) runRound(other, 1000, []);
    let done = 0;
    let share = 0;
    for (const part of ROUNDS) {
      share += part;
      const count = Math.round(calls * share) - done;
      done += count;
      try {
        runRound(sample, count, muted);
      } finally {
        putBack();
      }
    }
  } finally {
    reality.isMuted = false;
    for (const outlet of muted) outlet.unmute();
  }
}

function runRound(sample: (index: number) => unknown, count: number, outlets: readonly Outlet[]): void {
  for (let index = 0; index < count; index++) {
    sample(index);
    if (index % CALLS_PER_BURST === 0 || index === count - 1) for (const outlet of outlets) outlet.endBurst();
  }
}

/** Returns what takes the world back to now, even under an open journal, which has seen nothing in between. */
function remember(inventory: Inventory, snapshot: Snapshot): () => void {
  const { world, journals } = inventory;
  const { flag } = world.shutdownHandle();
  const [shutdown] = flag;
  snapshot.save(world);
  return () => {
    Atomics.store(flag, 0, shutdown);
    inventory.journals = 0;
    try {
      snapshot.restore(world);
    } finally {
      inventory.journals = journals;
    }
  };
}
