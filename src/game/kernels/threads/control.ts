/**
 * The shared words by which the caller and its workers divide one job.
 *
 * The caller cuts the job into parts, and takes them from the front while workers take them from the back, so that
 * a core tends to get the same entities in each frame. A part is claimed by counting `Unclaimed` down.
 *
 * Invariants: the words that describe a job are read only after a claim has succeeded, and a worker is `Busy` from
 * before its first claim until after its last part. So the caller waits only for workers that are at work, and one
 * that wakes late finds nothing, or joins the next job.
 */

/** Indexes of 32-bit words. Words that change at different times lie on different cache lines. */
export const enum Word {
  PerLine = 32,
  /** Changes with each job, and on closing. Workers sleep on it. */
  Round = 0,
  Closed,
  Job,
  Count,
  PartSize,
  Unclaimed = PerLine,
  /** The last part that a worker has claimed. */
  Back,
  /** Whether a worker's part returned anything but `false`. */
  Fired,
  /** A worker's words: its state, the length of its message, and the message in UTF-16. */
  PerWorker = 2048,
}

/** What a worker is doing. It leaves `Threw` when the caller has read its message, and `Died` only to be `Gone`. */
// biome-ignore format: reads as a table
export const enum State { Idle, Busy, Threw, Died, Gone }

/** Some tens of microseconds: the gap between two systems, and about what it costs to be put to sleep and woken. */
const LOOKS_PER_SPIN = 4000;
const MESSAGE_START = 2;

/** Runs the units of a job from `from` to `to`, and gives what its system returned. */
export type PartRunner = (from: number, to: number) => unknown;

/** Cold path. */
export function createControl(workers: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(stateWordOf(workers) * Int32Array.BYTES_PER_ELEMENT));
}

/** The index of a worker's state. */
export function stateWordOf(worker: number): number {
  return (worker + 1) * Word.PerWorker;
}

/** Hot path. Claims a part, if one is left. */
export function claim(control: Int32Array): boolean {
  return Atomics.sub(control, Word.Unclaimed, 1) > 0;
}

/** Hot path. Returns what the word holds once that is not `value`. The main thread of a page may not sleep. */
export function awaitChange(control: Int32Array, word: number, value: number, maySleep: boolean): number {
  for (let looks = 0; ; looks++) {
    const found = Atomics.load(control, word);
    if (found !== value) return found;
    if (looks >= LOOKS_PER_SPIN && maySleep) Atomics.wait(control, word, value);
  }
}

/** Hot path. Changes a word, and wakes whoever waits for that. */
export function announce(control: Int32Array, word: number, value: number): void {
  Atomics.store(control, word, value);
  Atomics.notify(control, word);
}

/** Leaves as much of `message` as fits for the caller, and then the state that tells of it. */
export function report(control: Int32Array, stateWord: number, state: State, message: string): void {
  const codes = Array.from(message.slice(0, Word.PerWorker - MESSAGE_START).split(''), (unit) =>
    unit.charCodeAt(0),
  );
  control.set([codes.length, ...codes], stateWord + 1);
  announce(control, stateWord, state);
}

/** What `report` left. */
export function messageAt(control: Int32Array, stateWord: number): string {
  const start = stateWord + MESSAGE_START;
  return String.fromCharCode(...control.subarray(start, start + control[stateWord + 1]));
}
