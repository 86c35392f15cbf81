/** The WebSocket client. Invariant: errors show a URL's scheme and host only, as any other part may hold a secret. */
import type { IncomingMessage } from 'node:http';
import { WebSocket } from 'ws';
import { type Attempt, Client } from '../client.ts';
import type { Hub } from '../link.ts';
import { CLIENT_RULES, type ClientOptions, type Rules, type Settings, settle } from '../options.ts';
import type { Builder } from '../pump.ts';
import { protocolOptions, WebSocketLink } from './link.ts';
import { parseUrl, REQUEST_RULES, type RequestOptions } from './request.ts';

/** Options of a `WebSocketClientInstaller`. */
export interface WebSocketClientOptions extends ClientOptions, RequestOptions {}

const RULES: Rules<WebSocketClientOptions> = { ...CLIENT_RULES, ...REQUEST_RULES };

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
