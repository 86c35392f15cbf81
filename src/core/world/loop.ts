/**
 * The loop that polls a world until shutdown.
 *
 * A synchronous loop never lets the host deliver a signal or a socket read, so `run` polls in slices and
 * yields between them. Invariant: a `wake()` is always followed by a poll, unless shutdown comes first.
 */
import { show, UsageError } from '../errors.ts';
import { reentry } from './bound-unit.ts';
import { ShutdownHandle } from './shutdown.ts';
import { isDeferred, type Nothing, STAY_SYNCHRONOUS } from './unit.ts';

/** Returns how many milliseconds the loop may sleep, `Infinity` for "until woken", or nothing to go again. */
export type Poll<W> = (world: W) => number | Nothing;

const enum Pace {
  /** Half the promised millisecond, which leaves room for the polls since the last look at the clock. */
  SliceMs = 0.5,
  /** The clock costs more than a small frame, so polls that take under this long together share one reading. */
  QuickBatchMs = 0.01,
  MaxBatch = 16,
  /** Host timers are no finer than this. */
  ShortestSleepMs = 1,
  /** Host timers take a longer delay for 1 ms. */
  LongestSleepMs = 2 ** 31 - 1,
}

/** One world's loop, with the flag that ends it. */
export class Loop {
  readonly shutdown: ShutdownHandle = ShutdownHandle.create((): void => this.wake());
  private isRunning: boolean = false;
  private wokenSincePoll: boolean = false;
  private endSleep: (() => void) | undefined = undefined;

  wake(): void {
    this.wokenSincePoll = true;
    this.endSleep?.();
  }

  async run<W>(world: W, poll: Poll<W>): Promise<void> {
    this.begin(poll);
    try {
      while (!this.shutdown.isTriggered) {
        const sleepMs = this.pollForOneSlice(world, poll);
        if (sleepMs >= Pace.ShortestSleepMs) await this.sleep(sleepMs);
        else if (sleepMs > 0) nap(Math.min(sleepMs, Pace.SliceMs));
        // Also after a sleep: a wake-up ends it mid-callback, and all input that is ready should arrive first.
        await new Promise<void>(afterHostTurn);
      }
    } finally {
      this.shutdown.disableSignals();
      this.isRunning = false;
    }
  }

  runSync<W>(world: W, poll: Poll<W>): void {
    this.begin(poll);
    // A listener could never be called from here, and would only make the process deaf to Ctrl-C.
    this.shutdown.disableSignals();
    try {
      while (!this.shutdown.isTriggered) checkAnswer(poll(world));
    } finally {
      this.isRunning = false;
    }
  }

  private begin(poll: unknown): void {
    if (this.isRunning) throw reentry("world's loop");
    if (typeof poll !== 'function') {
      throw new UsageError('BAD_POLL', `The loop takes a function to poll, not ${show(poll)}.`);
    }
    if (isDeferred(poll)) refuseAsyncPoll();
    this.isRunning = true;
  }

  /** Hot path. Returns how long the loop may sleep. */
  private pollForOneSlice<W>(world: W, poll: Poll<W>): number {
    const start = performance.now();
    let batch = 1;
    for (let before = start; before - start < Pace.SliceMs; ) {
      for (let count = 0; count < batch; count++) {
        this.wokenSincePoll = false;
        const answer = poll(world);
        checkAnswer(answer);
        if (this.shutdown.isTriggered) return 0;
        if (typeof answer === 'number' && answer > 0 && !this.wokenSincePoll) return answer;
      }
      const now = performance.now();
      batch = now - before < Pace.QuickBatchMs ? Math.min(batch * 2, Pace.MaxBatch) : 1;
      before = now;
    }
    return 0;
  }

  /** The timer also keeps the process alive through an endless sleep, which signal listeners would not. */
  private sleep(ms: number): Promise<void> {
    return new Promise((resolve: () => void): void => {
      this.endSleep = (): void => {
        clearTimeout(timer);
        this.endSleep = undefined;
        resolve();
      };
      const timer = setTimeout(this.endSleep, Math.min(Math.floor(ms), Pace.LongestSleepMs));
    });
  }
}

/** What `nap` waits on; null where the thread may not block, as on a browser's main thread. */
let napCell: Int32Array | null | undefined;

/** Blocks for a time too short for a host timer, where the loop would otherwise spin up to a deadline. */
function nap(ms: number): void {
  if (napCell === null) return;
  try {
    napCell ??= new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    Atomics.wait(napCell, 0, 0, ms);
  } catch {
    napCell = null;
  }
}

function checkAnswer(answer: unknown): void {
  if (typeof answer === 'object' && answer instanceof Promise) refuseAsyncPoll();
}

function refuseAsyncPoll(): never {
  throw new UsageError('BAD_POLL', `The loop's poll function is async. ${STAY_SYNCHRONOUS}`);
}

/** Calls back once the host has handled its pending input. Browsers lack `setImmediate`, and delay timers by 4 ms. */
function afterHostTurn(callback: () => void): void {
  if (typeof setImmediate === 'function') {
    setImmediate(callback);
    return;
  }
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener('message', (): void => {
    port1.close();
    callback();
  });
  port1.start();
  port2.postMessage(undefined);
}
