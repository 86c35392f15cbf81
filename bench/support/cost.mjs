// What it costs to build something: time, and the memory that stays in use.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Bytes in use on the heap and in array buffers, after a full collection. */
export function retainedBytes() {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  // Dead array buffers are freed in the background, and the next collection waits for that.
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Runs `build`, and returns what it `built` with the `milliseconds` that took and the `bytes` it holds. */
export function costOf(build) {
  const bytesBefore = retainedBytes();
  const started = performance.now();
  const built = build();
  const milliseconds = performance.now() - started;
  return { built, milliseconds, bytes: retainedBytes() - bytesBefore };
}
