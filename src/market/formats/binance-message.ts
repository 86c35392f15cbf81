/**
 * Parses one Binance stream message into a tick: spot or futures, raw or combined. It knows nothing of
 * files or sockets.
 */
import { InputError, messageOf } from '../../core/errors.ts';
import type { Symbols } from '../symbols.ts';
import { excerpt, printable } from '../text.ts';
import { Kind, Side, type Tick } from '../tick.ts';
import { type Fields, matchWireForm } from './binance-wire.ts';
import { badField, readNumber, readSize } from './fields.ts';

/** What a message turned out to be. */
export const enum Message {
  /** A trade or a quote, which is now in the view. */
  Tick,
  /** Another of Binance's messages, such as a depth update or the reply to a subscription. */
  Other,
  /** JSON that bears no mark of Binance. */
  Foreign,
}

/** Event times are milliseconds unless the connection asked for microseconds, which lie above this. */
const MICROSECONDS_FROM: number = 1e14;
const TICK_STREAM: RegExp = /@(trade|aggTrade|bookTicker)$/;

/**
 * Hot path. Fills the view, or throws an `InputError` if the message is broken. The view's time becomes
 * the event time, and stays as it was if the message has none, as a spot bookTicker does.
 */
export function parseBinanceMessage(text: string, symbols: Symbols, tick: Tick): Message {
  const message = matchWireForm(text) ?? parseObject(text);
  const isCombined = message.stream !== undefined;
  const data = isCombined ? message.data : message;
  if (!isObject(data)) throw badField('"data" of a combined stream', data, 'an object');

  if (data.E !== undefined) {
    const time = readSize('event time "E"', data.E);
    tick.time = time < MICROSECONDS_FROM ? time * 1000 : time;
    tick.nanos = 0;
  }
  if (data.e === 'trade' || data.e === 'aggTrade') return readTrade(data, symbols, tick);
  if (data.e === 'bookTicker' || isSpotQuote(data)) return readQuote(data, symbols, tick);
  if (typeof data.e === 'string' && !isMistypedTrade(data.e, data)) return Message.Other;
  if (isUntypedTick(data, message.stream)) throw badField('event type "e"', data.e, 'a name such as "trade"');
  return isCombined || isOtherUntyped(data) ? Message.Other : Message.Foreign;
}

function readTrade(data: Fields, symbols: Symbols, tick: Tick): Message {
  tick.price = readNumber('price "p"', data.p);
  tick.size = readSize('quantity "q"', data.q);
  // The futures trade stream carries placeholders in which both are zero.
  if (tick.price === 0 && tick.size === 0) return Message.Other;
  tick.kind = Kind.Trade;
  // "m" says that the buyer was the maker.
  tick.side = data.m === true ? Side.Sell : data.m === false ? Side.Buy : Side.Unknown;
  tick.symbol = readSymbol(data, symbols);
  return Message.Tick;
}

function readQuote(data: Fields, symbols: Symbols, tick: Tick): Message {
  tick.kind = Kind.Quote;
  // Binance writes an empty side as zero.
  tick.bid = readNumber('bid price "b"', data.b) || Number.NaN;
  tick.ask = readNumber('ask price "a"', data.a) || Number.NaN;
  tick.bidSize = readSize('bid quantity "B"', data.B);
  tick.askSize = readSize('ask quantity "A"', data.A);
  tick.symbol = readSymbol(data, symbols);
  return Message.Tick;
}

function readSymbol(data: Fields, symbols: Symbols): number {
  if (typeof data.s !== 'string') throw badField('symbol "s"', data.s, 'text');
  return symbols.intern(data.s);
}

/** A spot bookTicker has no type. A part of its fields is enough, so that a damaged one is reported. */
function isSpotQuote(data: Fields): boolean {
  return (
    data.e === undefined && (data.u ?? data.s) !== undefined && (data.b ?? data.B ?? data.A) !== undefined
  );
}

/** A type such as "Trade" or "" is no other kind of message, so its trade must not be skipped unseen. */
function isMistypedTrade(type: string, data: Fields): boolean {
  return data.q !== undefined && /^\W*((agg)?trade\W*)?$/i.test(type.normalize('NFKC'));
}

function isUntypedTick(data: Fields, stream: unknown): boolean {
  return typeof stream === 'string' ? TICK_STREAM.test(stream) : 's' in data && 'p' in data && 'q' in data;
}

/** A depth snapshot, a reply, or an array of events for the whole market. */
function isOtherUntyped(data: Fields): boolean {
  if (Array.isArray(data)) return typeof data[0]?.e === 'string';
  return 'lastUpdateId' in data || ('result' in data && 'id' in data);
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
