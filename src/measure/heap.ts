/**
 * Counts the bytes that a stretch of work puts on the JavaScript heap and into buffers, with no command-line flag.
 *
 * Both only grow between collections, and V8 reports their sizes on both sides of each one. So the growth of
 * the stretches between them adds up to what was allocated, however many collections fall in the middle.
 */
import { GCProfiler, getHeapSpaceStatistics, getHeapStatistics, setFlagsFromString } from 'node:v8';

/** What was seen of one stretch of work, the cost of looking included. */
export interface HeapActivity {
  readonly bytes: number;
  readonly bufferBytes: number;
  readonly collections: number;
}

interface Sizes {
  readonly heapSpaceStatistics: readonly { readonly spaceName: string; readonly spaceUsedSize: number }[];
  readonly heapStatistics: { readonly externalMemory: number };
}

/** Where the compiler keeps its output, which arrives whenever a background thread is done with it. */
const COMPILER_SPACE = /code|trusted/;

/** With this V8 frees buffers at some time after a collection, where that hides the allocation of others. */
const LATE_FREEING = 'concurrent-array-buffer-sweeping';

/** Starts to watch. The caller must call the result, once, to stop. */
export function watchHeap(): () => HeapActivity {
  setFlagsFromString(`--no-${LATE_FREEING}`);
  const profiler = new GCProfiler();
  profiler.start();
  const first = readSizes();
  return () => {
    const last = readSizes();
    const collections = profiler.stop().statistics;
    setFlagsFromString(`--${LATE_FREEING}`);
    const starts = [first, ...collections.map(({ afterGC }) => afterGC)];
    const ends = [...collections.map(({ beforeGC }) => beforeGC), last];
    const total = (growth: (before: Sizes, after: Sizes) => number): number =>
      starts.reduce((sum, start, index) => sum + growth(start, ends[index]), 0);
    return { bytes: total(heapGrowth), bufferBytes: total(bufferGrowth), collections: collections.length };
  };
}

function readSizes(): Sizes {
  return {
    heapSpaceStatistics: getHeapSpaceStatistics().map((space) => ({
      spaceName: space.space_name,
      spaceUsedSize: space.space_used_size,
    })),
    heapStatistics: { externalMemory: getHeapStatistics().external_memory },
  };
}

/** Each space counts by itself, so that one being swept in the background cannot hide another's growth. */
function heapGrowth(before: Sizes, after: Sizes): number {
  let bytes = 0;
  for (const { spaceName, spaceUsedSize } of after.heapSpaceStatistics) {
    if (COMPILER_SPACE.test(spaceName)) continue;
    const earlier = before.heapSpaceStatistics.find((space) => space.spaceName === spaceName);
    bytes += Math.max(0, spaceUsedSize - (earlier?.spaceUsedSize ?? 0));
  }
  return bytes;
}

function bufferGrowth(before: Sizes, after: Sizes): number {
  return Math.max(0, after.heapStatistics.externalMemory - before.heapStatistics.externalMemory);
}
