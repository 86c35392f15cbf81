/** What the handlers of direct clients are given. */
import type { Connection } from '../events.ts';

/** A connection that also sends straight from a buffer. It may be kept. */
export interface DirectConnection extends Connection {
  /** Like `send`, for the UTF-8 text from `start` up to `end`. On a WebSocket it is a text message. Hot path. */
  sendText(bytes: Uint8Array, start: number, end: number): boolean;
  /** Like `send`, for the bytes from `start` up to `end`. On a WebSocket it is a binary message. Hot path. */
  sendBytes(bytes: Uint8Array, start: number, end: number): boolean;
}

/** The event of a direct client's `onMessage`. It and its bytes are reused once the handler returns. */
export interface DirectMessage {
  readonly connection: DirectConnection;
  /** The read buffer. The message is the part from `start` up to `end`. */
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
  /** True for a WebSocket text message and for a TCP line. */
  readonly isText: boolean;
  /** `performance.now()` when its last byte was read. */
  readonly receivedAt: number;
}
