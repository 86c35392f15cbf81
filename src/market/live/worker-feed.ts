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
import { type Channel, Count } from './channel.ts';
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
  readonly #url: string;
  readonly #notify: Notify;
  readonly #ring: Ring<TickFields> = Ring.create(Tick, Limit.RingTicks);
  readonly #consumer: RingConsumer<TickFields> = this.#ring.consumer();
  readonly #names: MessageChannel = new MessageChannel();
  readonly #bell: Int32Array = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  readonly #counts: Float64Array = new Float64Array(
    new SharedArrayBuffer(Count.Length * Float64Array.BYTES_PER_ELEMENT),
  );
  readonly #times: View<typeof Times> = Times.create();
  #worker: Worker | undefined;
  /** Resolves when the worker has ended, to what went wrong if anything did. */
  #outcome: Promise<SlabrtError | undefined> | undefined;
  #isSilent: boolean = false;
  #isStopped: boolean = false;

  constructor(url: string, notify: Notify) {
    this.#url = url;
    this.#notify = notify;
  }

  get skipped(): number {
    return this.#counts[Count.Skipped];
  }

  get malformed(): number {
    return this.#counts[Count.Malformed];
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
    const rung = Atomics.load(this.#bell, 0);
    return this.#ring.size > 0 || Atomics.wait(this.#bell, 0, rung, (left / 1000) | 0) !== 'timed-out';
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
      url: this.#url,
      ring: this.#ring.share(),
      known: this.symbols.saveState(),
      names,
      bell: this.#bell,
      counts: this.#counts,
    };
    const worker = new Worker(WORKER, { workerData, transferList: [names] }).on('message', this.#notify);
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
