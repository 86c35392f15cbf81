/**
 * The events of one key, or of all, through a consumer of their own: a server before 2.10 allows one filter each.
 *
 * Invariants: each key's events are queued once, in order and with none missing, whatever the server sends again.
 * The queue holds at most two batches, since nothing arrives that was not asked for.
 */
import type { ConsumerInfo, JsMsg, StreamInfo } from '@nats-io/jetstream';
import { InputError, show } from '../../core/errors.ts';
import { Queue } from '../io/queue.ts';
import type { Mark } from './position.ts';
import type { Session } from './session.ts';
import type { Wire } from './wire.ts';

const enum Wait {
  FetchMs = 5000,
  /** After this long without a request, the server drops the consumer of a process that has gone. */
  AbandonedNs = 30e9,
}

/** An event as it arrived. */
export interface Delivery extends Mark {
  readonly key: string;
  /** The whole message. */
  readonly data: Uint8Array;
}

/** What the lanes of a reader have in common. */
export interface LaneSettings {
  readonly stream: string;
  readonly wire: Wire;
  readonly batch: number;
  readonly startLate: boolean;
  /** Called when there may be something new to take. */
  wake(): void;
  readonly onNote: ((note: string) => void) | undefined;
}

/** A bounded queue that fills itself from one session after another. */
export class Lane {
  readonly queue: Queue<Delivery> = new Queue();
  /** The oldest event that is not yet taken. It is no longer in the queue. */
  head: Delivery | undefined = undefined;
  /** Whether the server has, or may have, events that are not here yet. */
  isBehind: boolean = true;
  private readonly key: string | undefined;
  private readonly settings: LaneSettings;
  /** The last event received of each key. */
  private readonly marks: Map<string, Mark> = new Map();
  /** The last event received of any key. */
  private latest: (Mark & { readonly key: string }) | undefined = undefined;
  /** The sequence of the last message received, which may be a bookmark. */
  private sequence: number = 0;
  private onRoom: (() => void) | undefined = undefined;

  constructor(key: string | undefined, marks: ReadonlyMap<string, Mark>, settings: LaneSettings) {
    this.key = key;
    this.settings = settings;
    for (const [name, mark] of marks) {
      if (key !== undefined && name !== key) continue;
      this.marks.set(name, mark);
      if (mark.sequence > this.sequence) this.latest = { ...mark, key: name };
      this.sequence = Math.max(this.sequence, mark.sequence);
    }
  }

  /** Moves `head` on. Hot path. */
  advance(): void {
    this.head = this.queue.size > 0 ? this.queue.shift() : undefined;
    if (this.queue.size < this.settings.batch) this.onRoom?.();
  }

  /** Throws if this lane has read from the stream, which is now missing. */
  refuseDeletion(): void {
    if (this.sequence > 0) throw this.gap('the stream no longer exists');
  }

  /** Makes a consumer that starts after the last message received. */
  addConsumer(session: Session, { config }: StreamInfo): Promise<ConsumerInfo> {
    return session.consumers.add(session.stream, {
      ...(this.key !== undefined && { filter_subject: this.settings.wire.subjectOf(this.key) }),
      ack_policy: 'none',
      deliver_policy: 'by_start_sequence',
      opt_start_seq: this.sequence + 1,
      inactive_threshold: Wait.AbandonedNs,
      mem_storage: true,
      // A single replica may be placed on a node that is down.
      num_replicas: config.num_replicas,
    });
  }

  /** Checks that the stream goes on from where `consumer` starts. */
  async check(session: Session, consumer: ConsumerInfo): Promise<void> {
    await this.checkStream(session, consumer.num_pending > 0);
    // A misspelt key would otherwise look like a quiet one.
    if (this.key !== undefined && this.sequence === 0 && !this.isBehind) {
      this.settings.onNote?.(`The stream has nothing for ${show(this.key)} yet.`);
    }
  }

  /** Keeps the queue filled until the session fails, or `ended` aborts. */
  async pull(session: Session, info: ConsumerInfo, ended: AbortSignal): Promise<void> {
    const { batch, wake } = this.settings;
    const consumer = session.client.consumers.getConsumerFromInfo(info);
    let delivered = 0;
    while (!ended.aborted) {
      const before = delivered;
      for await (const message of await consumer.fetch({ max_messages: batch, expires: Wait.FetchMs })) {
        if (ended.aborted) return;
        if (message.info.deliverySequence !== ++delivered) throw new Error('a message was lost on the way');
        this.receive(message);
        wake();
      }
      // What was announced has not come, so it may have been dropped.
      if (delivered === before && this.isBehind && !ended.aborted) {
        await this.checkStream(session, (await consumer.info()).num_pending > 0);
      }
      if (this.queue.size >= batch && !ended.aborted) await this.room();
    }
  }

  private room(): Promise<void> {
    return new Promise((resolve: () => void): void => {
      this.onRoom = (): void => {
        this.onRoom = undefined;
        resolve();
      };
    });
  }

  /** Hot path. */
  private receive({ seq: sequence, subject, data, info }: JsMsg): void {
    const { wire, startLate } = this.settings;
    this.isBehind = info.pending > 0;
    if (sequence <= this.sequence) return;
    if (this.key === undefined && sequence !== this.sequence + 1 && !(startLate && this.sequence === 0)) {
      throw this.gap(`its messages ${this.sequence + 1} to ${sequence - 1} are gone`);
    }
    this.sequence = sequence;
    const key = this.key ?? wire.keyOf(subject);
    if (key === undefined) return;
    const { ordinal, source } = wire.decode(data, sequence, true);
    const expected = (this.marks.get(key)?.ordinal ?? (startLate ? ordinal - 1 : 0)) + 1;
    if (ordinal !== expected) throw this.gap(`event ${expected} of ${show(key)} is due, but ${ordinal} came`);
    const delivery = { key, sequence, ordinal, source, data };
    this.marks.set(key, delivery);
    this.latest = delivery;
    if (this.head === undefined) this.head = delivery;
    else this.queue.push(delivery);
  }

  /** Where an event is to come, its number will show a gap. Where none is, only the stream's extent can. */
  private async checkStream(session: Session, hasMore: boolean): Promise<void> {
    const { latest, sequence } = this;
    const { wire, startLate, wake } = this.settings;
    const state = (await session.inspect())?.state;
    if (state === undefined || state.last_seq < sequence)
      throw this.gap(`it now ends before message ${sequence}`);
    const kept = latest && (await session.find({ seq: latest.sequence }));
    if (latest !== undefined && kept !== undefined) {
      const { ordinal, source } = wire.decode(kept.data, kept.seq, wire.keyOf(kept.subject) !== undefined);
      const isSame = wire.keyOf(kept.subject) === latest.key && ordinal === latest.ordinal;
      if (!isSame || source !== latest.source) throw this.gap(`its message ${kept.seq} is now another`);
    } else if (!hasMore && !(startLate && sequence === 0) && state.messages < state.last_seq) {
      if (state.last_seq > sequence)
        throw this.gap(`messages after ${sequence} are gone, which may have held events`);
    }
    this.isBehind = hasMore;
    wake();
  }

  private gap(problem: string): InputError {
    const subject = this.key === undefined ? '' : ` for ${show(this.key)}`;
    return new InputError(
      'STREAM_GAP',
      `The stream ${show(this.settings.stream)} has a gap${subject}: ${problem}. ` +
        'Restore the stream, or begin with a new state and a late start.',
    );
  }
}
