/** A direct TCP connection: what joins a framing to its socket. */
import type { Socket } from 'node:net';
import type { Hub } from '../link.ts';
import { cutShort, type Framing, Wire } from '../tcp/framing.ts';
import { CloseCode } from '../wire.ts';
import type { Input } from './input.ts';
import { DirectLink } from './link.ts';
import { Framer } from './tcp-frames.ts';

/** Wraps a socket that has just connected. */
export class DirectTcpLink extends DirectLink {
  private readonly framer: Framer;

  constructor(hub: Hub, socket: Socket, input: Input, framing: Framing) {
    super(hub, socket, input);
    this.framer = new Framer(framing, hub.settings.maxMessageBytes);
  }

  protected findMessages(): void {
    if (!this.framer.read(this.input)) this.endAsTooLarge();
  }

  protected writeRange(bytes: Uint8Array, start: number, end: number): void {
    const { output } = this;
    const at = output.reserve(Wire.PrefixBytes + end - start);
    output.send(this.framer.write(output.bytes, at, bytes, start, end));
  }

  protected onEnd(): void {
    if (this.output.failure !== undefined) this.endAsLost(this.output.failure);
    else if (this.input.cursor < this.input.tail) this.endAsBroken(cutShort(this.framer.framing));
    else this.end(CloseCode.Normal, '', undefined);
  }

  /** TCP has no ping that the peer's program would answer. */
  protected ping(): void {}

  protected sayGoodbye(): void {
    this.socket.end();
  }
}
