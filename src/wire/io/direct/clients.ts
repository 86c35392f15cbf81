/**
 * The direct TCP and WebSocket clients, which hand over messages in place and run the frame within the read.
 *
 * Invariant: errors show a URL's scheme and host only, as any other part may hold a secret.
 */
import { Socket } from 'node:net';
import { UsageError } from '../../../core/errors.ts';
import { Client } from '../client.ts';
import {
  CLIENT_RULES,
  type ClientOptions,
  count,
  type HandlerOf,
  type Rule,
  type Rules,
  type Settings,
  settle,
} from '../options.ts';
import type { Builder } from '../pump.ts';
import { FRAMING, type Framing, type FramingOption } from '../tcp/framing.ts';
import { parseUrl, REQUEST_RULES, type RequestOptions } from '../websocket/request.ts';
import { checkAddress, LOOPBACK, labelOf } from '../wire.ts';
import type { DirectConnection, DirectMessage } from './events.ts';
import { Handshake } from './handshake.ts';
import { Input } from './input.ts';
import type { DirectLink } from './link.ts';
import { loadSecurity, openSocket, type Security, type TlsOptions } from './socket.ts';
import { DirectTcpLink } from './tcp-link.ts';
import { DirectWebSocketLink } from './websocket-link.ts';

interface DirectOptions extends Omit<ClientOptions, 'onOpen' | 'onMessage'> {
  readonly onOpen?: HandlerOf<DirectConnection> | undefined;
  readonly onMessage?: HandlerOf<DirectMessage> | undefined;
  /** The socket pauses once this many messages wait. Default: 1,048,576. */
  readonly maxQueuedMessages?: number | undefined;
  /** The socket pauses once this many bytes wait. Default: 64 MiB. */
  readonly maxQueuedBytes?: number | undefined;
  /** Whom to trust, and who this client is. On TCP, this or `true` turns TLS on. */
  readonly tls?: boolean | TlsOptions | undefined;
}

/** Options of a `DirectTcpInstaller`. */
export interface DirectTcpOptions extends DirectOptions, FramingOption {}

/** Options of a `DirectWebSocketInstaller`. */
export interface DirectWebSocketOptions extends DirectOptions, RequestOptions {}

const enum Limit {
  MiB = 2 ** 20,
  /** The read buffer may grow to four times both limits together, and its offsets have 31 bits. */
  MostBytes = 255 * 2 ** 20,
}

const TLS: Rule = {
  initial: false,
  expected: 'true, false or an object such as { ca }',
  accepts: (value) => typeof value === 'boolean' || (typeof value === 'object' && value !== null),
};

const RULES: Rules<DirectOptions> = {
  ...CLIENT_RULES,
  maxQueuedMessages: count(2 ** 20),
  maxQueuedBytes: count(64 * Limit.MiB, Limit.MostBytes),
  maxMessageBytes: count(Limit.MiB, Limit.MostBytes),
  tls: TLS,
};

/** Keeps one direct connection up. */
abstract class DirectClient extends Client {
  /** @internal */
  protected readonly security: Security | undefined;

  /** @internal */
  constructor(name: string, builder: Builder, settings: Settings<DirectOptions>) {
    const security =
      settings.tls === false ? undefined : loadSecurity(settings.tls === true ? {} : settings.tls);
    // Its links give the handlers the events that they were typed for.
    super(name, builder, settings as Settings<ClientOptions>);
    this.security = security;
  }

  /** The connection, from its `onOpen` until its `onClose`. */
  override get connection(): DirectConnection | undefined {
    return super.connection as DirectConnection | undefined;
  }

  /** Sends a copy of the UTF-8 text from `start` up to `end`. Returns false while there is no open connection. Hot path. */
  sendText(bytes: Uint8Array, start: number, end: number): boolean {
    return this.connection?.sendText(bytes, start, end) ?? false;
  }

  /** Sends a copy of the bytes from `start` up to `end`. Returns false while there is no open connection. Hot path. */
  sendBytes(bytes: Uint8Array, start: number, end: number): boolean {
    return this.connection?.sendBytes(bytes, start, end) ?? false;
  }
}

