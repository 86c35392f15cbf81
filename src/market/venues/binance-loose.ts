/**
 * Reads a Binance message that fits none of the usual patterns. Cold path. It tells another kind of message from a
 * damaged tick, names the field at fault, and takes the odd spellings that a recorder may leave, such as ".5".
 */
import { InputError, messageOf } from '../../core/errors.ts';
import { printable } from '../../wire/io/hidden-text.ts';
import { badField, readNumber, readSize } from '../formats/fields.ts';
import { excerpt } from '../text.ts';
import { Side } from '../tick.ts';
import type { VenueOutput } from './venue.ts';

type Fields = Readonly<Record<string, unknown>>;

/** Event times are milliseconds unless the connection asked for microseconds, which lie above this. */
export const MICROSECONDS_FROM = 1e14;
/** The values of `X` on futures trades that never met the book: liquidations, deleveraging and placeholders. */
export const OFF_BOOK: readonly string[] = ['INSURANCE_FUND', 'ADL', 'NA'];
/** The streams that give a few levels whole, where others give changes. */
export const PARTIAL_DEPTH = /@depth\d/;

const TICK_STREAM = /@(trade|aggTrade|bookTicker)$/;

/** Like a venue's `decode`. It passes over the trades whose `X` is among `offBook`. */
export function decodeLoosely(
  bytes: Uint8Array,
  start: number,
  end: number,
  output: VenueOutput,
  offBook: readonly string[] = OFF_BOOK,
): boolean {
  const message = parseObject(Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start).toString());
  const { stream } = message;
  const data = stream !== undefined || isEvent(message.data) ? message.data : message;
  if (!isObject(data)) throw badField('"data" of a combined stream', data, 'an object');
  if (!(Array.isArray(data) && data.some(isTick))) return readEvent(data, stream, output, offBook);
  // A recorder may save several ticks as one array.
  for (const event of data) {
    if (!isObject(event)) throw badField('item of a list of ticks', event, 'an object');
    readEvent(event, stream, output, offBook);
  }
  return true;
}

function isEvent(data: unknown): boolean {
  return isTick(data) || (isObject(data) && (data.e === 'depthUpdate' || 'lastUpdateId' in data));
}

function isTick(event: unknown): boolean {
  return (
    isObject(event) && (['trade', 'aggTrade', 'bookTicker'].includes(event.e as string) || isSpotQuote(event))
  );
}

function readEvent(data: Fields, stream: unknown, output: VenueOutput, offBook: readonly string[]): boolean {
  if (data.E !== undefined) output.time = readEventTime(data.E);
  if (data.e === 'trade' || data.e === 'aggTrade') readTrade(data, output, offBook);
  else if (data.e === 'bookTicker' || isSpotQuote(data)) readQuote(data, output);
  else if (data.e === 'serverShutdown') output.note('The server is about to shut down (serverShutdown).');
  else if (data.e === 'depthUpdate' || 'lastUpdateId' in data) readDepth(data, String(stream), output);
  else if (typeof data.e === 'string' && !isMistypedTrade(data.e, data)) return true;
  else if (isUntypedTick(data, stream)) throw badField('event type "e"', data.e, 'a name such as "trade"');
  else return stream !== undefined || readOtherUntyped(data, output);
  return true;
}

function readEventTime(value: unknown): number {
  const count = readSize('event time "E"', value);
  const time = count < MICROSECONDS_FROM ? count * 1000 : count;
  if (time <= Number.MAX_SAFE_INTEGER) return time;
  throw badField('event time "E"', value, 'milliseconds or microseconds since 1970, before the year 2255');
}

function readTrade(data: Fields, output: VenueOutput, offBook: readonly string[]): void {
  const price = readNumber('price "p"', data.p);
  const size = readSize('quantity "q"', data.q);
  if ((price === 0 && size === 0) || offBook.includes(data.X as string)) return;
  // "m" says that the buyer was the maker.
  const side = data.m === true ? Side.Sell : data.m === false ? Side.Buy : Side.Unknown;
  output.trade(readSymbol(data), price, size, side, data.e === 'trade' ? Number(data.t) : -Number(data.a));
}

