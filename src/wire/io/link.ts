/**
 * A connection, less its protocol: back-pressure, the watch for silence, the bound on output, and closing.
 *
 * Invariants: its lane gets one open, then messages, then one close, and nothing after that. The close is queued
 * as soon as either side ends the connection; the socket may outlive it by `closeTimeoutMs`.
 */
import type { Socket } from 'node:net';
import { InputError, LimitError, type SlabrtError } from '../../core/errors.ts';
import type { BaseWorld } from '../../core/world/base-world.ts';
import type { CloseEvent, Connection, Message, Payload } from './events.ts';
import type { ConnectionOptions, Settings } from './options.ts';
import { type Deliver, Lane, type Pump } from './pump.ts';
import { CloseCode, checkClose, copyOf, labelOf, Overhead } from './wire.ts';

const enum Watch {
  /** Silence is counted in ticks, not read off a clock, so that a stall of this process counts as one tick. */
  TicksPerTimeout = 4,
  TicksPerPing = 2,
}

/** Told of a connection's first and last event, just before the handler is. */
export interface Owner {
  opened(link: Link): void;
  closed(link: Link): void;
}

/** What the connections of one driver share. */
export class Hub {
  readonly pump: Pump;
  readonly settings: Settings<ConnectionOptions>;
  readonly owner: Owner;
  readonly onOpen: Deliver<Connection>;
  readonly onMessage: Deliver<Message>;
  readonly onClose: Deliver<CloseEvent>;
  lastId: number = 0;

  constructor(pump: Pump, settings: Settings<ConnectionOptions>, owner: Owner) {
    this.pump = pump;
    this.settings = settings;
    this.owner = owner;
    this.onOpen = pump.route<Connection>(settings.onOpen);
    this.onMessage = pump.route<Message>(settings.onMessage);
    this.onClose = pump.route<CloseEvent>(settings.onClose);
  }
}

/** A connection stands for its own opening. */
export type LinkEvent = Link | Message | CloseEvent;

/** The base of TCP and WebSocket connections. */
export abstract class Link implements Connection {
  readonly id: number;
  readonly remoteAddress: string;
  readonly remotePort: number;
  readonly requestUrl: string;
  readonly socket: Socket;
  protected readonly hub: Hub;
  /** Whether the close event is queued. */
  protected isEnded: boolean = false;
  protected readonly lane: Lane<LinkEvent>;
  protected quietTicks: number = 0;
  private readonly watch: NodeJS.Timeout | undefined;
  private isPaused: boolean = false;
  private hasPaused: boolean = false;
  private isClosing: boolean = false;
  private backlogged: number = 0;
  private ticks: number = 0;

  constructor(
    hub: Hub,
    socket: Socket,
    requestUrl: string,
    createLane: (deliver: Deliver<LinkEvent>, link: Link) => Lane<LinkEvent> = (deliver) =>
      new Lane(hub.pump, deliver),
  ) {
    this.id = ++hub.lastId;
    this.remoteAddress = socket.remoteAddress ?? '';
    this.remotePort = socket.remotePort ?? 0;
    this.requestUrl = requestUrl;
    this.socket = socket;
    this.hub = hub;
    this.lane = createLane((world, event) => this.deliver(world, event), this);
    this.lane.push(this, 0);
    const tickMs = Math.ceil(hub.settings.idleTimeoutMs / Watch.TicksPerTimeout);
    this.watch = tickMs === Infinity ? undefined : setInterval((): void => this.tick(), tickMs);
    socket.on('data', (): void => {
      this.quietTicks = 0;
    });
  }

  get isOpen(): boolean {
    return !this.isClosing && this.isWritable;
  }

  abstract get unsentBytes(): number;

  send(data: Payload): boolean {
    return this.sendCopy(copyOf(data), typeof data === 'string');
  }

  /** Sends bytes that nobody will change. */
  sendCopy(bytes: Buffer, isText: boolean): boolean {
    if (!this.maySend(bytes.length)) return false;
    this.write(bytes, isText);
    return true;
  }

  close(code: number = CloseCode.Normal, reason: string = ''): void {
    checkClose(code, reason);
    this.takeInBuffered();
    this.end(code, reason, undefined);
    this.shutDown(code, reason);
  }

  protected abstract get isWritable(): boolean;
  /** Gives the socket `joinBacklog()` as its callback. */
  protected abstract write(bytes: Buffer, isText: boolean): void;
  protected abstract setReading(isReading: boolean): void;
  protected abstract ping(): void;
  protected abstract sayGoodbye(code: number, reason: string): void;

  /** Whether a message of this length may go out. Hot path. */
  protected maySend(length: number): boolean {
    if (!this.isOpen) return false;
    const { maxSendBytes } = this.hub.settings;
    if (length <= maxSendBytes) return this.hasRoomFor(length);
    throw new LimitError(
      'MESSAGE_TOO_LARGE',
      `Cannot send ${length} bytes at once: maxSendBytes is ${maxSendBytes}. Split them, or raise it.`,
    );
  }

