/** The UDP socket. A sender cannot be paused, so what does not fit the queue is dropped and counted. */
import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { isIP, isIPv6 } from 'node:net';
import { LimitError, UsageError } from '../../core/errors.ts';
import { IoDriver } from './driver.ts';
import type { Payload } from './events.ts';
import {
  CONNECTION_RULES,
  HANDLER,
  type HandlerOf,
  QUEUE_RULES,
  type QueueOptions,
  type Rules,
  type Settings,
  settle,
} from './options.ts';
import { type Builder, Lane } from './pump.ts';
import { type Address, checkAddress, copyOf, LOOPBACK, Overhead, untilBound } from './wire.ts';

const enum Size {
  /** What an IPv4 packet has room for. */
  LargestDatagram = 65_507,
}

/** The event of a UDP socket's `onMessage`. It may be kept. */
export interface Datagram {
  readonly data: Buffer;
  readonly remoteAddress: string;
  readonly remotePort: number;
}

/** Options of a `UdpInstaller`. */
export interface UdpOptions extends QueueOptions {
  readonly onMessage?: HandlerOf<Datagram> | undefined;
  /** A larger incoming datagram is dropped. By default none is too large. */
  readonly maxMessageBytes?: number | undefined;
  /** `send` returns false while this many bytes are unsent. Default: 4 MiB. */
  readonly maxSendBytes?: number | undefined;
}

const RULES: Rules<UdpOptions> = {
  ...QUEUE_RULES,
  onMessage: HANDLER,
  maxMessageBytes: CONNECTION_RULES.maxMessageBytes,
  maxSendBytes: CONNECTION_RULES.maxSendBytes,
};

/** Describes a UDP socket: `builder.installDriver(new UdpInstaller({ onMessage }))`. */
export class UdpInstaller {
  private readonly settings: Settings<UdpOptions>;

  constructor(options: UdpOptions = {}) {
    this.settings = settle('UdpInstaller', options, RULES);
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): UdpSocket {
    return new UdpSocket(builder, this.settings);
  }
}

/** Receives and sends datagrams on one port. */
export class UdpSocket extends IoDriver {
  private readonly settings: Settings<UdpOptions>;
  private readonly lane: Lane<Datagram>;
  private socket: Socket | undefined = undefined;
  private boundHost: string = LOOPBACK;
  private unsentBytes: number = 0;
  private drops: number = 0;
  private failures: number = 0;

  /** @internal */
  constructor(builder: Builder, settings: Settings<UdpOptions>) {
    super('UDP socket', builder, settings);
    this.settings = settings;
    this.lane = new Lane(this.pump, this.pump.route<Datagram>(settings.onMessage));
  }

  /** The number of incoming datagrams dropped here. Those that the operating system drops are not seen. */
  get dropped(): number {
    return this.drops;
  }

  /** The number of datagrams that could not be sent. */
  get failedSends(): number {
    return this.failures;
  }

  /** Binds the socket, by default on loopback only. Port 0 takes any free one. After a failure it may be called again. */
  async listen(port: number, host: string = LOOPBACK): Promise<Address> {
    checkAddress(port, host, 0);
    this.start();
    const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
    try {
      const bound = untilBound(socket, { host, port });
      socket.bind(port, host);
      const address = await bound;
      this.checkNotClosed();
      socket.on('message', (data: Buffer, from: RemoteInfo): void => this.receive(data, from));
      this.boundHost = address.host;
      this.socket = socket.on('error', (): number => this.drops++);
      return address;
    } catch (error) {
      socket.close();
      this.isStarted = false;
      throw error;
    }
  }

  /** Sends a copy of `data`, by default to its own family's loopback. Returns false if it is closed or too much is unsent. */
  send(data: Payload, port: number, host: string = isIPv6(this.boundHost) ? '::1' : LOOPBACK): boolean {
    checkAddress(port, host, 1);
    const bytes = copyOf(data);
    if (bytes.length > Size.LargestDatagram) {
      throw new LimitError(
        'MESSAGE_TOO_LARGE',
        `A datagram holds ${Size.LargestDatagram} bytes, not ${bytes.length}. Split them, or use TCP.`,
      );
    }
    if (this.isClosed || this.unsentBytes >= this.settings.maxSendBytes) {
      this.failures++;
      return false;
    }
    if (this.socket === undefined) {
      throw new UsageError(
        'NOT_LISTENING',
        'The UDP socket has no port to send from. Await listen(0) first.',
      );
    }
    const target = this.reach(host);
    const cost = bytes.length + Overhead.PerMessage;
    this.unsentBytes += cost;
    this.socket.send(bytes, port, target, (error: Error | null): void => {
      this.unsentBytes -= cost;
      if (error) this.failures++;
      if (this.isClosed) this.release();
    });
    return true;
  }

  /** @internal Closing would cancel what is unsent, so then the last send does it. */
  protected override release(): void {
    if (this.unsentBytes === 0) this.socket?.close();
  }

  /** `host` as this socket must write it. Only one that listens on `::` reaches both families. */
  private reach(host: string): string {
    const family = isIP(host);
    if (family === 0 || family === isIP(this.boundHost)) return host;
    if (this.boundHost === '::') return `::ffff:${host}`;
    throw new UsageError(
      'BAD_ADDRESS',
      `A UDP socket on ${this.boundHost} cannot send to the IPv${family} address ${host}. Listen on '::' to reach both kinds.`,
    );
  }

  private receive(data: Buffer, { address, port }: RemoteInfo): void {
    if (this.isClosed) return;
    if (this.lane.isFull || data.length > this.settings.maxMessageBytes) this.drops++;
    else this.lane.push({ data, remoteAddress: address, remotePort: port }, data.length);
  }
}
