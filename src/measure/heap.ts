/**
 * Counts the bytes that a piece of work puts on the JavaScript heap, with no Node flag.
 *
 * The heap only grows between collections, and V8 reports its size on both sides of each one. So the growth of
 * the stretches between them adds up to what was allocated, however many collections fall in the middle.
 */
import { GCProfiler, getHeapSpaceStatistics, type HeapSpaceInfo } from 'node:v8';

/** What the heap saw of one piece of work, the cost of looking included. */
interface HeapActivity {
  readonly bytes: number;
  readonly collections: number;
}

interface Space {
  readonly spaceName: string;
  readonly spaceUsedSize: number;
}

/** Where the compiler keeps its output, which arrives whenever a background thread is done with it. */
const COMPILER_SPACE: RegExp = /code|trusted/;

/** Runs `work` once and reports what it allocated. */
export function watchHeap(work: () => void): HeapActivity {
  const profiler = new GCProfiler();
  profiler.start();
  let first: Space[];
  let last: Space[];
  try {
    first = readSpaces();
    work();
    last = readSpaces();
  } catch (error) {
    profiler.stop();
    throw error;
  }
  const collections = profiler.stop().statistics;

  let bytes = 0;
  let stretchStart = first;
  for (const { beforeGC, afterGC } of collections) {
    bytes += growth(stretchStart, beforeGC.heapSpaceStatistics);
    stretchStart = afterGC.heapSpaceStatistics;
  }
  return { bytes: bytes + growth(stretchStart, last), collections: collections.length };
}

function readSpaces(): Space[] {
  return getHeapSpaceStatistics().map(
    (space: HeapSpaceInfo): Space => ({
      spaceName: space.space_name,
      spaceUsedSize: space.space_used_size,
    }),
  );
}

/** Each space counts by itself, so that one being swept in the background cannot hide another's growth. */
function growth(before: readonly Space[], after: readonly Space[]): number {
  let bytes = 0;
  for (const { spaceName, spaceUsedSize } of after) {
    if (COMPILER_SPACE.test(spaceName)) continue;
    const earlier = before.find((space: Space): boolean => space.spaceName === spaceName);
    bytes += Math.max(0, spaceUsedSize - (earlier?.spaceUsedSize ?? 0));
  }
  return bytes;
}
