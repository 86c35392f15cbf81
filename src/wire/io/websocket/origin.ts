/** Which web pages may connect. A browser lets any page open a WebSocket to any server, loopback included. */
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';

/** The origins to accept besides the server's own, or `'any'`. */
export type Origins = readonly string[] | 'any';

/** A browser leaves these out, so an origin that has one would never match. */
const DEFAULT_PORT: RegExp = /^http:.*:80$|^https:.*:443$/;

/** Whether `value` is fit to be `Origins`, each written as a browser sends it. */
export function areOrigins(value: unknown): boolean {
  const isOrigin = (item: unknown): boolean =>
    typeof item === 'string' && /^[a-z][a-z\d+.-]*:\/\/[^\sA-Z/*]+$/.test(item) && !DEFAULT_PORT.test(item);
  return value === 'any' || (Array.isArray(value) && value.every(isOrigin));
}

/** Whether the request comes from no page, from one that this server served, or from one of `origins`. */
export function isAllowed({ headers }: IncomingMessage, origins: Origins): boolean {
  // Version 8 of the protocol has its own name for the header.
  const origin = headers.origin ?? headers['sec-websocket-origin']?.toString();
  if (origin === undefined || origins === 'any' || origins.includes(origin)) return true;
  if (!URL.canParse(origin)) return false;
  const { host, hostname } = new URL(origin);
  // Any other name could be a stranger's, made to resolve to this machine.
  const isLiteral = hostname === 'localhost' || hostname.startsWith('[') || isIP(hostname) !== 0;
  return isLiteral && host === headers.host;
}
