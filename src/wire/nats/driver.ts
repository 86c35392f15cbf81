/**
 * The driver that turns a stream's events into handler calls.
 *
 * Invariant: the position is a resource and moves in the same step as the state. So any snapshot or journal holds
 * both or neither, and each event affects the state once.
 */
import { BINDABLE, type Handler, type HandlerOf } from '../../core/dispatch/handler.ts';
import { UsageError } from '../../core/errors.ts';
import { f64, type Schema } from '../../core/memory/fields.ts';
import { defineStruct, type Struct } from '../../core/memory/struct.ts';
import type { View } from '../../core/memory/view.ts';
import type { BaseBuilder } from '../../core/world/base-builder.ts';
import type { BaseWorld } from '../../core/world/base-world.ts';
import { notBuilt, notItsWorld, reentry } from '../../core/world/bound-unit.ts';
import { defineObject } from '../../core/world/keys.ts';
import { FUNCTION, wholeNumber } from '../../core/world/options.ts';
import { transient } from '../../core/world/saving.ts';
import type { Journal } from '../../state/journal/journal.ts';
import type { Channel } from '../../state/journal/log/channel.ts';
import type { Delivery } from './lane.ts';
import { checkStreamOptions, READER_RULES, type ReaderOptions } from './options.ts';
import { StreamPosition } from './position.ts';
import { StreamReader } from './reader.ts';
import { Head, Wire } from './wire.ts';

/** What a handler gets. It lasts only for the call. */
export interface StreamEvent<T> {
  readonly key: string;
  readonly event: T;
}

/** Options of `JetStreamInstaller`. */
export interface JetStreamOptions<S extends Schema> extends ReaderOptions<S> {
  readonly onEvent: HandlerOf<StreamEvent<View<Struct<S>>>>;
  /** The rest of each event's frame, such as reactors and systems. A journal's replay runs it too. */
  readonly afterEvent?: (() => void) | undefined;
  /** The most events that one poll handles. Default: 256. */
  readonly budget?: number | undefined;
}

/** A journal's record. Its payload is the message, and then the key in UTF-16. */
const Place = defineStruct({ sequence: f64 });
type PlaceFields = { sequence: typeof f64 };

/** Describes a reader of a stream: `builder.installDriver(new JetStreamInstaller({ url, stream, event, onEvent }))`. */
export class JetStreamInstaller<S extends Schema> {
  readonly #options: JetStreamOptions<S>;

  constructor(options: JetStreamOptions<S>) {
    const rules = { ...READER_RULES, onEvent: BINDABLE, afterEvent: FUNCTION, budget: wholeNumber(1) };
    this.#options = checkStreamOptions('JetStreamInstaller', options, rules, 'onEvent');
  }

  /** Called by `builder.installDriver`. */
  install(builder: Pick<BaseBuilder, 'onBuild' | 'register'>): JetStreamDriver<S> {
    return transient(new JetStreamDriver(builder, this.#options));
  }
}

/** Give it its journal, recover, `connect`, and then poll it. */
export class JetStreamDriver<S extends Schema = Schema> {
  readonly #options: JetStreamOptions<S>;
  readonly #position: StreamPosition = new StreamPosition();
  readonly #bytes: Uint8Array;
  readonly #current: { key: string; readonly event: View<Struct<S>> };
  readonly #place: View<typeof Place> = Place.create();
  #world: BaseWorld | undefined;
  #handler: Handler<StreamEvent<View<Struct<S>>>> | undefined;
  #channel: Channel<PlaceFields> | undefined;
  #reader: StreamReader | undefined;
  /** An event that the journal could not take, for the next poll to try again. */
  #unrecorded: Delivery | undefined;
  /** @internal Snapshots read it, to refuse a frame that is half done. */
  isPolling: boolean = false;
  #isClosed: boolean = false;

  /** @internal */
  constructor(builder: Pick<BaseBuilder, 'onBuild' | 'register'>, options: JetStreamOptions<S>) {
    this.#options = options;
    this.#bytes = new Uint8Array(options.event.byteLength);
    this.#current = { key: '', event: options.event.viewAt(this.#bytes.buffer, 0) as View<Struct<S>> };
    builder.register(defineObject<StreamPosition>(`JetStream ${options.stream}`), this.#position);
    builder.onBuild((world: BaseWorld): void => {
      this.#world = world;
      this.#handler = options.onEvent.intoHandler(world.registry) as Handler<StreamEvent<View<Struct<S>>>>;
    });
  }

  /** Whether every event that the server had when it last answered has been handled. */
  get isCaughtUp(): boolean {
    return this.#unrecorded === undefined && (this.#reader?.isCaughtUp ?? false);
  }

  /** Records each event in a journal before it is handled. Call it before `journal.recover()`. */
  useJournal(journal: Journal): void {
    const { stream, event } = this.#options;
    const wire = new Wire(stream, event as Struct<Schema>);
    const byteLength = wire.messageBytes;
    this.#channel = journal.channel(
      `JetStream ${stream}`,
      Place,
      ({ sequence }: View<typeof Place>, payload: unknown): void => {
        const data = (payload as Uint8Array).subarray(0, byteLength);
        const key = Buffer.from((payload as Uint8Array).subarray(byteLength)).toString('utf16le');
        this.#apply({ ...wire.decode(data, sequence, true), key, sequence, data });
      },
    );
  }

  /** Starts to read after the world's position, so restore or recover first. A failure is thrown by `poll`. */
  connect(): void {
    const world = this.#world;
    if (world === undefined) throw notBuilt('JetStream driver');
    if (this.#isClosed || this.#reader !== undefined) {
      const code = this.#isClosed ? 'DRIVER_CLOSED' : 'ALREADY_STARTED';
      throw new UsageError(code, 'A JetStream driver connects only once. Install a new one.');
    }
    this.#reader = new StreamReader(this.#options as ReaderOptions, this.#position, (): void => world.wake());
  }

  /** Handles waiting events up to the budget, each under a new sequence number. Returns how many. Hot path. */
  poll(world: BaseWorld): number {
    if (world !== this.#world) throw notItsWorld('JetStream driver', this.#world);
    if (this.isPolling) throw reentry('JetStream driver');
    const { budget = 256 } = this.#options;
    let handled = 0;
    this.isPolling = true;
    try {
      while (handled < budget && !this.#isClosed && this.#handleNext()) handled++;
    } finally {
      this.isPolling = false;
      if (handled > 0) world.wake();
    }
    return handled;
  }

  /** Disconnects, for good. Events that were not handled stay in the stream. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#reader?.close();
  }

  #handleNext(): boolean {
    const delivery = this.#unrecorded ?? this.#reader?.next();
    if (delivery === undefined) return false;
    this.#unrecorded = delivery;
    this.#place.sequence = delivery.sequence;
    this.#channel?.append(this.#place, Buffer.concat([delivery.data, Buffer.from(delivery.key, 'utf16le')]));
    this.#apply(delivery);
    return true;
  }

  #apply(delivery: Delivery): void {
    const world = this.#world as BaseWorld;
    this.#unrecorded = undefined;
    this.#position.advance(delivery.key, delivery);
    this.#bytes.set(delivery.data.subarray(Head.Bytes));
    this.#current.key = delivery.key;
    world.nextSequence();
    this.#handler?.run(world, this.#current);
    this.#options.afterEvent?.();
  }
}
