/** The TCP client and server. */
import { connect, createServer, type Server as Listener, type Socket } from 'node:net';
import { type Attempt, Client } from '../client.ts';
import type { Hub } from '../link.ts';
import {
  CLIENT_RULES,
  type ClientOptions,
  SERVER_RULES,
  type ServerOptions,
  type Settings,
  settle,
} from '../options.ts';
import type { Builder } from '../pump.ts';
import { Server } from '../server.ts';
import { checkAddress, LOOPBACK, labelOf } from '../wire.ts';
import { FRAMING, type Framing, type FramingOption } from './framing.ts';
import { SOCKET_OPTIONS, TcpLink } from './link.ts';

/** Options of a `TcpClientInstaller`. */
export interface TcpClientOptions extends ClientOptions, FramingOption {}

/** Options of a `TcpServerInstaller`. */
export interface TcpServerOptions extends ServerOptions, FramingOption {}

/** Describes a client: `builder.installDriver(new TcpClientInstaller({ framing: 'lines', onMessage }))`. */
export class TcpClientInstaller {
  private readonly settings: Settings<TcpClientOptions>;

  constructor(options: TcpClientOptions = {}) {
    this.settings = settle('TcpClientInstaller', options, { ...CLIENT_RULES, framing: FRAMING });
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): TcpClient {
    return new TcpClient(builder, this.settings);
  }
}

/** Keeps a TCP connection up. */
export class TcpClient extends Client {
  private readonly framing: Framing;

  /** @internal */
  constructor(builder: Builder, settings: Settings<TcpClientOptions>) {
    super('TCP client', builder, settings);
    this.framing = settings.framing;
  }

  /** Starts to connect, by default to loopback. The outcome arrives as an event. */
  connect(port: number, host: string = LOOPBACK): void {
    checkAddress(port, host, 1);
    this.keepConnected(labelOf(host, port), (hub: Hub, { succeed, fail }: Attempt): (() => void) => {
      const socket = connect({ ...SOCKET_OPTIONS, port, host }).on('error', fail);
      socket.once('connect', (): void => succeed(new TcpLink(hub, socket, this.framing)));
      return (): unknown => socket.destroy();
    });
  }
}

/** Describes a server: `builder.installDriver(new TcpServerInstaller({ framing: 'lines', onMessage }))`. */
export class TcpServerInstaller {
  private readonly settings: Settings<TcpServerOptions>;

  constructor(options: TcpServerOptions = {}) {
    this.settings = settle('TcpServerInstaller', options, { ...SERVER_RULES, framing: FRAMING });
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): TcpServer {
    return new TcpServer(builder, this.settings);
  }
}

/** Accepts TCP connections. */
export class TcpServer extends Server {
  private readonly framing: Framing;

  /** @internal */
  constructor(builder: Builder, settings: Settings<TcpServerOptions>) {
    super('TCP server', builder, settings);
    this.framing = settings.framing;
  }

  /** @internal */
  protected createListener(): Listener {
    return createServer(SOCKET_OPTIONS, (socket: Socket): void => {
      if (this.isFull) {
        this.countRefusal();
        socket.destroy();
      } else {
        this.admit(new TcpLink(this.hub, socket, this.framing));
      }
    });
  }
}
