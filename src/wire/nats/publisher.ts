/**
 * Puts events into a stream, a subject for each key.
 *
 * Invariant: an event stays queued until the stream is known to have it, and the stream alone says what it has.
 */
import { InputError, LimitError, SlabrtError, show, UsageError } from '../../core/errors.ts';
import type { Schema } from '../../core/memory/fields.ts';
import type { Struct } from '../../core/memory/struct.ts';
import type { View } from '../../core/memory/view.ts';
import { wholeNumber } from '../../core/world/options.ts';
import { backOff, describe, isAuthenticationTimeout, throwIfFinal } from './failures.ts';
import { checkStreamOptions, isKey, STREAM_RULES, type StreamOptions } from './options.ts';
import { Servers } from './servers.ts';
import { Session } from './session.ts';
import { type Outgoing, Tail } from './tail.ts';
import { Head, sourceTag, Wire } from './wire.ts';

const enum Limit {
  Queued = 1024,
  PatienceMs = 60_000,
}

/** Options of `JetStreamPublisher.open`. */
export interface JetStreamPublisherOptions<S extends Schema> extends StreamOptions<S> {
  /** Names the input. The same name must always give the same events: those that the stream has are not sent again. */
  readonly source: string;
  /** How long `flush` goes on trying without progress, in milliseconds. Default: a minute. */
  readonly patienceMs?: number | undefined;
}

/** Write `event`, `add` it under a key, and `flush` whenever `add` returns false. */
export class JetStreamPublisher<S extends Schema = Schema> {
  /** The view to write each event into. */
  readonly event: View<Struct<S>>;
  readonly #options: JetStreamPublisherOptions<S>;
  readonly #bytes: Uint8Array;
  readonly #wire: Wire;
  readonly #servers: Servers;
  readonly #capacity: number;
  #session: Session | undefined;
  #tail: Tail | undefined;
  #queue: Outgoing[] = [];
  #added: number = 0;
  #stored: number = 0;
  #flushing: Promise<void> = Promise.resolve();
  #isClosed: boolean = false;

  private constructor(options: JetStreamPublisherOptions<S>) {
    this.#options = options;
    this.#bytes = new Uint8Array(options.event.byteLength);
    this.#wire = new Wire(options.stream, options.event as Struct<Schema>);
    this.#servers = new Servers(options);
    this.#capacity = this.#wire.eventsThatFit(Limit.Queued);
    this.event = options.event.viewAt(this.#bytes.buffer, 0) as View<Struct<S>>;
  }

  /** Connects, and makes the stream if there is none. Rejects if no server can be reached. */
  static async open<S extends Schema>(options: JetStreamPublisherOptions<S>): Promise<JetStreamPublisher<S>> {
    const source = [
      'a name',
      (value: unknown): boolean => typeof value === 'string' && value !== '',
    ] as const;
    const rules = { ...STREAM_RULES, source, patienceMs: wholeNumber(0) };
    const publisher = new JetStreamPublisher(
      checkStreamOptions('JetStreamPublisher', options, rules, 'source'),
    );
    // Silence is most likely a wrong address, but a cluster that answers may be choosing a leader.
    const mayPass = (error: unknown): boolean =>
      publisher.#servers.isCluster || isAuthenticationTimeout(error);
    if (await publisher.#persist(async (tail) => tail.lacksReplicas, mayPass))
      options.onNote?.(
        `The stream ${show(options.stream)} has one replica, so it stops when that node does.`,
      );
    return publisher;
  }

  /** How many of the source's events the stream has, those of earlier runs included. */
  get storedCount(): number {
    return this.#stored;
  }

  /** @internal Reads a key's newest event in the stream into `event`. False if it has none. */
  async readNewest(key: string): Promise<boolean> {
    const newest = await this.#persist((tail) => tail.newest(key));
    if (newest) this.#bytes.set(newest.data.subarray(Head.Bytes));
    return newest !== undefined;
  }

  /** Queues a copy of `event` as the source's next, unless the stream has it. Returns whether there is room for more. */
  add(key: string): boolean {
    if (this.#isClosed) throw new UsageError('DRIVER_CLOSED', 'The publisher is closed. Open another.');
    if (!isKey(key))
      throw new UsageError('BAD_KEY', `A key is a name of 1 to 256 characters, not ${show(key)}.`);
    if (this.#queue.length >= this.#capacity) {
      throw new LimitError(
        'QUEUE_FULL',
        'The publisher is full. Await flush() whenever add() returns false.',
      );
    }
    if (++this.#added > this.#stored)
      this.#queue.push({ key, index: this.#added, bytes: this.#bytes.slice() });
    return this.#queue.length < this.#capacity;
  }

  /** Resolves once the stream has every event added. It reconnects if need be. After a rejection it can be tried again. */
  flush(): Promise<void> {
    const drain = (): Promise<void> => this.#drain();
    this.#flushing = this.#flushing.then(drain, drain);
    return this.#flushing;
  }

  /** Flushes, and disconnects even if that fails. */
  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    try {
      await this.flush();
    } finally {
      this.#queue = [];
      await this.#session?.close();
    }
  }

  async #drain(): Promise<void> {
    while (this.#queue.length > 0) {
      await this.#persist(async (tail) => {
        await tail.append([...this.#queue]);
        this.#confirm(tail.stored);
      });
    }
  }

  /** Does `work`, on one connection after another, until a failure is final or patience has run out. */
  async #persist<T>(
    work: (tail: Tail) => Promise<T>,
    mayPass: (error: unknown) => boolean = () => true,
  ): Promise<T> {
    const { patienceMs = Limit.PatienceMs, onNote } = this.#options;
    let deadline: number | undefined;
    for (let attempt = 1; ; attempt++) {
      const stored = this.#stored;
      try {
        return await work(this.#tail ?? (await this.#connect()));
      } catch (error) {
        this.#tail = undefined;
        await this.#session?.close();
        throwIfFinal(error, this.#servers.label);
        const problem = describe(error, this.#servers.label);
        if (deadline === undefined || this.#stored > stored) deadline = performance.now() + patienceMs;
        if (performance.now() >= deadline || !mayPass(error))
          throw new SlabrtError(
            'NATS_UNREACHABLE',
            `${problem}. Check that a server with JetStream runs there.`,
          );
        await backOff(problem, attempt, onNote);
      }
    }
  }

  async #connect(): Promise<Tail> {
    this.#session = await Session.open(this.#servers, this.#options.stream);
    const tail = new Tail(this.#session, this.#wire, sourceTag(this.#options.source));
    await tail.locate();
    if (tail.stored < this.#stored) {
      throw new InputError(
        'STREAM_GAP',
        `The stream ${show(this.#options.stream)} had confirmed ${this.#stored} events, and now has ${tail.stored}. ` +
          'Publish the source again from its start.',
      );
    }
    this.#confirm(tail.stored);
    this.#tail = tail;
    return tail;
  }

  #confirm(stored: number): void {
    this.#stored = stored;
    this.#queue = this.#queue.filter(({ index }: Outgoing): boolean => index > stored);
  }
}
