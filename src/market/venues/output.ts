/**
 * Collects what a venue finds in one message. Hot path.
 *
 * Invariant: a message counts whole or not at all. The calls only store their numbers, which keeps them small enough
 * to be inlined, so that no fraction is boxed; `commit` checks them all before any book moves.
 */
import { outOfLine } from '../../core/codegen/out-of-line.ts';
import { InputError } from '../../core/errors.ts';
import { Raw } from '../../core/memory/raw.ts';
import type { UpdateIds } from '../depth/sequence.ts';
import { badField } from '../formats/fields.ts';
import type { Symbols } from '../symbols.ts';
import { Kind, Side } from '../tick.ts';
import { DepthMessage, type DepthSync, LevelWord, UNNAMED } from './depth-sync.ts';
import { TextCache } from './text-cache.ts';
import { type TickQueue, Word } from './tick-queue.ts';
import type { SymbolName, VenueOutput } from './venue.ts';

/** Out of line, so that `trade` and `quote` are small with all that V8 has inlined into them. */
const idOf: (symbol: SymbolName, ids: TextCache, symbols: Symbols) => number = outOfLine(
  (symbol, ids, symbols) => {
    if (symbol instanceof Raw) return ids.get(symbol);
    if (typeof symbol !== 'string') throw badField('symbol', symbol, 'text');
    return symbols.intern(symbol);
  },
);

/** The output of one file or connection. */
export class Output implements VenueOutput {
  readonly wantsDepth: boolean;
  /** The symbol of a snapshot that names none, if it is known from elsewhere. */
  subject: string | undefined;
  readonly note: (text: string) => void;
  readonly #symbols: Symbols;
  readonly #ids: TextCache;
  readonly #queue: TickQueue;
  readonly #sync: DepthSync | undefined;
  /** Reused from message to message. The first `#depthCount` are in use. */
  readonly #depth: DepthMessage[] = [];
  #depthCount: number = 0;
  /** The queue's end and time before the message. */
  #start: number = 0;
  #earlierTime: number = Number.NaN;

  constructor(symbols: Symbols, queue: TickQueue, sync: DepthSync | undefined, note: (text: string) => void) {
    this.wantsDepth = sync !== undefined;
    this.note = note;
    this.#symbols = symbols;
    this.#ids = new TextCache((name) => symbols.intern(name));
    this.#queue = queue;
    this.#sync = sync;
  }

  get time(): number {
    return this.#queue.times.venue;
  }

  set time(time: number) {
    this.#queue.times.venue = +time;
  }

  trade(symbol: SymbolName, price: number, size: number, side: number, id: number = Number.NaN): void {
    const at = this.#add(Kind.Trade, symbol);
    const { words } = this.#queue;
    words[at + Word.Price] = price;
    words[at + Word.Size] = size;
    words[at + Word.Side] = side;
    words[at + Word.Id] = id;
  }

  quote(symbol: SymbolName, bid: number, bidSize: number, ask: number, askSize: number): void {
    const at = this.#add(Kind.Quote, symbol);
    const { words } = this.#queue;
    words[at + Word.Bid] = bid;
    words[at + Word.BidSize] = bidSize;
    words[at + Word.Ask] = ask;
    words[at + Word.AskSize] = askSize;
  }

  snapshot(symbol: SymbolName | undefined, id: number = Number.NaN): void {
    if (this.wantsDepth) this.#startDepth(symbol ?? this.subject, true).lastId = id;
  }

  update(symbol: SymbolName, ids?: UpdateIds): void {
    if (!this.wantsDepth) return;
    const update = this.#startDepth(symbol ?? '', false);
    if (ids === undefined) return;
    const { firstId = Number.NaN, lastId, previousId = Number.NaN } = ids;
    update.firstId = firstId;
    update.lastId = lastId;
    update.previousId = previousId;
  }

  bid(price: number, size: number): void {
    this.#level(Side.Buy, price, size);
  }

