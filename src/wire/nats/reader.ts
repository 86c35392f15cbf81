/**
 * Reads a share of a stream from a position on, and reconnects until it is closed.
 *
 * Invariants: an event is held back while another key is known to have one still to come, so a backlog comes in the
 * stream's order. A failure is thrown only after the events that can be taken before it.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import type { ConsumerInfo } from '@nats-io/jetstream';
import { show } from '../../core/errors.ts';
import { backOff, describe, throwIfFinal } from './failures.ts';
import { type Delivery, Lane } from './lane.ts';
import type { ReaderOptions } from './options.ts';
import type { StreamPosition } from './position.ts';
import { Servers } from './servers.ts';
import { Session } from './session.ts';
import { checkForReading } from './settings.ts';
import { Wire } from './wire.ts';

const enum Batch {
  AllLanes = 2048,
  Least = 16,
}

/** So many consumers are made at once. On a cluster, each waits for an election. */
const OPENED_TOGETHER = 256;
/** How long to wait for consumers to be deleted. Those that remain expire by themselves. */
const DELETE_MS = 500;

/** Connects as soon as it is made. */
export class StreamReader {
  private readonly options: ReaderOptions;
  private readonly lanes: readonly Lane[];
  private readonly closing: AbortController = new AbortController();
  private readonly servers: Servers;
  /** The names of the consumers that it has made, and may not have deleted. */
  private readonly consumers: Set<string> = new Set();
  private session: Session | undefined = undefined;
  private failure: unknown = undefined;
  private failures: number = 0;

  /** `wake` is called whenever `next` or `isCaughtUp` may have something new to say. */
  constructor(options: ReaderOptions, position: StreamPosition, wake: () => void) {
    const { stream, event, startLate = false, onNote } = options;
    const keys = [...new Set(options.keys ?? [undefined])];
    const wire = new Wire(stream, event);
    const share = Math.floor(wire.eventsThatFit(Batch.AllLanes) / keys.length);
    const batch = Math.max(share, wire.eventsThatFit(Batch.Least));
    const settings = { stream, wire, batch, startLate, wake, onNote };
    this.options = options;
    this.servers = new Servers(options);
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
    if (this.session !== undefined) await this.leave(this.session);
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
        throwIfFinal(error, this.servers.label);
        await backOff(describe(error, this.servers.label), ++this.failures, this.options.onNote, signal);
      }
    }
  }

  private async readOneSession(): Promise<void> {
    const { lanes, options } = this;
    const ended = new AbortController();
    const session = await Session.open(this.servers, options.stream);
    this.session = session;
    try {
      if (this.closing.signal.aborted) return;
      await this.deleteConsumers(session);
      this.consumers.clear();
      const consumers = await this.openLanes(session);
      if (this.closing.signal.aborted) return;
      this.failures = 0;
      options.onNote?.(`Connected to ${this.servers.label}.`);
      const pull = (lane: Lane, index: number): Promise<void> =>
        lane.pull(session, consumers[index], ended.signal);
      await Promise.race([session.lost(), ...lanes.map(pull)]);
    } finally {
      ended.abort();
      for (const lane of lanes) lane.isBehind = true;
      await this.leave(session);
    }
  }

  private async openLanes(session: Session): Promise<ConsumerInfo[]> {
    const { lanes } = this;
    const info = await session.inspect();
    if (info === undefined) {
      for (const lane of lanes) lane.refuseDeletion();
      throw new Error(`there is no stream ${show(session.stream)} yet`);
    }
    checkForReading(info.config, lanes.length);
    const open = async (lane: Lane): Promise<ConsumerInfo> => {
      const consumer = await lane.addConsumer(session, info);
      this.consumers.add(consumer.name);
      await lane.check(session, consumer);
      return consumer;
    };
    const opened: ConsumerInfo[] = [];
    for (let first = 0; first < lanes.length; first += OPENED_TOGETHER) {
      const group = lanes.slice(first, first + OPENED_TOGETHER).map(open);
      // After a failure too, the name of each consumer must be known, to delete it.
      await Promise.allSettled(group);
      opened.push(...(await Promise.all(group)));
    }
    return opened;
  }

  private async leave(session: Session): Promise<void> {
    await this.deleteConsumers(session);
    await session.close();
  }

  /** They count against the stream's `max_consumers`. What a lost connection leaves, the next one deletes. */
  private async deleteConsumers({ manager, stream }: Session): Promise<void> {
    const deletions = Array.from(this.consumers, async (name) => {
      await manager.consumers.delete(stream, name);
      this.consumers.delete(name);
    });
    await Promise.race([Promise.allSettled(deletions), sleep(DELETE_MS, undefined, { ref: false })]);
  }
}
