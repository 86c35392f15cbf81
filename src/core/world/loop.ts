/**
 * The loop that polls a world until shutdown.
 *
 * A synchronous loop never lets the host deliver a signal or a socket read, so `run` polls in slices and
 * yields between them. Invariants: a `wake()` is always followed by a poll, unless shutdown comes first. Polls
 * never nest.
 */
import { show, UsageError } from '../errors.ts';
import { reentry } from './bound-unit.ts';
import { ShutdownHandle } from './shutdown.ts';
import { isDeferred, type Nothing, STAY_SYNCHRONOUS } from './unit.ts';

/** Returns how many milliseconds the loop may sleep, `Infinity` for "until woken", or nothing to go again. */
export type Poll<W> = (world: W) => number | Nothing;

const enum Pace {
  /** The slice while polls say that work waits. It is half the promised millisecond, as the last poll overruns it. */
  BusyMs = 0.5,
  /** The slice of a loop that merely spins: about what a yield costs, since input waits this long. */
  SpinMs = 0.002,
  /** Input also waits out a nap. */
  NapMs = 0.1,
  /** Host timers are no finer than this. */
  ShortestSleepMs = 1,
  /** Host timers take a longer delay for 1 ms. */
  LongestSleepMs = 2 ** 31 - 1,
}

/** One world's loop, with the flag that ends it. */
export class Loop {
  readonly shutdown: ShutdownHandle = ShutdownHandle.create((): void => this.wake());
  private isRunning: boolean = false;
  private pacer: Pacer | undefined = undefined;

  wake(): void {
    this.pacer?.wake();
  }

  /** Like `wake`, but polls before it returns if it can. For a driver, from a callback of the host. Hot path. */
  pollNow(): void {
    this.pacer?.pollNow();
  }

  async run<W>(world: W, poll: Poll<W>): Promise<void> {
    this.begin(poll);
    try {
      await new Promise<void>((resolve, reject) => {
        this.pacer = new Pacer(world, poll as Poll<unknown>, this.shutdown, resolve, reject);
        this.pacer.takeTurn();
      });
    } finally {
      this.pacer = undefined;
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
}

/** One `run`: when to poll, to yield and to sleep. It works by callbacks, so that waking makes no promise or timer. */
class Pacer {
  private readonly world: unknown;
  private readonly poll: Poll<unknown>;
  private readonly shutdown: ShutdownHandle;
  private readonly resolve: () => void;
  private readonly reject: (error: unknown) => void;
  /** Browsers lack `setImmediate`, and delay timers by 4 ms. */
  private readonly channel: InstanceType<typeof MessageChannel> | undefined;
  /** Stays set once the run is over, so that nothing starts another poll. */
  private isPolling: boolean = false;
  private isWoken: boolean = false;
  private isTurnDue: boolean = false;
  /** Whether a slice has used up its time since the host's last turn. */
  private isOverdue: boolean = false;
  private isSleepEndless: boolean = false;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;
  private timerAt: number = Infinity;

  constructor(
    world: unknown,
    poll: Poll<unknown>,
    shutdown: ShutdownHandle,
    resolve: () => void,
    reject: (error: unknown) => void,
  ) {
    this.world = world;
    this.poll = poll;
    this.shutdown = shutdown;
    this.resolve = resolve;
    this.reject = reject;
    this.channel = typeof setImmediate === 'function' ? undefined : new MessageChannel();
    this.channel?.port1.addEventListener('message', this.takeTurn);
    this.channel?.port1.start();
  }

  /** The poll waits for the host's turn to end, so that all input that is ready arrives first. Hot path. */
  wake(): void {
    this.isWoken = true;
    if (this.isPolling || this.isTurnDue) return;
    this.isTurnDue = true;
    if (this.channel === undefined) setImmediate(this.takeTurn);
    else this.channel.port2.postMessage(undefined);
  }

  /** A host reads a busy socket many times in one turn, so slow polls wait for its end. Hot path. */
  pollNow(): void {
    if (this.isPolling || this.isOverdue || this.shutdown.isTriggered) this.wake();
    else this.pollForOneSlice(false);
  }

  readonly takeTurn: () => void = () => {
    this.isTurnDue = false;
    this.isOverdue = false;
    if (this.isPolling) return;
    if (!this.shutdown.isTriggered) {
      this.pollForOneSlice(true);
      return;
    }
    this.stop();
    this.resolve();
  };

  /** Hot path. Only on its own turn does the loop spin or nap: elsewhere it would hold up a callback. */
  private pollForOneSlice(isOwnTurn: boolean): void {
    const { world, poll, shutdown } = this;
    const start = performance.now();
    const spinMs = isOwnTurn ? Pace.SpinMs : 0;
    let sleepMs = 0;
    let elapsed: number;
    this.isPolling = true;
    try {
      do {
        this.isWoken = false;
        const answer = poll(world);
        checkAnswer(answer);
        elapsed = performance.now() - start;
        if (shutdown.isTriggered) break;
        if (!this.isWoken && typeof answer === 'number' && answer > 0) sleepMs = answer;
      } while (sleepMs === 0 && elapsed < (this.isWoken ? Pace.BusyMs : spinMs));
    } catch (error) {
      this.stop();
      this.reject(error);
      return;
    }
    this.isPolling = false;
    this.isOverdue = !isOwnTurn && elapsed >= Pace.BusyMs;
    this.isSleepEndless = sleepMs === Infinity;
    if (sleepMs < Pace.ShortestSleepMs || this.isOverdue) {
      if (sleepMs > 0 && isOwnTurn) nap(Math.min(sleepMs, Pace.NapMs));
      this.wake();
    } else if (
      this.timer === undefined ||
      (!this.isSleepEndless && this.timerAt > start + elapsed + sleepMs)
    ) {
      // A timer that is due in time is kept from one sleep to the next.
      this.setTimer(sleepMs);
    }
  }

  /** The timer also keeps the process alive through an endless sleep, which signal listeners would not. */
  private setTimer(sleepMs: number): void {
    const ms = Math.min(Math.floor(sleepMs), Pace.LongestSleepMs);
    clearTimeout(this.timer);
    this.timer = setTimeout(this.onTimer, ms);
    this.timerAt = performance.now() + ms;
  }

  private readonly onTimer: () => void = () => {
    this.timer = undefined;
    if (this.isSleepEndless) this.setTimer(Infinity);
    else this.wake();
  };

  private stop(): void {
    this.isPolling = true;
    clearTimeout(this.timer);
    this.channel?.port1.close();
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
