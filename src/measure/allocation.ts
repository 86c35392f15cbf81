/**
 * The allocation probe: heap bytes per call of a function in its steady state.
 *
 * Noise only ever adds bytes: code that is not optimised yet boxes its numbers, and a collection may be owed to
 * earlier work. So the probe warms up until the function is quiet, and keeps the quietest of a few measurements.
 */
import { UsageError } from '../core/errors.ts';
import { checkFunction, checkKeys, checkWhole, MAX_INDEX } from './checks.ts';
import { watchHeap } from './heap.ts';

/** Options of {@link measureAllocation}. */
export interface AllocationOptions {
  /** How many calls one measurement makes. Default 1,000,000. */
  readonly calls?: number;
  /** The most CPU time to spend waiting for the optimiser while the function still allocates. Default 2,000. */
  readonly warmupMs?: number;
}

/** What {@link measureAllocation} found. */
export interface Allocation {
  /** Heap bytes per call, without the probe's own. */
  readonly bytesPerCall: number;
  /** Garbage collections during the calls. */
  readonly collections: number;
  /** How many calls the two figures cover. */
  readonly calls: number;
}

type Operation = (index: number) => unknown;

const MEASUREMENTS: number = 3;
/** Two measurements within this share of each other need no third. */
const AGREEMENT: number = 0.05;
const WARMUP_BATCH: number = 20_000;
/** Below this, a result is the probe's own jitter: one 16-byte number in 1,600 calls. */
const QUIET_BYTES_PER_CALL: number = 0.01;

/** Keeps each result reachable, so that the optimiser cannot drop the work that made it. */
const sink: { result: unknown } = { result: undefined };

/**
 * Measures the heap bytes that `operation` allocates per call once it is warm, and the collections that it causes.
 *
 * `operation` is synchronous and is called many more times than `calls`, with a rising integer from which to vary
 * its inputs. What it returns counts as allocated, a fractional number included.
 */
export function measureAllocation(
  operation: (index: number) => unknown,
  options: AllocationOptions = {},
): Allocation {
  checkKeys('measureAllocation', options, ['calls', 'warmupMs']);
  const { calls = 1_000_000, warmupMs = 2000 } = options;
  checkFunction('The operation to measure', operation);
  checkWhole('calls', calls, 1, MAX_INDEX);
  checkWhole('warmupMs', warmupMs, 0, MAX_INDEX);
  if (operation(0) instanceof Promise) {
    throw new UsageError(
      'ASYNC_OPERATION',
      'The operation to measure returned a promise. Pass a function that does all its work before it returns.',
    );
  }

  const ownBytes = calibrate();
  let nextIndex = 1;
  const measure = (count: number): Allocation => {
    const { bytes, collections } = watchHeap((): void => repeat(operation, nextIndex, count));
    nextIndex = (nextIndex + count) & MAX_INDEX;
    return { bytesPerCall: Math.max(0, bytes - ownBytes) / count, collections, calls: count };
  };

  // CPU time, not the wall clock: a loaded machine slows the compiler's thread as much as this one.
  let warmupLeft = warmupMs;
  const warmUp = (): void => {
    const deadline = cpuMs() + warmupLeft;
    while (warmupLeft > 0 && !isQuiet(measure(Math.min(calls, WARMUP_BATCH))))
      warmupLeft = deadline - cpuMs();
  };

  let best: Allocation | undefined;
  for (let taken = 1; ; taken++) {
    warmUp();
    const result = measure(calls);
    if (isQuiet(result)) return result;
    const isConfirmed = best !== undefined && agree(best, result);
    if (best === undefined || result.bytesPerCall < best.bytesPerCall) best = result;
    if ((isConfirmed && warmupLeft <= 0) || taken === MEASUREMENTS) return best;
  }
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
  const idlers: Operation[] = [(): number => 0, (): number => 1, (): number => 2, (): number => 3];
  const costs = idlers.flatMap((idler: Operation): number[] =>
    Array.from({ length: 4 }, (): number => watchHeap((): void => repeat(idler, 0, 1000)).bytes),
  );
  return Math.min(...costs);
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
