/** The WebSocket server, on a port of its own or on an HTTP server that it shares. */
import {
  createServer,
  type Server as HttpServer,
  type IncomingMessage,
  type ServerResponse,
  STATUS_CODES,
} from 'node:http';
import { Server as Listener, type Socket } from 'node:net';
import { WebSocketServer as Handshaker, type WebSocket } from 'ws';
import { show, UsageError } from '../../../core/errors.ts';
import { type Rules, SERVER_RULES, type ServerOptions, type Settings, settle } from '../options.ts';
import type { Builder } from '../pump.ts';
import { Server } from '../server.ts';
import { protocolOptions, WebSocketLink } from './link.ts';
import { areOrigins, isAllowed, type Origins } from './origin.ts';

/** Options of a `WebSocketServerInstaller`. */
export interface WebSocketServerOptions extends ServerOptions {
  /** The pages that may connect, besides those that this server gave out at localhost or an IP address. */
  readonly origins?: Origins | undefined;
  /** The one path to serve, such as `'/play'`. Default: all. */
  readonly path?: string | undefined;
}

const RULES: Rules<WebSocketServerOptions> = {
  ...SERVER_RULES,
  origins: {
    initial: [],
    expected: `'any', or a list such as ['https://example.com'], without default ports`,
    accepts: areOrigins,
  },
  path: {
    initial: '',
    expected: 'a path that starts with / and has no query',
    accepts: (value: unknown): boolean => typeof value === 'string' && /^\/[^?#\s]*$/.test(value),
  },
};

const enum Status {
  Forbidden = 403,
  NotFound = 404,
  UpgradeRequired = 426,
  Unavailable = 503,
}

/** Bounds on the sockets of our own listener that are not yet WebSockets. */
const enum Handshakes {
  Spare = 256,
  TimeoutMs = 10_000,
}

/** The path of each 'upgrade' listener of ours, so that servers on one HTTP server know when none will answer. */
const PATHS: WeakMap<object, string> = new WeakMap();

/** Describes a server: `builder.installDriver(new WebSocketServerInstaller({ onMessage }))`. */
export class WebSocketServerInstaller {
  private readonly settings: Settings<WebSocketServerOptions>;

  constructor(options: WebSocketServerOptions = {}) {
    this.settings = settle('WebSocketServerInstaller', options, RULES);
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): WebSocketServer {
    return new WebSocketServer(builder, this.settings);
  }
}

/** Accepts WebSocket connections. Start it with `listen` or `attach`. */
export class WebSocketServer extends Server {
  private readonly settings: Settings<WebSocketServerOptions>;
  private readonly handshaker: Handshaker;
  private detach: () => void = (): void => {};
  private ownHttp: HttpServer | undefined = undefined;

  /** @internal */
  constructor(builder: Builder, settings: Settings<WebSocketServerOptions>) {
    super('WebSocket server', builder, settings);
    this.settings = settings;
    this.handshaker = new Handshaker({ ...protocolOptions(settings), noServer: true, clientTracking: false });
  }

  /** Serves the WebSocket requests of a `node:http` or `node:https` server, which stays yours to start and close. */
  attach(http: HttpServer): void {
    if (!((http as unknown) instanceof Listener)) {
      throw new UsageError('BAD_SERVER', `attach() takes what createServer() returned, not ${show(http)}.`);
    }
    this.start();
    this.serve(http);
  }

  /** @internal */
  protected createListener(): Listener {
    const http = createServer((_request: IncomingMessage, response: ServerResponse): void => {
      response.writeHead(Status.UpgradeRequired, { connection: 'close', upgrade: 'websocket' });
      response.end('This port serves WebSocket only.\n');
    });
    http.maxConnections = this.settings.maxConnections + Handshakes.Spare;
    http.setTimeout(Handshakes.TimeoutMs).on('drop', (): void => this.countRefusal());
    this.serve(http);
    this.ownHttp = http;
    return http;
  }

  /** @internal */
  protected override release(): void {
    super.release();
    this.detach();
    // These are the sockets that never became WebSockets.
    this.ownHttp?.closeAllConnections();
  }

  private serve(http: HttpServer): void {
    const onUpgrade = (request: IncomingMessage, socket: Socket, head: Buffer): void => {
      const [path] = (request.url ?? '').split('?', 1);
      const mayServe = (listener: object): boolean => [undefined, '', path].includes(PATHS.get(listener));
      const listeners = http.listeners('upgrade');
      const ours = listeners.filter((listener: object): boolean => PATHS.has(listener));
      const exact = ours.find((listener: object): boolean => PATHS.get(listener) === path);
      if ((exact ?? ours.find(mayServe)) === onUpgrade) this.upgrade(request, socket, head);
      else if (listeners[0] === onUpgrade && !listeners.some(mayServe)) this.refuse(socket, Status.NotFound);
    };
    PATHS.set(onUpgrade, this.settings.path);
    http.on('upgrade', onUpgrade);
    this.detach = (): unknown => http.off('upgrade', onUpgrade);
  }

  private upgrade(request: IncomingMessage, socket: Socket, head: Buffer): void {
    if (!isAllowed(request, this.settings.origins)) {
      this.refuse(socket, Status.Forbidden);
    } else if (this.isFull) {
      this.refuse(socket, Status.Unavailable);
    } else {
      this.handshaker.handleUpgrade(request, socket, head, (ws: WebSocket): void => {
        this.admit(new WebSocketLink(this.hub, ws, socket, request.url ?? ''));
      });
    }
  }

  private refuse(socket: Socket, status: Status): void {
    const destroy = (): unknown => socket.destroy();
    this.countRefusal();
    socket.on('error', destroy);
    socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`, destroy);
  }
}