/** Describes a direct client: `builder.installDriver(new DirectTcpInstaller({ framing: 'lines', onMessage }))`. */
export class DirectTcpInstaller {
  private readonly settings: Settings<DirectTcpOptions>;

  constructor(options: DirectTcpOptions = {}) {
    this.settings = settle('DirectTcpInstaller', options, { ...RULES, framing: FRAMING });
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): DirectTcp {
    return new DirectTcp(builder, this.settings);
  }
}

/** Keeps a TCP connection up, and hands over its messages in place. */
export class DirectTcp extends DirectClient {
  private readonly framing: Framing;

  /** @internal */
  constructor(builder: Builder, settings: Settings<DirectTcpOptions>) {
    super('direct TCP client', builder, settings);
    this.framing = settings.framing;
  }

  /** Starts to connect, by default to loopback. The outcome arrives as an event. */
  connect(port: number, host: string = LOOPBACK): void {
    checkAddress(port, host, 1);
    this.keepConnected(labelOf(host, port), (hub, { succeed, fail }) => {
      const input = new Input();
      let link: DirectLink;
      const socket = openSocket({ host, port }, this.security, input, {
        connected: () => {
          link = new DirectTcpLink(hub, socket, input, this.framing);
          succeed(link);
        },
        read: (length) => link.onRead(length),
        failed: fail,
      });
      return () => socket.destroy();
    });
  }
}

/** Describes a direct client: `builder.installDriver(new DirectWebSocketInstaller({ onMessage }))`. */
export class DirectWebSocketInstaller {
  private readonly settings: Settings<DirectWebSocketOptions>;

  constructor(options: DirectWebSocketOptions = {}) {
    this.settings = settle('DirectWebSocketInstaller', options, { ...RULES, ...REQUEST_RULES });
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): DirectWebSocket {
    return new DirectWebSocket(builder, this.settings);
  }
}

/** Keeps a WebSocket connection up, and hands over its messages in place. */
export class DirectWebSocket extends DirectClient {
  private readonly request: Settings<RequestOptions>;

  /** @internal */
  constructor(builder: Builder, settings: Settings<DirectWebSocketOptions>) {
    super('direct WebSocket client', builder, settings);
    this.request = { headers: { ...settings.headers }, protocols: [...settings.protocols] };
  }

  /** Starts to connect to a `ws://` or `wss://` URL. The outcome arrives as an event. */
  connect(url: string | URL): void {
    const target = parseUrl(String(url));
    const isSecure = target.protocol === 'wss:';
    if (!isSecure && this.security !== undefined)
      throw new UsageError(
        'BAD_ADDRESS',
        'A ws:// URL is not encrypted. Use wss://, or drop the option tls.',
      );
    const security = isSecure ? (this.security ?? loadSecurity({})) : undefined;
    const address = {
      host: target.hostname.replace(/^\[|\]$/g, ''),
      port: Number(target.port || (isSecure ? 443 : 80)),
    };
    this.keepConnected(`${target.protocol}//${target.host}`, (hub, { succeed, fail }) => {
      const input = new Input();
      const handshake = new Handshake(target, this.request);
      let link: DirectLink | undefined;
      const readAnswer = (length: number): void => {
        input.tail += length;
        const outcome = handshake.read(input);
        if (outcome instanceof Error) fail(outcome);
        if (outcome !== true) return;
        link = new DirectWebSocketLink(hub, socket, input);
        succeed(link);
        // Frames may have come with the answer.
        link.onRead(0);
      };
      const socket = openSocket(address, security, input, {
        connected: () => socket.write(handshake.request),
        read: (length) => (link === undefined ? readAnswer(length) : link.onRead(length)),
        failed: fail,
      });
      return () => socket.destroy();
    });
  }

  /** @internal Opens a connection to nobody, for a warm-up. Returns what takes in up to 64 KiB as if it had been read. */
  connectToStandIn(): (bytes: Buffer) => void {
    const input = new Input();
    const socket = new Socket().on('error', () => {});
    let link: DirectLink;
    this.keepConnected('a stand-in', (hub, { succeed }) => {
      link = new DirectWebSocketLink(hub, socket, input);
      queueMicrotask(() => succeed(link));
      return () => socket.destroy();
    });
    return (bytes) => link.onRead(bytes.copy(input.nextWindow()));
  }
}
