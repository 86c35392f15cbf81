/** A WebSocket connection, on `ws`. */
import type { Socket } from 'node:net';
import type { RawData, WebSocket } from 'ws';
import { type Hub, Link } from '../link.ts';
import type { ConnectionOptions, Settings } from '../options.ts';
import { CloseCode } from '../wire.ts';

/** The options of `ws` that both sides use. */
export function protocolOptions({ maxMessageBytes, closeTimeoutMs }: Settings<ConnectionOptions>): object {
  // With compression, one read could swell into any amount of queued input.
  return {
    maxPayload: maxMessageBytes,
    closeTimeout: closeTimeoutMs,
    perMessageDeflate: false,
    autoPong: false,
  };
}

/** @internal Wraps a WebSocket that has just opened on `socket`. */
export class WebSocketLink extends Link {
  private readonly ws: WebSocket;

  constructor(hub: Hub, ws: WebSocket, socket: Socket, requestUrl: string) {
    super(hub, socket, requestUrl);
    this.ws = ws;
    ws.on('message', (data: RawData, isBinary: boolean): void => this.receive(data as Buffer, !isBinary));
    ws.on('error', (cause: Error): void => this.endAsRefused(cause));
    // Answered here, so that pongs which a peer does not read count against its limit.
    ws.on('ping', (data) => {
      if (this.isOpen && this.hasRoomFor(0)) ws.pong(data, undefined, this.joinBacklog());
    });
    ws.on('close', (code: number, reason: Buffer): void => {
      if (code === CloseCode.Abnormal) this.endAsLost(socket.errored ?? undefined);
      else this.end(code, reason.toString(), undefined);
    });
  }

  get unsentBytes(): number {
    return this.ws.bufferedAmount;
  }

  protected get isWritable(): boolean {
    return this.ws.readyState === this.ws.OPEN;
  }

  protected write(bytes: Buffer, isText: boolean): void {
    this.ws.send(bytes, { binary: !isText }, this.joinBacklog());
  }

  protected setReading(isReading: boolean): void {
    if (isReading) this.ws.resume();
    else this.ws.pause();
  }

  protected ping(): void {
    if (this.isWritable) this.ws.ping();
  }

  protected sayGoodbye(code: number, reason: string): void {
    this.ws.close(code, reason);
  }

  /** `ws` has already sent the peer its close frame. */
  private endAsRefused(cause: NodeJS.ErrnoException): void {
    if (/^WS_ERR_UNSUPPORTED_(MESSAGE|DATA_PAYLOAD)_LENGTH$/.test(cause.code ?? '')) this.endAsTooLarge();
    else this.endAsBroken(`broke the protocol: ${cause.message}.`, cause);
  }
}
