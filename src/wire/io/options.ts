/** The options that drivers share, their defaults, and the check of them all. Cold path. */
import { BINDABLE, type HandlerOf } from '../../core/dispatch/handler.ts';
import { show, UsageError } from '../../core/errors.ts';
import { BOOLEAN, type Rule as Check, checkOptions, wholeNumber } from '../../core/world/options.ts';
import type { CloseEvent, ConnectFailure, Connection, Message } from './events.ts';

export type { HandlerOf };

/** Options of every driver. The queue limits hold for each connection. */
export interface QueueOptions {
  /** The most events that one poll handles. Default: 1,024. */
  readonly budget?: number | undefined;
  /** The queue is full once it holds this many events. Default: 4,096. */
  readonly maxQueuedMessages?: number | undefined;
  /** The queue is full once it holds this many bytes. Default: 1 MiB. */
  readonly maxQueuedBytes?: number | undefined;
}

/** Options of every client and server. */
export interface ConnectionOptions extends QueueOptions {
  readonly onOpen?: HandlerOf<Connection> | undefined;
  readonly onMessage?: HandlerOf<Message> | undefined;
  readonly onClose?: HandlerOf<CloseEvent> | undefined;
  /** A larger incoming message closes its connection. Default: 1 MiB. */
  readonly maxMessageBytes?: number | undefined;
  /** A connection is dropped rather than hold more unsent bytes than this. Default: 4 MiB. */
  readonly maxSendBytes?: number | undefined;
  /** A peer that sends nothing for this long is dropped; `Infinity` for never. Default: 30,000. */
  readonly idleTimeoutMs?: number | undefined;
  /** How long a closing connection may take to send the rest of its output. Default: 2,000. */
  readonly closeTimeoutMs?: number | undefined;
}

/** Options of every server. */
export interface ServerOptions extends ConnectionOptions {
  /** Further connections are refused. Default: 1,024. */
  readonly maxConnections?: number | undefined;
}

/** Options of every client. */
export interface ClientOptions extends ConnectionOptions {
  readonly onConnectFailure?: HandlerOf<ConnectFailure> | undefined;
  /** With false, the client closes after its first connection or failure. Default: true. */
  readonly reconnect?: boolean | undefined;
  /** The first wait before another attempt. It doubles each time. Default: 100. */
  readonly minBackoffMs?: number | undefined;
  /** The longest wait. A connection that lasts this long resets the back-off. Default: 10,000. */
  readonly maxBackoffMs?: number | undefined;
  /** How long one attempt may take. Default: 10,000. */
  readonly connectTimeoutMs?: number | undefined;
}

/** Options with their defaults filled in. Handlers have none. */
export type Settings<Options> = {
  readonly [Name in keyof Options & string]: Name extends `on${string}`
    ? Options[Name]
    : NonNullable<Options[Name]>;
};

/** One option: its default, and what else it may be. */
export interface Rule {
  readonly initial: unknown;
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
}

/** A rule for each option. */
export type Rules<Options> = Readonly<Record<keyof Options, Rule>>;

const enum Limit {
  MiB = 2 ** 20,
  /** Host timers and `ws` both take larger numbers for something else. */
  Largest = 2 ** 31 - 1,
}

const COUNT: Check = wholeNumber(1, Limit.Largest);

function withDefault(initial: unknown, [expected, accepts]: Check): Rule {
  return { initial, expected, accepts };
}

function orInfinity([takes, accepts]: Check): Check {
  return [`${takes}, or Infinity`, (value: unknown): boolean => value === Infinity || accepts(value)];
}

/** The rule of an option that takes a count. */
export function count(initial: number, most: number = Limit.Largest): Rule {
  return withDefault(initial, wholeNumber(1, most));
}

/** The rule of an option that takes a handler. */
export const HANDLER: Rule = withDefault(undefined, BINDABLE);

/** The rules of `QueueOptions`. */
export const QUEUE_RULES: Rules<QueueOptions> = {
  budget: count(1024),
  maxQueuedMessages: count(4096),
  maxQueuedBytes: count(Limit.MiB),
};

/** The rules of `ConnectionOptions`. */
export const CONNECTION_RULES: Rules<ConnectionOptions> = {
  ...QUEUE_RULES,
  onOpen: HANDLER,
  onMessage: HANDLER,
  onClose: HANDLER,
  maxMessageBytes: count(Limit.MiB),
  maxSendBytes: count(4 * Limit.MiB),
  idleTimeoutMs: withDefault(30_000, orInfinity(COUNT)),
  closeTimeoutMs: count(2000),
};

/** The rules of `ServerOptions`. */
export const SERVER_RULES: Rules<ServerOptions> = { ...CONNECTION_RULES, maxConnections: count(1024) };

/** The rules of `ClientOptions`. */
export const CLIENT_RULES: Rules<ClientOptions> = {
  ...CONNECTION_RULES,
  onConnectFailure: HANDLER,
  reconnect: withDefault(true, BOOLEAN),
  minBackoffMs: count(100),
  maxBackoffMs: count(10_000),
  connectTimeoutMs: count(10_000),
};

/** Checks the options given to `owner`, and fills in the defaults. */
export function settle<Options extends object>(
  owner: string,
  options: Options,
  rules: Rules<Options>,
): Settings<Options> {
  if (typeof options !== 'object' || options === null) {
    throw new UsageError(
      'BAD_OPTION',
      `${owner} takes an object of options, not ${showSafely(options)}. An address goes to connect() or listen().`,
    );
  }
  const checks: Record<string, Check> = {};
  const settings: Record<string, unknown> = {};
  for (const [name, { initial, expected, accepts }] of Object.entries<Rule>(rules)) {
    checks[name] = [expected, accepts];
    settings[name] = Reflect.get(options, name) ?? initial;
  }
  checkOptions<object>(owner, options, checks, showSafely);
  return settings as Settings<Options>;
}

/** Like `show`, but withholds a string that could be a URL or a header, and so hold a credential. */
export function showSafely(value: unknown): string {
  return typeof value === 'string' && !/^[\w.-]{0,20}$/.test(value) ? 'that string' : show(value);
}