function readQuote(data: Fields, output: VenueOutput): void {
  const bid = readNumber('bid price "b"', data.b) || Number.NaN;
  const ask = readNumber('ask price "a"', data.a) || Number.NaN;
  const bidSize = readSize('bid quantity "B"', data.B);
  const askSize = readSize('ask quantity "A"', data.A);
  output.quote(readSymbol(data), bid, bidSize, ask, askSize);
}

function readDepth(data: Fields, stream: string, output: VenueOutput): void {
  if (!output.wantsDepth) return;
  const isPartial = PARTIAL_DEPTH.test(stream);
  if (data.e === undefined) {
    const named = data.s ?? data.symbol ?? (isPartial ? stream.split('@')[0].toUpperCase() : undefined);
    output.snapshot(named as string | undefined, readSize('"lastUpdateId"', data.lastUpdateId));
  } else if (isPartial) {
    output.snapshot(readSymbol(data), readSize('last update id "u"', data.u));
  } else {
    output.update(readSymbol(data), {
      firstId: readSize('first update id "U"', data.U),
      lastId: readSize('last update id "u"', data.u),
      previousId: data.pu === undefined ? Number.NaN : readNumber('previous update id "pu"', data.pu),
    });
  }
  for (const [price, size] of readLevels('bids', data.b ?? data.bids)) output.bid(price, size);
  for (const [price, size] of readLevels('asks', data.a ?? data.asks)) output.ask(price, size);
}

function readLevels(side: string, levels: unknown): number[][] {
  if (!(Array.isArray(levels) && levels.every(Array.isArray))) {
    throw badField(`list of ${side}`, levels, 'pairs of a price and a quantity');
  }
  return levels.map(([price, size]) => [
    readNumber("level's price", price),
    readSize("level's quantity", size),
  ]);
}

function readSymbol(data: Fields): string {
  if (typeof data.s !== 'string') throw badField('symbol "s"', data.s, 'text');
  return data.s;
}

/** A spot bookTicker has no type. A part of its fields is enough, so that a damaged one is reported. */
function isSpotQuote(data: Fields): boolean {
  return (
    data.e === undefined && (data.u ?? data.s) !== undefined && (data.b ?? data.B ?? data.A) !== undefined
  );
}

/** A type such as "Trade" or "" is no other kind of message, so its trade must not be skipped unseen. */
function isMistypedTrade(type: string, data: Fields): boolean {
  const letters = type.normalize('NFKC').replace(/\W+/g, ' ').trim();
  return data.q !== undefined && /^((agg)?trade)?$/i.test(letters);
}

function isUntypedTick(data: Fields, stream: unknown): boolean {
  return typeof stream === 'string' ? TICK_STREAM.test(stream) : 's' in data && 'p' in data && 'q' in data;
}

/** Whether it is a reply, a refusal, or an array of events for the whole market. */
function readOtherUntyped(data: Fields, output: VenueOutput): boolean {
  if (Array.isArray(data)) return typeof data[0]?.e === 'string';
  const { code, msg } = isObject(data.error) ? data.error : data;
  const isRefusal = typeof code === 'number' && typeof msg === 'string';
  if (isRefusal) output.note(`The server refused a request: ${excerpt(msg)}.`);
  return isRefusal || ('result' in data && 'id' in data);
}

function parseObject(text: string): Fields {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new InputError('BAD_LINE', `${excerpt(text)} is not valid JSON: ${printable(messageOf(error))}.`);
  }
  if (isObject(value)) return value;
  throw new InputError('BAD_LINE', `${excerpt(text)} is not a message; expected a JSON object.`);
}

function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null;
}
