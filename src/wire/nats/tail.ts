/**
 * The end of a stream, as a publisher sees it through one session.
 *
 * Invariant: each message names the one that it must follow, and the server refuses it otherwise. So whatever fails,
 * the stream holds a source's events up to some number, in order and once each.
 */
import { randomUUID } from 'node:crypto';
import type { PubAck } from '@nats-io/jetstream';
import { show } from '../../core/errors.ts';
import type { Session } from './session.ts';
import { checkForPublishing, createStream, hasDropped, unfit } from './settings.ts';
import type { Wire } from './wire.ts';

/** An event that the server has not yet confirmed. */
export interface Outgoing {
  readonly key: string;
  readonly index: number;
  readonly bytes: Uint8Array;
}

/** Void after any failure: open another, to learn what was stored. */
export class Tail {
  /** How many of the source's events the stream has. */
  stored: number = 0;
  /** Whether the stream is on one node of a cluster. */
  lacksReplicas: boolean = false;
  private readonly session: Session;
  private readonly wire: Wire;
  private readonly source: number;
  private readonly id: string = randomUUID();
  private readonly ordinals: Map<string, number> = new Map();
  private sequence: number = 0;

  constructor(session: Session, wire: Wire, source: number) {
    this.session = session;
    this.wire = wire;
    this.source = source;
  }

  /** Makes the stream if need be, and finds out how far the source has got. */
  async locate(): Promise<void> {
    const { session, wire, source } = this;
    const { config, state } = (await session.inspect()) ?? (await createStream(session, wire));
    checkForPublishing(config, session, wire);
    this.lacksReplicas = session.isClustered && config.num_replicas === 1;
    this.sequence = state.last_seq;
    const last = state.messages > 0 ? await session.find({ seq: state.last_seq }) : undefined;
    if (last !== undefined && wire.keyOf(last.subject) !== undefined) {
      const stamp = wire.decode(last.data, last.seq, true);
      if (stamp.source === source) {
        this.stored = stamp.index;
        return;
      }
      // The other source will no longer find its progress in the last message.
      const bookmark = wire.encode({ ...stamp, ordinal: 0 });
      await session.client.publish(wire.bookmarkOf(stamp.source), bookmark, {
        expect: { lastSequence: this.sequence++ },
      });
    }
    const own = await session.find({ last_by_subj: wire.bookmarkOf(source) });
    this.stored = own === undefined ? 0 : wire.decode(own.data, own.seq, false).index;
  }

  /** Sends the events that follow `stored`, all at once, and waits until the server has them. */
  async append(events: readonly Outgoing[]): Promise<void> {
    const { session, wire, source, ordinals, id } = this;
    for (const { key } of events) {
      if (!ordinals.has(key)) ordinals.set(key, await this.lastOrdinal(key));
    }
    const acks = events.map(({ key, index, bytes }: Outgoing, at: number): Promise<PubAck> => {
      const ordinal = (ordinals.get(key) ?? 0) + 1;
      ordinals.set(key, ordinal);
      // The sequence alone would let a message follow a rival's that took the place of its own forerunner.
      const expect = {
        ...(at > 0 && { lastMsgID: `${id}-${index - 1}` }),
        // Early 2.9 servers take an expected sequence of 0 for none, except that of a subject.
        ...(this.sequence === 0 && { lastSubjectSequence: 0 }),
        lastSequence: this.sequence++,
      };
      const message = wire.encode({ ordinal, source, index }, bytes);
      return session.client.publish(wire.subjectOf(key), message, { msgID: `${id}-${index}`, expect });
    });
    await Promise.all(acks);
    this.stored += events.length;
  }

  /** A key's newest message, checked. */
  async newest(key: string): Promise<{ ordinal: number; data: Uint8Array } | undefined> {
    const last = await this.session.find({ last_by_subj: this.wire.subjectOf(key) });
    return last && { ordinal: this.wire.decode(last.data, last.seq, true).ordinal, data: last.data };
  }

  private async lastOrdinal(key: string): Promise<number> {
    const newest = await this.newest(key);
    const info = newest === undefined && this.sequence > 0 ? await this.session.inspect() : undefined;
    if (info === undefined || !hasDropped(info)) return newest?.ordinal ?? 0;
    throw unfit(
      this.session.stream,
      `has dropped messages for its max_msgs or max_bytes and has none of ${show(key)}, whose numbering might restart`,
      'Bound it with max_msgs_per_subject instead.',
    );
  }
}
