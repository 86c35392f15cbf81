/** A direct WebSocket connection: what joins the frames to their socket, with pings and the closing handshake. */
import type { Socket } from 'node:net';
import type { Hub } from '../link.ts';
import { CloseCode } from '../wire.ts';
import type { Input } from './input.ts';
import { DirectLink } from './link.ts';
import { type FrameListener, FrameReader, Header, Opcode, writeFrame } from './websocket-frames.ts';

/** Wraps a socket whose handshake has just ended. */
export class DirectWebSocketLink extends DirectLink implements FrameListener {
  private readonly reader: FrameReader;

  constructor(hub: Hub, socket: Socket, input: Input) {
    super(hub, socket, input);
    this.reader = new FrameReader(hub.settings.maxMessageBytes, this);
  }

  pinged(bytes: Buffer, start: number, end: number): void {
    if (this.isOpen && this.hasRoomFor(0)) this.sendFrame(Opcode.Pong, bytes, start, end);
  }

  closed(code: number, reason: string): void {
    this.end(code, reason, undefined);
    this.hangUp(code);
  }

  refused(code: CloseCode, fault: string): void {
    if (code === CloseCode.TooLarge) this.endAsTooLarge();
    else this.endAsBroken(`broke the protocol: ${fault}.`);
    this.hangUp(code);
  }

  protected findMessages(): void {
    this.reader.read(this.input);
  }

  protected writeRange(bytes: Uint8Array, start: number, end: number, isText: boolean): void {
    this.sendFrame(isText ? Opcode.Text : Opcode.Binary, bytes, start, end);
  }

  protected onEnd(): void {
    this.endAsLost(this.output.failure);
    this.socket.end();
  }

  protected ping(): void {
    if (this.isOpen) this.sendFrame(Opcode.Ping, this.input.bytes, 0, 0);
  }

  /** It is then for the server to close the TCP connection (RFC 6455, section 7.1.1). */
  protected sayGoodbye(code: number, reason: string): void {
    if (!this.isWritable) return;
    const body = Buffer.concat([Buffer.of(code >> 8, code), Buffer.from(reason)]);
    this.sendFrame(Opcode.Close, body, 0, code === CloseCode.NoCode ? 0 : body.length);
  }

  private hangUp(code: number): void {
    this.shutDown(code, '');
    this.socket.end();
  }

  private sendFrame(opcode: Opcode, bytes: Uint8Array, start: number, end: number): void {
    const { output } = this;
    const at = output.reserve(Header.MostBytes + end - start);
    output.send(writeFrame(output.bytes, at, opcode, bytes, start, end));
  }
}
