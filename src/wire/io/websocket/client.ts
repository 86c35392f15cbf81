/** The WebSocket client. Invariant: errors show a URL's scheme and host only, as any other part may hold a secret. */
import { type IncomingMessage, validateHeaderName, validateHeaderValue } from 'node:http';
import { WebSocket } from 'ws';
import { UsageError } from '../../../core/errors.ts';
import { type Attempt, Client } from '../client.ts';
import type { Hub } from '../link.ts';
import { CLIENT_RULES, type ClientOptions, type Rules, type Settings, settle } from '../options.ts';
import type { Builder } from '../pump.ts';
import { protocolOptions, WebSocketLink } from './link.ts';

/** Options of a `WebSocketClientInstaller`. */
export interface WebSocketClientOptions extends ClientOptions {
  /** Sent with each opening request. */
  readonly headers?: Readonly<Record<string, string>> | undefined;
  /** The subprotocols to offer, of which the server must choose one. */
  readonly protocols?: readonly string[] | undefined;
}

const RULES: Rules<WebSocketClientOptions> = {
  ...CLIENT_RULES,
  headers: { initial: {}, expected: 'an object of valid HTTP header names and strings', accepts: areHeaders },
  protocols: {
    initial: [],
    expected: `a list of different names, such as ['chat.v1']`,
    accepts: areProtocols,
  },
};

/** Describes a client: `builder.installDriver(new WebSocketClientInstaller({ onMessage }))`. */
export class WebSocketClientInstaller {
  private readonly settings: Settings<WebSocketClientOptions>;

  constructor(options: WebSocketClientOptions = {}) {
    this.settings = settle('WebSocketClientInstaller', options, RULES);
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): WebSocketClient {
    return new WebSocketClient(builder, this.settings);
  }
}

/** Keeps a WebSocket connection up. */
export class WebSocketClient extends Client {
  private readonly options: object;
  private readonly protocols: string[];

  /** @internal */
  constructor(builder: Builder, settings: Settings<WebSocketClientOptions>) {
    super('WebSocket client', builder, settings);
    this.options = { ...protocolOptions(settings), headers: { ...settings.headers } };
    this.protocols = [...settings.protocols];
  }

  /** Starts to connect to a `ws://` or `wss://` URL. The outcome arrives as an event. */
  connect(url: string | URL): void {
    const { protocol, host, href } = parseUrl(String(url));
    this.keepConnected(`${protocol}//${host}`, (hub: Hub, { succeed, fail }: Attempt): (() => void) => {
      const ws = new WebSocket(href, this.protocols, this.options).on('error', fail);
      ws.once('upgrade', ({ socket }: IncomingMessage): void => {
        ws.once('open', (): void => succeed(new WebSocketLink(hub, ws, socket, '')));
      });
      return (): void => ws.terminate();
    });
  }
}

function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url !== undefined && /^wss?:$/.test(url.protocol) && url.hash === '') return url;
  throw new UsageError(
    'BAD_ADDRESS',
    'A WebSocket URL has the form ws://HOST:PORT/PATH or wss://HOST:PORT/PATH, with no #fragment. ' +
      'Percent-encode any punctuation in a password.',
  );
}

function areHeaders(headers: unknown): boolean {
  if (Object.prototype.toString.call(headers) !== '[object Object]') return false;
  try {
    return Object.entries(headers as object).every(([name, value]: [string, string]): boolean => {
      validateHeaderName(name);
      validateHeaderValue(name, value);
      return typeof value === 'string';
    });
  } catch {
    return false;
  }
}

function areProtocols(names: unknown): boolean {
  const isToken = (name: unknown): boolean => typeof name === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(name);
  return Array.isArray(names) && names.every(isToken) && new Set(names).size === names.length;
}
