/**
 * A direct connection, less its protocol: messages go from the read buffer to the handler, and from the caller's
 * buffer to the socket.
 *
 * Invariant: as on any link, the handlers get one open, then messages, then one close.
 */
import type { Socket } from 'node:net';
import { show, UsageError } from '../../../core/errors.ts';
import type { BaseWorld } from '../../../core/world/base-world.ts';
import { type Hub, Link, type LinkEvent } from '../link.ts';
import { type Deliver, Lane } from '../pump.ts';
import type { DirectConnection, DirectMessage } from './events.ts';
import type { Input, Span } from './input.ts';
import { Output } from './output.ts';
import { isUtf8 } from './utf8.ts';

/** A lane whose messages stay in the read buffer. Only the open and the close are queued. */
class DirectLane extends Lane<LinkEvent> {
  private readonly input: Input;
  private readonly onMessage: Deliver<DirectMessage>;
  private readonly link: DirectLink;
  private readonly message: DirectMessage & Span;
  private isAnnounced: boolean = false;

  constructor(hub: Hub, link: DirectLink, input: Input, deliver: Deliver<LinkEvent>) {
    super(hub.pump, deliver);
    this.input = input;
    this.link = link;
    this.message = {
      connection: link,
      bytes: input.bytes,
      start: 0,
      end: 0,
      isText: false,
      receivedAt: Number.NaN,
    };
    // A direct client's settings hold a handler of direct messages.
    this.onMessage = hub.onMessage as Deliver<unknown>;
  }

  /** Counts messages that a read has added. Hot path. */
  count(added: number): void {
    this.pump.pending += added;
    this.getReady();
  }

  /** The driver has no other connection to be fair to, so one turn takes many messages. Hot path. */
  override takeTurn(world: BaseWorld, budget: number): number {
    const { input, message, pump, onMessage } = this;
    if (!this.isAnnounced || input.size === 0) {
      this.isAnnounced = true;
      return super.takeTurn(world, budget);
    }
    const count = Math.min(budget, input.size);
    try {
      for (let index = 0; index < count; index++) {
        input.take(message);
        pump.pending--;
        world.nextSequence();
        onMessage(world, message);
      }
    } finally {
      this.isReady = false;
      this.getReady();
      this.link.resumeIfLow();
    }
    return count;
  }

  protected override get size(): number {
    return super.size + this.input.size;
  }

  protected override get byteLength(): number {
    return this.input.byteLength;
  }
}

/** The base of direct TCP and WebSocket connections. */
export abstract class DirectLink extends Link implements DirectConnection {
  protected readonly input: Input;
  protected readonly output: Output;

  constructor(hub: Hub, socket: Socket, input: Input) {
    super(hub, socket, '', (deliver, link) => new DirectLane(hub, link as DirectLink, input, deliver));
    this.input = input;
    this.output = new Output(socket, () => this.joinBacklog());
    socket.on('end', () => this.onEnd());
    socket.on('close', () => this.endAsLost(socket.errored ?? this.output.failure));
  }

  get unsentBytes(): number {
    return this.socket.writableLength;
  }

  sendText(bytes: Uint8Array, start: number, end: number): boolean {
    checkRange(bytes, start, end);
    if (!isUtf8(bytes, start, end))
      throw new UsageError('BAD_PAYLOAD', 'sendText() takes UTF-8. Check start and end, or use sendBytes().');
    return this.sendRange(bytes, start, end, true);
  }

  sendBytes(bytes: Uint8Array, start: number, end: number): boolean {
    checkRange(bytes, start, end);
    return this.sendRange(bytes, start, end, false);
  }

  /** Takes in the `length` bytes that were just read, and has the loop handle their messages. Hot path. */
  onRead(length: number): void {
    if (this.isEnded) return;
    const { input } = this;
    const waiting = input.size;
    input.readAt = performance.now();
    input.tail += length;
    this.quietTicks = 0;
    this.findMessages();
    if (input.size > waiting) {
      (this.lane as DirectLane).count(input.size - waiting);
      this.hub.pump.pollNow();
    }
    if (!this.isEnded) this.pauseIfFull();
  }

  protected abstract findMessages(): void;
  protected abstract writeRange(bytes: Uint8Array, start: number, end: number, isText: boolean): void;
  /** The peer has finished sending. */
  protected abstract onEnd(): void;

  protected get isWritable(): boolean {
    return this.socket.writable && this.output.failure === undefined;
  }

  protected write(bytes: Buffer, isText: boolean): void {
    this.writeRange(bytes, 0, bytes.length, isText);
  }

  protected setReading(isReading: boolean): void {
    if (isReading) this.socket.resume();
    else this.socket.pause();
  }

  private sendRange(bytes: Uint8Array, start: number, end: number, isText: boolean): boolean {
    if (!this.maySend(end - start)) return false;
    this.writeRange(bytes, start, end, isText);
    return this.output.failure === undefined;
  }
}

function checkRange(bytes: Uint8Array, start: number, end: number): void {
  if (!(bytes instanceof Uint8Array))
    throw new UsageError(
      'BAD_PAYLOAD',
      `Send from a Buffer or Uint8Array, not ${show(bytes)}, or use send().`,
    );
  if (Number.isInteger(start) && Number.isInteger(end) && start >= 0 && start <= end && end <= bytes.length)
    return;
  throw new UsageError(
    'BAD_PAYLOAD',
    `Give a start and an end within the ${bytes.length} bytes, not ${show(start)} and ${show(end)}.`,
  );
}
