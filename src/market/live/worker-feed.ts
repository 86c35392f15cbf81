/**
 * A `SocketFeed` on a worker thread, behind a ring. This thread allocates nothing per tick: between ticks it blocks,
 * and it pays for the promises of a `fill` once a turn, however many ticks the turn has.
 *
 * Invariant: times never step back. A tick that was on its way during a silence takes the time of that silence, as
 * it did reach the bot after the timers that fired then.
 */
import { setImmediate as hostTurn } from 'node:timers/promises';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { messageOf, SlabrtError } from '../../core/errors.ts';
import { defineStruct, f64, type View } from '../../core/index.ts';
import { Ring, type RingConsumer } from '../../wire/threads/index.ts';
import type { Feed } from '../feed.ts';
import { hostTime, sleepMs } from '../real-time.ts';
import { Symbols } from '../symbols.ts';
import { copyTick, Kind, type ReadonlyTick, Tick, type TickFields } from '../tick.ts';
import { type Channel, Gauge, type Outcome, type Subscription } from './channel.ts';
import type { Notify } from './notes.ts';

/** Built code lies one folder deep in the package's `dist`, whichever chunk holds this module. */
const WORKER: URL = new URL('../market/live/worker.js', import.meta.url);

const enum Limit {
  RingTicks = 16_384,
  /** How long this thread may block before its event loop runs again. */
  TurnMicroseconds = 20_000,
}

const Times = defineStruct({ latest: f64, turnStart: f64 });

/** A feed whose worker starts at the first `fill`. */
export class WorkerFeed implements Feed {
  readonly symbols: Symbols = new Symbols();
  readonly isOnHostTime: boolean = true;
  /** These three come from the worker as it ends. */
  skipped: number = 0;
  malformed: number = 0;
  quality: Outcome['quality'] | undefined;
  readonly #subscription: Subscription;
  readonly #notify: Notify;
  readonly #ring: Ring<TickFields> = Ring.create(Tick, Limit.RingTicks);
  readonly #consumer: RingConsumer<TickFields> = this.#ring.consumer();
  readonly #names: MessageChannel = new MessageChannel();
  readonly #gauges: Int32Array = new Int32Array(
    new SharedArrayBuffer(Gauge.Count * Int32Array.BYTES_PER_ELEMENT),
  );
  readonly #times: View<typeof Times> = Times.create();
  #books: number = 0;
  #worker: Worker | undefined;
  /** Resolves when the worker has ended, to what went wrong if anything did. */
  #outcome: Promise<SlabrtError | undefined> | undefined;
  #isSilent: boolean = false;
  #isStopped: boolean = false;

  constructor(subscription: Subscription, notify: Notify) {
    this.#subscription = subscription;
    this.#notify = notify;
  }

  get delayMs(): number {
    return this.#gauges[Gauge.DelayMs];
  }

  useDepth(books: number): void {
    this.#books = books;
  }

  async fill(alarm: number = Infinity): Promise<boolean> {
    if (this.#isStopped && this.#worker === undefined) return false;
    this.#worker ??= this.#start();
    await hostTurn();
    if ((await this.#consumer.waitAsync(sleepMs(alarm - hostTime()))) === 'closed') {
      const failure = await this.#outcome;
      if (failure) throw failure;
      return false;
    }
    this.#times.turnStart = hostTime();
    this.#isSilent = this.#times.turnStart >= alarm;
    return true;
  }

  next(tick: Tick): boolean {
    const record = this.#consumer.next();
    if (record !== undefined) {
      copyTick(record, tick);
      while (tick.symbol >= this.symbols.size) this.#learnSymbol();
    } else if (this.#isSilent) {
      tick.kind = Kind.Silence;
      tick.time = hostTime();
    } else {
      return false;
    }
    this.#isSilent = false;
    const times = this.#times;
    if (tick.time < times.latest) tick.time = times.latest;
    else times.latest = tick.time;
    return true;
  }

  /** The time of the latest tick or `fill` stands in for the clock. A wait that times out is the turn's last. */
  linger(alarm: Pick<ReadonlyTick, 'time'>): boolean {
    const { latest, turnStart } = this.#times;
    const until = Math.min(turnStart + Limit.TurnMicroseconds, alarm.time);
    const left = until - Math.max(latest, turnStart);
    if (left < 1000) return false;
    const rung = Atomics.load(this.#gauges, Gauge.Bell);
    return (
      this.#ring.size > 0 || Atomics.wait(this.#gauges, Gauge.Bell, rung, (left / 1000) | 0) !== 'timed-out'
    );
  }

  stop(): void {
    this.#isStopped = true;
    this.#worker?.postMessage('stop');
  }

  async close(): Promise<void> {
    this.stop();
    this.#ring.close();
    await this.#outcome;
    this.#names.port1.close();
  }

  #start(): Worker {
    const names = this.#names.port2;
    const workerData: Channel = {
      subscription: this.#subscription,
      books: this.#books,
      ring: this.#ring.share(),
      known: this.symbols.saveState(),
      names,
      gauges: this.#gauges,
    };
    const worker = new Worker(WORKER, { workerData, transferList: [names] });
    worker.on('message', (news: string | Outcome) =>
      typeof news === 'string' ? this.#notify(news) : Object.assign(this, news),
    );
    this.#ring.closeOnExit(worker);
    this.#outcome = new Promise((resolve: (failure: SlabrtError | undefined) => void): void => {
      worker.once('error', (cause: Error): void => resolve(workerFailed(messageOf(cause), cause)));
      worker.once('exit', (code: number): void =>
        resolve(this.#isStopped && code === 0 ? undefined : workerFailed(`it exited with code ${code}`)),
      );
    });
    return worker;
  }

  /** Cold path. Both threads number symbols in the order read, so a name is all it takes. */
  #learnSymbol(): void {
    this.symbols.intern(receiveMessageOnPort(this.#names.port1)?.message);
  }
}

function workerFailed(problem: string, cause?: Error): SlabrtError {
  const message = `The feed's worker thread failed: ${problem}. Start again, or run without --worker.`;
  return new SlabrtError('WORKER_FAILED', message, { cause });
}
