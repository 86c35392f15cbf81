/** What the handlers of clients and servers are given. All of it may be kept after the handler returns. */
import type { SlabrtError } from '../../core/errors.ts';

/** What can be sent. A string goes as UTF-8, and on a WebSocket as a text message. */
export type Payload = string | ArrayBufferView | ArrayBuffer;

/** One TCP or WebSocket connection. A client that reconnects has a new one each time. */
export interface Connection {
  /** Counts up from 1 within its driver. */
  readonly id: number;
  readonly remoteAddress: string;
  readonly remotePort: number;
  /** On a WebSocket server, the path and query that the client asked for. Otherwise empty. */
  readonly requestUrl: string;
  /** Whether it can still send. Messages received earlier are delivered even when it cannot. */
  readonly isOpen: boolean;
  /** The bytes sent that the operating system has not yet taken. */
  readonly unsentBytes: number;
  /** Sends a copy of `data`. Returns false if the connection is closed, or is now dropped as a slow reader. */
  send(data: Payload): boolean;
  /** Closes after what was sent. A WebSocket peer is told the code (default: 1000) and the reason. */
  close(code?: number, reason?: string): void;
}

/** The event of `onMessage`. */
export interface Message {
  readonly connection: Connection;
  readonly data: Buffer;
  /** True for a WebSocket text message and for a TCP line. */
  readonly isText: boolean;
}

/** The event of `onClose`: the last of its connection. */
export interface CloseEvent {
  readonly connection: Connection;
  /** A WebSocket close code, also for TCP: 1000 for an orderly end, 1006 for a broken one. */
  readonly code: number;
  /** As given to `close`, on either side. */
  readonly reason: string;
  /** What went wrong, unless one side chose to close. */
  readonly error: SlabrtError | undefined;
  /** Whether the last of what the peer sent may be missing: the connection was reset, or broke after a pause. */
  readonly mayHaveLostInput: boolean;
}

/** The event of `onConnectFailure`: an attempt that did not lead to `onOpen`. */
export interface ConnectFailure {
  readonly error: SlabrtError;
  /** The number of attempts that have failed in a row. */
  readonly attempts: number;
}
