/**
 * The allocation probes: heap and buffer bytes per call of some work in its steady state.
 *
 * Noise only ever adds bytes: code that is not optimised yet boxes its numbers, and a collection may be owed to
 * earlier work. So a probe warms up until the work is quiet, and keeps the quietest of a few measurements.
 */
import { UsageError } from '../core/errors.ts';
import { checkFunction, checkKeys, checkWhole, MAX_INDEX, refuse } from './checks.ts';
import { type HeapActivity, watchHeap } from './heap.ts';

/** Options of {@link measureAllocation} and {@link measureAsyncAllocation}. */
export interface AllocationOptions {
  /** How many calls one measurement makes. Default 1,000,000. */
  readonly calls?: number;
  /** The most CPU time to spend waiting for the optimiser while the function still allocates. Default 2,000. */
  readonly warmupMs?: number;
}

/** What {@link measureAllocation} or {@link measureAsyncAllocation} found. */
export interface Allocation {
  /** Heap bytes per call, without the probe's own. */
  readonly bytesPerCall: number;
  /** Bytes per call outside the heap: the contents of new buffers and typed arrays. */
  readonly bufferBytesPerCall: number;
  /** Garbage collections during the calls. */
  readonly collections: number;
  /** How many calls the figures cover. */
  readonly calls: number;
}

type Operation = (index: number) => unknown;

/** Yields how many calls to make next, and is resumed when they have been made. */
type Plan<Result> = Generator<number, Result, void>;

const MEASUREMENTS = 3;
/** Two measurements within this share of each other need no third. */
const AGREEMENT = 0.05;
const WARMUP_BATCH = 20_000;
/** Below this, a result is the probe's own jitter: one 16-byte number in 1,600 calls. */
const QUIET_BYTES_PER_CALL = 0.01;

/** Keeps each result reachable, so that the optimiser cannot drop the work that made it. */
const sink: { result: unknown } = { result: undefined };

/**
 * Measures the bytes that `operation` allocates per call once it is warm, and the collections that it causes.
 *
 * `operation` is synchronous and is called many more times than `calls`, with a rising integer from which to vary
 * its inputs. What it returns counts as allocated, a fractional number included.
 */
export function measureAllocation(
  operation: (index: number) => unknown,
  options: AllocationOptions = {},
): Allocation {
  const plan = planOf('measureAllocation', operation, options);
  if (operation(0) instanceof Promise) {
    throw new UsageError(
      'ASYNC_OPERATION',
      'The operation to measure returned a promise. Pass it to measureAsyncAllocation(), or finish its work at once.',
    );
  }
  let nextIndex = 1;
  try {
    for (;;) {
      const { done, value } = plan.next();
      if (done) return value;
      repeat(operation, nextIndex, value);
      nextIndex = (nextIndex + value) & MAX_INDEX;
    }
  } finally {
    plan.return(undefined as never);
  }
}

/**
 * The same for asynchronous work, such as reading a socket. `work(count)` does `count` operations, say messages, and
 * resolves when they are done. All that this thread allocates meanwhile counts.
 */
export async function measureAsyncAllocation(
  work: (count: number) => PromiseLike<unknown>,
  options: AllocationOptions = {},
): Promise<Allocation> {
  const plan = planOf('measureAsyncAllocation', work, options);
  try {
    for (;;) {
      const { done, value } = plan.next();
      if (done) return value;
      const pending = work(value);
      if (typeof pending?.then !== 'function')
        refuse('The work to measure must return a promise that resolves when it is done', pending);
      await pending;
    }
  } finally {
    plan.return(undefined as never);
  }
}

function planOf(caller: string, operation: unknown, options: AllocationOptions): Plan<Allocation> {
  checkKeys(caller, options, ['calls', 'warmupMs']);
  const { calls = 1_000_000, warmupMs = 2000 } = options;
  checkFunction('The operation to measure', operation);
  checkWhole('calls', calls, 1, MAX_INDEX);
  checkWhole('warmupMs', warmupMs, 0, MAX_INDEX);
  return findQuietest(calls, warmupMs);
}

function* findQuietest(calls: number, warmupMs: number): Plan<Allocation> {
  const ownBytes = calibrate();
  let warmupLeft = warmupMs;
  let best: Allocation | undefined;
  for (let taken = 1; ; taken++) {
    // CPU time, not the wall clock: a loaded machine slows the compiler's thread as much as this one.
    const deadline = cpuMs() + warmupLeft;
    while (warmupLeft > 0 && !isQuiet(yield* measure(Math.min(calls, WARMUP_BATCH), ownBytes)))
      warmupLeft = deadline - cpuMs();
    const result = yield* measure(calls, ownBytes);
    if (isQuiet(result)) return result;
    const isConfirmed = best !== undefined && agree(best, result);
    if (best === undefined || result.bytesPerCall < best.bytesPerCall) best = result;
    if ((isConfirmed && warmupLeft <= 0) || taken === MEASUREMENTS) return best;
  }
}

function* measure(calls: number, ownBytes: number): Plan<Allocation> {
  const stop = watchHeap();
  let seen: HeapActivity;
  try {
    yield calls;
  } finally {
    seen = stop();
  }
  return {
    bytesPerCall: Math.max(0, seen.bytes - ownBytes) / calls,
    bufferBytesPerCall: seen.bufferBytes / calls,
    collections: seen.collections,
    calls,
  };
}

function agree(a: Allocation, b: Allocation): boolean {
  return Math.abs(a.bytesPerCall - b.bytesPerCall) < a.bytesPerCall * AGREEMENT;
}

function isQuiet({ bytesPerCall, collections }: Allocation): boolean {
  return bytesPerCall < QUIET_BYTES_PER_CALL && collections === 0;
}

/** Hot path. */
function repeat(operation: Operation, firstIndex: number, count: number): void {
  for (let call = 0; call < count; call++) sink.result = operation((firstIndex + call) & MAX_INDEX);
  sink.result = undefined;
}

/** Returns the bytes that watching the heap costs by itself. */
function calibrate(): number {
  // Unlike functions stop V8 from inlining into `repeat`, which would favour the first operation measured.
  const idlers: Operation[] = [() => 0, () => 1, () => 2, () => 3];
  const costOf = (idler: Operation): number => {
    const plan = measure(1, 0);
    plan.next();
    repeat(idler, 0, 1000);
    return (plan.next().value as Allocation).bytesPerCall;
  };
  return Math.min(...idlers.flatMap((idler) => Array.from({ length: 4 }, () => costOf(idler))));
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
