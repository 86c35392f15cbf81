/**
 * One connection to a stream. Cold path.
 *
 * Invariant: it never reconnects. Its owner opens another and looks at the stream afresh, so nothing rests on what a
 * server remembers of a client.
 */
import type {
  ConsumerAPI,
  JetStreamClient,
  JetStreamManager,
  MsgRequest,
  StoredMsg,
  StreamInfo,
} from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import { loadClient } from './client.ts';
import { Api, codeOf } from './failures.ts';
import { ANSWER_MS, type Servers } from './servers.ts';

/** A new consumer whose first choice of leader is down waits for an election, which can take 9 s and be repeated. */
const ELECTION_MS = 20_000;

/** A connection, with the calls on its stream. */
export class Session {
  readonly stream: string;
  readonly client: JetStreamClient;
  readonly manager: JetStreamManager;
  /** For making consumers, with the patience that this needs. */
  readonly consumers: ConsumerAPI;
  /** The most bytes that the server takes in one message. */
  readonly maxPayload: number;
  readonly isClustered: boolean;
  private readonly connection: NatsConnection;

  private constructor(
    stream: string,
    connection: NatsConnection,
    manager: JetStreamManager,
    consumers: ConsumerAPI,
  ) {
    this.stream = stream;
    this.connection = connection;
    this.manager = manager;
    this.consumers = consumers;
    this.client = manager.jetstream();
    this.maxPayload = connection.info?.max_payload ?? Infinity;
    this.isClustered = Boolean(connection.info?.cluster);
  }

  /** Connects to the first of `servers` that answers. */
  static async open(servers: Servers, stream: string): Promise<Session> {
    const { jetstream } = await loadClient();
    const connection = await servers.connect();
    const manage = (timeout: number): Promise<JetStreamManager> =>
      jetstream.jetstreamManager(connection, { checkAPI: false, timeout });
    return new Session(stream, connection, await manage(ANSWER_MS), (await manage(ELECTION_MS)).consumers);
  }

  /** The stream's settings and extent, or undefined if there is no such stream. */
  async inspect(): Promise<StreamInfo | undefined> {
    let info: StreamInfo;
    try {
      info = await this.manager.streams.info(this.stream);
    } catch (error) {
      if (codeOf(error) === Api.StreamNotFound) return undefined;
      throw error;
    }
    // Then any replica may answer, and one that lags would make it seem that events are gone.
    if (info.config.num_replicas > 1 && !info.cluster?.leader)
      throw new Error('the stream has no leader yet');
    return info;
  }

  /** One message, if the stream has it. */
  async find(query: MsgRequest): Promise<StoredMsg | undefined> {
    return (await this.manager.streams.getMessage(this.stream, query)) ?? undefined;
  }

  /** Rejects once the connection has ended, whatever ended it. */
  async lost(): Promise<never> {
    throw (await this.connection.closed()) ?? new Error('the connection closed');
  }

  close(): Promise<void> {
    return this.connection.close();
  }
}
