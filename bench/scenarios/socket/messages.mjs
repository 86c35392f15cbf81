// The recorded Binance messages as they came over the wire, and the server's half of a WebSocket handshake.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

const FILES = ['btcusdt', 'ethusdt'].map(
  (symbol) => new URL(`../../../../shared/market/binance-spot-ws-${symbol}_20240808.txt.gz`, import.meta.url),
);

/** Why there are no messages here, if there are none. */
export const missing = FILES.every(existsSync)
  ? undefined
  : 'the Binance recordings are not in ../shared/market/';

/** The messages of these streams, such as 'trade', in the order in which they were received. */
export function recordedMessages(...streams) {
  return FILES.flatMap((file) => gunzipSync(readFileSync(file)).toString().split('\n'))
    .filter((line) => streams.some((stream) => line.includes(`@${stream}"`)))
    .sort()
    .map((line) => line.slice(line.indexOf(' ') + 1));
}

/** The answer that opens a WebSocket. */
export function acceptance({ headers }) {
  const key = `${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
  const accept = createHash('sha1').update(key).digest('base64');
  return `HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`;
}

/** A `ws` client, with each option that its manual names for speed. */
export async function openWs(url, options) {
  const { WebSocket } = await import('ws');
  return new WebSocket(url, { perMessageDeflate: false, skipUTF8Validation: true, ...options });
}
