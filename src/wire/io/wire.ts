/** Checks of what users hand to a socket: payloads, close codes and addresses. */
import { type EventEmitter, once } from 'node:events';
import { type AddressInfo, isIP } from 'node:net';
import { isAnyArrayBuffer } from 'node:util/types';
import { messageOf, show, UsageError } from '../../core/errors.ts';
import type { Payload } from './events.ts';
import { showSafely } from './options.ts';

/** The default host. */
export const LOOPBACK: string = '127.0.0.1';

/** The close codes of RFC 6455 that the drivers use. */
export const enum CloseCode {
  Normal = 1000,
  GoingAway = 1001,
  ProtocolError = 1002,
  NoCode = 1005,
  Abnormal = 1006,
  BadText = 1007,
  TooLarge = 1009,
}

/** What output costs in memory besides its bytes. Uncounted, a backlog of tiny messages would dwarf its limit. */
export const enum Overhead {
  PerMessage = 256,
}

const enum Max {
  Port = 65_535,
  ReasonBytes = 123,
}

/** Where a socket is bound. */
export interface Address {
  readonly host: string;
  readonly port: number;
}

/** A copy of `data`, since a socket may read it long after the caller has reused its buffer. */
export function copyOf(data: Payload): Buffer {
  if (typeof data === 'string') return Buffer.from(data);
  if (data instanceof Uint8Array) return Buffer.from(data);
  if (ArrayBuffer.isView(data)) return copyOf(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  if (isAnyArrayBuffer(data)) return copyOf(new Uint8Array(data));
  throw new UsageError('BAD_PAYLOAD', `Send a string or bytes, not ${show(data)}. Serialise it first.`);
}

/** Whether a WebSocket close frame may carry `code`. */
export function isCloseCode(code: number): boolean {
  const isStandard = (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014);
  return Number.isInteger(code) && (isStandard || (code >= 3000 && code <= 4999));
}

/** Refuses what a WebSocket close frame cannot carry. */
export function checkClose(code: number, reason: string): void {
  if (!isCloseCode(code)) {
    throw new UsageError(
      'BAD_CLOSE',
      `A close code is 1000 to 1003, 1007 to 1014 or 3000 to 4999, not ${show(code)}.`,
    );
  }
  if (typeof reason !== 'string' || Buffer.byteLength(reason) > Max.ReasonBytes) {
    throw new UsageError(
      'BAD_CLOSE',
      `A close reason is a string of at most ${Max.ReasonBytes} bytes. Send a longer one as a message first.`,
    );
  }
}

/** Refuses a bad address. Port 0, which asks for any free one, serves only to listen. */
export function checkAddress(port: number, host: string, lowestPort: 0 | 1): void {
  if (!Number.isInteger(port) || port < lowestPort || port > Max.Port) {
    throw new UsageError(
      'BAD_ADDRESS',
      `A port is a whole number from ${lowestPort} to ${Max.Port}, not ${showSafely(port)}.`,
    );
  }
  if (typeof host !== 'string' || !(/^[\w.-]+$/.test(host) || isIP(host))) {
    throw new UsageError('BAD_ADDRESS', `A host is a bare name or IP address, not ${showSafely(host)}.`);
  }
}

/** `host:port`, for messages. */
export function labelOf(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Waits for a socket that was just told to bind to `wanted`. Cold path. */
export async function untilBound(
  socket: EventEmitter & { address(): unknown },
  wanted: Address,
): Promise<Address> {
  try {
    await once(socket, 'listening');
  } catch (cause) {
    const prefix = `Cannot listen on ${labelOf(wanted.host, wanted.port)}`;
    const [code, detail] =
      (cause as NodeJS.ErrnoException).code === 'EADDRINUSE'
        ? ['PORT_IN_USE', 'the port is in use. Stop what holds it, or pass 0 for any free port.']
        : ['LISTEN_FAILED', `${messageOf(cause)}. Use an address of this machine and a port you may bind.`];
    throw new UsageError(code, `${prefix}: ${detail}`, { cause });
  }
  const { address, port } = socket.address() as AddressInfo;
  return { host: address, port };
}
