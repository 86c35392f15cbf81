/**
 * Reads a share of a stream from a position on, and reconnects until it is closed.
 *
 * Invariants: an event is held back while another key is known to have one still to come, so a backlog comes in the
 * stream's order. A failure is thrown only after the events that can be taken before it.
 */
import type { ConsumerInfo } from '@nats-io/jetstream';
import { type Delivery, Lane } from './lane.ts';
import { parseAddress, type ReaderOptions } from './options.ts';
import type { StreamPosition } from './position.ts';
import { backOff, Session, throwIfFinal } from './session.ts';
import { Wire } from './wire.ts';

const enum Batch {
  AllLanes = 2048,
  Least = 16,
}

/** Connects as soon as it is made. */
export class StreamReader {
  private readonly options: ReaderOptions;
  private readonly lanes: readonly Lane[];
  private readonly closing: AbortController = new AbortController();
  private session: Session | undefined = undefined;
  private failure: unknown = undefined;
  private failures: number = 0;

  /** `wake` is called whenever `next` or `isCaughtUp` may have something new to say. */
  constructor(options: ReaderOptions, position: StreamPosition, wake: () => void) {
    const { stream, event, startLate = false, onNote } = options;
    const keys = [...new Set(options.keys ?? [undefined])];
    const batch = Math.max(Math.floor(Batch.AllLanes / keys.length), Batch.Least);
    const settings = { stream, wire: new Wire(stream, event), batch, startLate, wake, onNote };
    this.options = options;
    this.lanes = keys.map((key: string | undefined): Lane => new Lane(key, position.marks, settings));
    this.run().catch((error: unknown): void => {
      this.failure = error;
      wake();
    });
  }

  /** Whether every event that the server had when it last answered has been taken. */
  get isCaughtUp(): boolean {
    const isEmpty = (lane: Lane): boolean => lane.head === undefined && !lane.isBehind;
    return this.failure === undefined && this.lanes.every(isEmpty);
  }

  /** Whether `next` would give an event, or throw. */
  get isReady(): boolean {
    return this.failure !== undefined || this.earliest() !== undefined;
  }

  /** Hot path. Takes the next event, if one is ready. */
  next(): Delivery | undefined {
    const lane = this.earliest();
    if (lane === undefined && this.failure !== undefined) throw this.failure;
    const delivery = lane?.head;
    lane?.advance();
    return delivery;
  }

  /** Disconnects, for good. */
  async close(): Promise<void> {
    this.closing.abort();
    await this.session?.close();
  }

  private earliest(): Lane | undefined {
    let earliest: Lane | undefined;
    let least = Infinity;
    for (const lane of this.lanes) {
      if (lane.head === undefined) {
        if (lane.isBehind) return undefined;
      } else if (lane.head.sequence < least) {
        least = lane.head.sequence;
        earliest = lane;
      }
    }
    return earliest;
  }

  private async run(): Promise<void> {
    const { signal } = this.closing;
    while (!signal.aborted) {
      try {
        await this.readOneSession();
      } catch (error) {
        if (signal.aborted) return;
        throwIfFinal(error, this.options);
        await backOff(error, ++this.failures, this.options, signal);
      }
    }
  }

  private async readOneSession(): Promise<void> {
    const { lanes, options } = this;
    const ended = new AbortController();
    const session = await Session.open(options);
    this.session = session;
    try {
      if (this.closing.signal.aborted) return;
      const consumers: ConsumerInfo[] = [];
      for (const lane of lanes) consumers.push(await lane.open(session));
      this.failures = 0;
      options.onNote?.(`Connected to ${parseAddress(options.url).label}.`);
      const pull = (lane: Lane, index: number): Promise<void> =>
        lane.pull(session, consumers[index], ended.signal);
      await Promise.race([session.lost(), ...lanes.map(pull)]);
    } finally {
      ended.abort();
      for (const lane of lanes) lane.isBehind = true;
      await session.close();
    }
  }
}
