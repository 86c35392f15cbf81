/** Binance's market streams: spot or futures, raw or combined. */
import { decodeLoosely } from './binance-loose.ts';
import type { Venue } from './venue.ts';

/** Where each stream host has its snapshots. Any other host, such as a relay, is asked itself. */
const SNAPSHOTS: ReadonlyMap<string, string> = new Map([
  ['stream.binance.com', 'https://api.binance.com/api/v3/depth'],
  ['data-stream.binance.vision', 'https://data-api.binance.vision/api/v3/depth'],
  ['stream.binance.us', 'https://api.binance.us/api/v3/depth'],
  ['fstream.binance.com', 'https://fapi.binance.com/fapi/v1/depth'],
  ['dstream.binance.com', 'https://dapi.binance.com/dapi/v1/depth'],
]);

/** It needs no keep-alive: the server pings, and the socket answers. */
export const binance: Venue = {
  name: 'binance',
  address: 'wss://stream.binance.com:9443/stream',

  subscribe(symbols, { depth }) {
    const streams = ['trade', 'bookTicker', ...(depth ? ['depth@100ms'] : [])];
    const params = symbols.flatMap((symbol) => streams.map((stream) => `${symbol.toLowerCase()}@${stream}`));
    return [JSON.stringify({ method: 'SUBSCRIBE', params, id: 1 })];
  },

  snapshotUrl(address, symbol, isFutures) {
    const { protocol, hostname, host } = new URL(address);
    const own = `${protocol.replace('ws', 'http')}//${host}/${isFutures ? 'fapi/v1' : 'api/v3'}/depth`;
    return `${SNAPSHOTS.get(hostname) ?? own}?symbol=${encodeURIComponent(symbol)}&limit=1000`;
  },

  decode: decodeLoosely,
};