  ask(price: number, size: number): void {
    this.#level(Side.Sell, price, size);
  }

  /** Starts a message. */
  begin(): void {
    this.#start = this.#queue.end;
    this.#earlierTime = this.time;
    this.#depthCount = 0;
  }

  /** Checks the message, and returns whether it held a tick or depth. */
  commit(): boolean {
    const { words, end } = this.#queue;
    if (!(this.time >= 0 && this.time <= Number.MAX_SAFE_INTEGER)) throw badTime(this.time);
    for (let at = this.#start; at < end; at += Word.Count) checkTick(words, at);
    const count = this.#depthCount;
    for (let index = 0; index < count; index++) checkLevels(this.#depth[index]);
    for (let index = 0; index < count; index++) {
      this.#sync?.take(this.#depth[index]);
      // The sync has moved on, so these ticks must go out even if the next part is past a limit.
      this.#start = this.#queue.end;
    }
    return count > 0 || end > this.#start;
  }

  /** Forgets the message. */
  rollBack(): void {
    this.#queue.end = this.#start;
    this.time = this.#earlierTime;
    this.#depthCount = 0;
  }

  #add(kind: Kind, symbol: SymbolName): number {
    return this.#queue.add(kind, idOf(symbol, this.#ids, this.#symbols));
  }

  #startDepth(symbol: SymbolName | undefined, isSnapshot: boolean): DepthMessage {
    if (this.#depthCount === this.#depth.length) this.#depth.push(new DepthMessage());
    const message = this.#depth[this.#depthCount++];
    message.symbol = symbol === undefined ? UNNAMED : idOf(symbol, this.#ids, this.#symbols);
    message.isSnapshot = isSnapshot;
    message.firstId = message.lastId = message.previousId = Number.NaN;
    message.end = 0;
    return message;
  }

  #level(side: Side, price: number, size: number): void {
    const message = this.#currentDepth();
    if (message === undefined) return;
    const at = message.add(side);
    message.levels[at + LevelWord.Price] = price;
    message.levels[at + LevelWord.Size] = size;
  }

  #currentDepth(): DepthMessage | undefined {
    if (this.#depthCount > 0) return this.#depth[this.#depthCount - 1];
    if (!this.wantsDepth) return undefined;
    throw new InputError('BAD_VENUE', 'The venue gave a level before it called snapshot() or update().');
  }
}

function checkTick(words: Float64Array, at: number): void {
  const time = words[at + Word.Time];
  if (!(time >= 0 && time <= Number.MAX_SAFE_INTEGER)) throw badTime(time);
  if (words[at + Word.Kind] === Kind.Trade) {
    checkPair(words, at + Word.Price, 'trade');
    const side = words[at + Word.Side];
    if (side !== Side.Buy && side !== Side.Sell && side !== Side.Unknown)
      throw badField('side', side, '1, -1 or 0');
  } else {
    checkSide(words, at + Word.Bid, 'bid');
    checkSide(words, at + Word.Ask, 'ask');
  }
}

/** Past 2^53, in the year 2255, microseconds are no longer whole. */
function badTime(time: number): InputError {
  return badField('time', time, 'microseconds between the years 1970 and 2255');
}

function checkLevels({ levels, end }: DepthMessage): void {
  for (let at = 0; at < end; at += LevelWord.Count) checkPair(levels, at, 'level');
}

/** An empty side may have no size. */
function checkSide(words: Float64Array, at: number, owner: string): void {
  if (!Number.isNaN(words[at])) checkPair(words, at, owner);
  else if (!(words[at + 1] >= 0 && words[at + 1] < Infinity)) words[at + 1] = 0;
}

/** A price, and its size after it. */
function checkPair(words: Float64Array, at: number, owner: string): void {
  if (!Number.isFinite(words[at])) throw badField(`${owner}'s price`, words[at], 'a number such as 1234.5');
  const size = words[at + 1];
  if (!(size >= 0 && size < Infinity)) throw badField(`${owner}'s size`, size, 'zero or more');
}
