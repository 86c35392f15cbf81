/**
 * One connection to a stream. Cold path.
 *
 * Invariants: it never reconnects. Its owner opens another and looks at the stream afresh, so nothing rests on what a
 * server remembers of a client. A `SlabrtError` is final; any other failure may pass, and is worth another attempt.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import type {
  JetStreamClient,
  JetStreamManager,
  MsgRequest,
  StoredMsg,
  StreamState,
} from '@nats-io/jetstream';
import type { ConnectionOptions, NatsConnection } from '@nats-io/transport-node';
import { messageOf, SlabrtError } from '../../core/errors.ts';
import { type Client, loadClient } from './client.ts';
import { parseAddress, type StreamOptions } from './options.ts';

const enum Wait {
  FirstRetryMs = 50,
  LongestRetryMs = 2000,
  AnswerMs = 10_000,
}

const enum Api {
  ConsumerNotFound = 10_014,
  StreamNotFound = 10_059,
  WrongLastId = 10_070,
  WrongLastSequence = 10_071,
  LastSequenceUnknown = 10_164,
  /** Statuses from here on are the server's own trouble, and not the request's. */
  ServerFault = 500,
  StoreFailed = 10_077,
}

/** A stream or consumer that has gone, or a stream that has moved on: the next look at it tells what that means. */
const STALE: readonly unknown[] = [
  Api.ConsumerNotFound,
  Api.StreamNotFound,
  Api.WrongLastId,
  Api.WrongLastSequence,
  Api.LastSequenceUnknown,
];

/** What a session needs of the options. */
export type Target = Omit<StreamOptions, 'event'>;

/** A connection, with the calls on its stream. */
export class Session {
  readonly stream: string;
  readonly client: JetStreamClient;
  readonly manager: JetStreamManager;
  private readonly connection: NatsConnection;

  private constructor(stream: string, connection: NatsConnection, manager: JetStreamManager) {
    this.stream = stream;
    this.connection = connection;
    this.manager = manager;
    this.client = manager.jetstream();
  }

  /** Connects once. */
  static async open(target: Target): Promise<Session> {
    const { transport, jetstream }: Client = await loadClient();
    const connection = await transport.connect(connectionOptions(target));
    const manager = await jetstream.jetstreamManager(connection, { checkAPI: false, timeout: Wait.AnswerMs });
    return new Session(target.stream, connection, manager);
  }

  /** The stream's first and last sequences, or undefined if there is no such stream. */
  async state(): Promise<StreamState | undefined> {
    try {
      return (await this.manager.streams.info(this.stream)).state;
    } catch (error) {
      if ((error as { code?: unknown }).code === Api.StreamNotFound) return undefined;
      throw error;
    }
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

function connectionOptions({ url, connection }: Target): ConnectionOptions {
  const { host, port, isTls, credentials } = parseAddress(url);
  const given: ConnectionOptions = connection ?? {};
  // Without `host`, the client would check the certificate of an IP address against "localhost".
  const tls = isTls || given.tls ? { host: host.replace(/^\[|\]$/g, ''), ...given.tls } : given.tls;
  return {
    timeout: Wait.AnswerMs,
    ...credentials,
    ...given,
    tls,
    servers: `${host}:${port}`,
    reconnect: false,
  };
}

/** Says what failed, in words that hold no credentials. */
export function describe(error: unknown, { url }: Target): string {
  return `${parseAddress(url).label}: ${error instanceof Error ? messageOf(error) : 'the connection closed'}`;
}

/** Throws, as a `SlabrtError`, any failure that another attempt would only repeat. */
export function throwIfFinal(error: unknown, target: Target): void {
  if (error instanceof SlabrtError) throw error;
  if (!(error instanceof Error)) return;
  const refuse = (remedy: string): never => {
    throw new SlabrtError('NATS_REFUSED', `${describe(error, target)}. ${remedy}`);
  };
  const { code, status } = error as { code?: unknown; status?: number };
  if (/authoriz|authentic|permission/i.test(error.message)) refuse('Check the credentials and their rights.');
  const isTlsFault = /certificate|'tls'|SSL|doesn't exist/i.test(error.message);
  if (isTlsFault) refuse('Check the TLS settings on both sides.');
  const isRejected = code === Api.StoreFailed || (status ?? Api.ServerFault) < Api.ServerFault;
  if (isRejected && !STALE.includes(code)) refuse("Check the stream's settings and limits.");
}

/** Notes the 1st, 2nd, 4th, 8th... failure in a row, and waits longer after each. Aborting ends the wait. */
export async function backOff(
  error: unknown,
  attempt: number,
  target: Target,
  signal?: AbortSignal,
): Promise<void> {
  if (Number.isInteger(Math.log2(attempt))) {
    target.onNote?.(`${describe(error, target)}. Retrying (attempt ${attempt}).`);
  }
  const delay = Math.min(Wait.FirstRetryMs * 2 ** (attempt - 1), Wait.LongestRetryMs);
  await sleep(delay, undefined, { signal }).catch((): void => {});
}