  /** Whether the output can grow by `length`. If not, the peer is dropped. Hot path. */
  protected hasRoomFor(length: number): boolean {
    const { unsentBytes } = this;
    if (unsentBytes + this.backlogged * Overhead.PerMessage + length <= this.hub.settings.maxSendBytes)
      return true;
    const fault = `has left ${unsentBytes} bytes unread. Send less, or raise maxSendBytes.`;
    this.drop(new LimitError('SLOW_READER', this.blame(fault)));
    return false;
  }

  /** Counts a write that has to wait, and returns the callback for its end. */
  protected joinBacklog(): (() => void) | undefined {
    if (this.unsentBytes === 0) return undefined;
    this.backlogged++;
    return this.leaveBacklog;
  }

  /** Queues a message. Those that follow a pause were already read, and are queued too. */
  protected receive(data: Buffer, isText: boolean): void {
    if (this.isEnded) return;
    this.lane.push({ connection: this, data, isText }, data.length);
    this.pauseIfFull();
  }

  protected pauseIfFull(): void {
    if (!this.isPaused && this.lane.isFull) this.setPaused(true);
  }

  resumeIfLow(): void {
    if (this.isPaused && this.lane.isLow) this.setPaused(false);
  }

  /** Queues the close event, unless there is one. */
  protected end(
    code: number,
    reason: string,
    error: SlabrtError | undefined,
    wasReset: boolean = false,
  ): void {
    if (this.isEnded) return;
    this.isEnded = true;
    clearInterval(this.watch);
    const mayHaveLostInput = wasReset || (error !== undefined && this.hasPaused);
    this.lane.push({ connection: this, code, reason, error, mayHaveLostInput }, 0);
  }

  protected endAsLost(cause: Error | undefined): void {
    const fault = `went away without closing${cause === undefined ? '' : ` (${cause.message})`}.`;
    const error = new InputError('CONNECTION_LOST', this.blame(fault), { cause });
    this.end(CloseCode.Abnormal, '', error, cause !== undefined);
  }

  protected endAsBroken(fault: string, cause?: Error): void {
    this.end(CloseCode.ProtocolError, '', new InputError('BAD_FRAME', this.blame(fault), cause && { cause }));
  }

  protected endAsTooLarge(): void {
    const fault = `sent a message of over ${this.hub.settings.maxMessageBytes} bytes. Raise maxMessageBytes to take it.`;
    this.end(CloseCode.TooLarge, '', new LimitError('MESSAGE_TOO_LARGE', this.blame(fault)));
  }

  private blame(fault: string): string {
    return `The peer at ${labelOf(this.remoteAddress, this.remotePort)} ${fault}`;
  }

  /** Hot path. */
  private deliver(world: BaseWorld, event: LinkEvent): void {
    const { hub } = this;
    this.resumeIfLow();
    if ('data' in event) {
      hub.onMessage(world, event);
    } else if ('code' in event) {
      // Only now, so that a TCP peer which has finished sending still gets its replies.
      this.shutDown(CloseCode.Normal, '');
      hub.owner.closed(this);
      hub.onClose(world, event);
    } else {
      hub.owner.opened(this);
      hub.onOpen(world, this);
    }
  }

  private readonly leaveBacklog: () => void = (): void => {
    this.backlogged--;
  };

  private setPaused(isPaused: boolean): void {
    this.isPaused = isPaused;
    this.hasPaused ||= isPaused;
    this.quietTicks = 0;
    this.setReading(!isPaused);
  }

  private tick(): void {
    // Pings go out even while input flows or is paused: the peer's own pings may be stuck behind that input.
    if (++this.ticks % Watch.TicksPerPing === 0) this.ping();
    if (this.isPaused || ++this.quietTicks <= Watch.TicksPerTimeout) return;
    const fault = `sent nothing for ${this.hub.settings.idleTimeoutMs} ms. If that is normal, raise idleTimeoutMs.`;
    this.drop(new InputError('PEER_SILENT', this.blame(fault)));
  }

  /** A paused socket holds some input of its own. Each `read` emits that as 'data'. */
  private takeInBuffered(): void {
    while (!this.isEnded && this.socket.read() !== null);
  }

  private drop(error: SlabrtError): void {
    this.takeInBuffered();
    this.end(CloseCode.Abnormal, '', error);
    this.isClosing = true;
    this.socket.destroy();
  }

  protected shutDown(code: number, reason: string): void {
    const { socket } = this;
    if (this.isClosing) return;
    this.isClosing = true;
    if (socket.destroyed) return;
    // Input is discarded from here on, but must be read to find the peer's goodbye.
    this.setPaused(false);
    this.sayGoodbye(code, reason);
    const deadline = setTimeout((): unknown => socket.destroy(), this.hub.settings.closeTimeoutMs);
    socket.once('close', (): void => clearTimeout(deadline));
  }
}
