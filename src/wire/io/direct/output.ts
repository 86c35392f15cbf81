/**
 * The buffer in which outgoing frames are built, and their way to the socket.
 *
 * Invariants: bytes leave in order. Those that the socket still holds are never written over.
 */
import { writevSync } from 'node:fs';
import type { Socket } from 'node:net';

const enum Size {
  Block = 65_536,
  /** A view is kept for each length of frame under this. */
  Viewed = 2048,
}

/** The output of one connection. */
export class Output {
  bytes: Buffer = Buffer.alloc(Size.Block);
  /** Why the peer takes no more. Its input can still be read, which a failed `socket.write` would end. */
  failure: Error | undefined = undefined;
  private readonly socket: Socket;
  private readonly descriptor: number;
  private readonly joinBacklog: () => (() => void) | undefined;
  /** By length, the start of `bytes` as `writevSync` takes it. `writeSync` needs no view, but makes an object. */
  private readonly views: (readonly Buffer[] | undefined)[] = new Array(Size.Viewed).fill(undefined);
  private used: number = 0;

  constructor(socket: Socket, joinBacklog: () => (() => void) | undefined) {
    this.socket = socket;
    this.descriptor = descriptorOf(socket);
    this.joinBacklog = joinBacklog;
  }

  /** Returns where in `bytes` to build a frame of at most `length`. Hot path. */
  reserve(length: number): number {
    if (this.socket.writableLength === 0) this.used = 0;
    if (this.used + length > this.bytes.length) {
      this.bytes = Buffer.alloc(Math.max(length, Size.Block));
      this.views.fill(undefined);
      this.used = 0;
    }
    return this.used;
  }

  /** Sends the frame that was built since `reserve`, and ends at `end`. Hot path. */
  send(end: number): void {
    const { socket } = this;
    const start = this.descriptor >= 0 && socket.writableLength === 0 ? this.writeAtOnce(end) : this.used;
    if (start === end || this.failure !== undefined) return;
    this.used = end;
    socket.write(this.bytes.subarray(start, end), this.joinBacklog());
  }

  /** Saves the view, the request object and the callback that `socket.write` makes. Returns how much was taken. */
  private writeAtOnce(length: number): number {
    const view = (length < Size.Viewed && this.views[length]) || [this.bytes.subarray(0, length)];
    if (length < Size.Viewed) this.views[length] = view;
    try {
      return writevSync(this.descriptor, view);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') this.failure = error as Error;
      return 0;
    }
  }
}

/** Node does not promise a socket's descriptor, and on Windows has none. Without one, -1: all goes by `socket.write`. */
function descriptorOf(socket: Socket): number {
  const descriptor = (socket as { _handle?: { fd?: unknown } })._handle?.fd;
  return typeof descriptor === 'number' && !('encrypted' in socket) ? descriptor : -1;
}
