/** A TCP connection. */
import type { Socket } from 'node:net';
import { type Hub, Link } from '../link.ts';
import { CloseCode } from '../wire.ts';
import { cutShort, type Framing, frame, Splitter } from './framing.ts';

/** How long a TCP socket is idle before the system asks whether its peer is there. */
export const KEEP_ALIVE_MS = 30_000;

/** The options of every TCP socket. Half-open, since a peer may finish sending before its requests are polled. */
export const SOCKET_OPTIONS: object = {
  allowHalfOpen: true,
  noDelay: true,
  keepAlive: true,
  keepAliveInitialDelay: KEEP_ALIVE_MS,
};

/** Wraps a socket that has just connected. */
export class TcpLink extends Link {
  private readonly framing: Framing;
  private readonly splitter: Splitter;

  constructor(hub: Hub, socket: Socket, framing: Framing) {
    super(hub, socket, '');
    this.framing = framing;
    this.splitter = new Splitter(framing, hub.settings.maxMessageBytes, (message: Buffer): void =>
      this.receive(message, framing === 'lines'),
    );
    const split = (chunk: Buffer): void => {
      if (!this.isEnded && !this.splitter.push(chunk)) this.endAsTooLarge();
    };
    socket.on('data', split);
    socket.on('end', (): void => this.endAsFinished());
    // 'close' follows, and reports it.
    socket.on('error', (): void => {});
    socket.on('close', (): void => {
      if (this.isEnded) return;
      // A socket that broke while paused still holds input, which it no longer emits.
      socket.off('data', split);
      for (let chunk = socket.read(); chunk !== null; chunk = socket.read()) split(chunk);
      this.endAsLost(socket.errored ?? undefined);
    });
  }

  get unsentBytes(): number {
    return this.socket.writableLength;
  }

  protected get isWritable(): boolean {
    return this.socket.writable;
  }

  protected write(bytes: Buffer): void {
    this.socket.write(frame(this.framing, bytes), this.joinBacklog());
  }

  protected setReading(isReading: boolean): void {
    if (isReading) this.socket.resume();
    else this.socket.pause();
  }

  /** TCP has no ping that the peer's program would answer. */
  protected ping(): void {}

  protected sayGoodbye(): void {
    this.socket.end();
  }

  private endAsFinished(): void {
    if (this.splitter.isMidMessage) this.endAsBroken(cutShort(this.framing));
    else this.end(CloseCode.Normal, '', undefined);
  }
}
