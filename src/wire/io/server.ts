/**
 * What TCP and WebSocket servers share: listening, and the set of connections.
 *
 * Invariant: a connection takes up one of `maxConnections` until its close is polled and its socket is gone, so
 * peers that come and go cannot grow the queues.
 */
import type { Server as Listener } from 'node:net';
import { IoDriver } from './driver.ts';
import type { Connection, Payload } from './events.ts';
import { Hub, type Link } from './link.ts';
import type { ServerOptions, Settings } from './options.ts';
import type { Builder } from './pump.ts';
import { type Address, CloseCode, checkAddress, copyOf, LOOPBACK, untilBound } from './wire.ts';

/** Accepts connections, and serves them in turn. */
export abstract class Server extends IoDriver {
  /** @internal */
  protected readonly hub: Hub;
  private readonly maxConnections: number;
  private readonly admitted: Set<Link> = new Set();
  private readonly announced: Set<Link> = new Set();
  private socketCount: number = 0;
  private refusals: number = 0;
  private listener: Listener | undefined = undefined;

  /** @internal */
  constructor(name: string, builder: Builder, settings: Settings<ServerOptions>) {
    super(name, builder, settings);
    this.maxConnections = settings.maxConnections;
    this.hub = new Hub(this.pump, settings, {
      opened: (link: Link): void => {
        this.announced.add(link);
      },
      closed: (link: Link): void => {
        this.announced.delete(link);
        this.admitted.delete(link);
      },
    });
  }

  /** Each connection, from its `onOpen` until its `onClose`. */
  get connections(): ReadonlySet<Connection> {
    return this.announced;
  }

  /** The number of connections turned away. */
  get refused(): number {
    return this.refusals;
  }

  /** Starts to listen, by default on loopback only. Port 0 takes any free one. After a failure it may be called again. */
  async listen(port: number, host: string = LOOPBACK): Promise<Address> {
    checkAddress(port, host, 0);
    this.start();
    const listener = this.createListener().listen(port, host);
    try {
      const address = await untilBound(listener, { host, port });
      this.checkNotClosed();
      // From here an error is a failed accept, as when the process is out of file descriptors.
      this.listener = listener.on('error', (): void => this.countRefusal());
      return address;
    } catch (error) {
      listener.close();
      this.isStarted = false;
      throw error;
    }
  }

  /** Sends one copy of `data` to all `connections`. Returns how many took it. */
  broadcast(data: Payload): number {
    const bytes = copyOf(data);
    let sent = 0;
    for (const link of this.announced) if (link.sendCopy(bytes, typeof data === 'string')) sent++;
    return sent;
  }

  /** @internal */
  protected abstract createListener(): Listener;

  /** @internal */
  protected get isFull(): boolean {
    return Math.max(this.admitted.size, this.socketCount) >= this.maxConnections;
  }

  /** @internal */
  protected admit(link: Link): void {
    this.admitted.add(link);
    this.socketCount++;
    link.socket.once('close', (): number => this.socketCount--);
  }

  /** @internal */
  protected countRefusal(): void {
    this.refusals++;
  }

  /** @internal */
  protected override release(): void {
    this.listener?.close();
    for (const link of this.admitted) link.close(CloseCode.GoingAway);
  }
}
