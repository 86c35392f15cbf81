/** Long work in short slices, so that a large file never holds up a tick. */
import { setImmediate } from 'node:timers/promises';

/** Work that yields wherever it may be paused. */
export type Work<T> = Generator<void, T, void>;

const SLICE_MS: number = 1;

/** Runs `work` to its end, and lets the event loop turn after each slice. */
export async function inSlices<T>(work: Work<T>): Promise<T> {
  for (let pauseAt = performance.now() + SLICE_MS; ; ) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() < pauseAt) continue;
    await setImmediate();
    pauseAt = performance.now() + SLICE_MS;
  }
}
