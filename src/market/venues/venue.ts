/** What a venue is: how to subscribe, keep alive and decode. It knows nothing of files, sockets or the bot. */
import type { ReadonlyRawField } from '../../core/index.ts';
import type { UpdateIds } from '../depth/sequence.ts';

/** A symbol's name: a string, or a text field as in `view.$raw.symbol`, which makes none. */
export type SymbolName = string | ReadonlyRawField<'text'>;

/** What a venue tells of one message. If its `decode` throws, none of it counts. */
export interface VenueOutput {
  /** Whether books are kept. If not, depth need not be decoded, and is ignored. */
  readonly wantsDepth: boolean;
  /** The venue's time of what follows, in microseconds since 1970. It holds until it is set again. */
  time: number;
  /** `side` is what the taker did: 1 bought, -1 sold, 0 not known. `id` lets a repeat be left out. */
  trade(symbol: SymbolName, price: number, size: number, side: number, id?: number): void;
  /** The top of the book. An empty side has the price NaN. */
  quote(symbol: SymbolName, bid: number, bidSize: number, ask: number, askSize: number): void;
  /** Starts a whole book, whose levels follow. Without a symbol, it goes to the one that its id is nearest to. */
  snapshot(symbol: SymbolName | undefined, id?: number): void;
  /** Starts a change of a book, whose levels follow. With ids, a missed one is noticed. */
  update(symbol: SymbolName, ids?: UpdateIds): void;
  /** A level of the snapshot or update that was started last. The size 0 removes it. */
  bid(price: number, size: number): void;
  /** Likewise. */
  ask(price: number, size: number): void;
  /** Tells the user of `slabrt live` what the venue has said, such as that it refused a subscription. */
  note(text: string): void;
}

/** A source of market data. */
export interface Venue {
  readonly name: string;
  /** Its WebSocket, for when `slabrt live` is given no address. */
  readonly address?: string;
  /** The messages to send on each new connection. */
  subscribe?(symbols: readonly string[], options: { readonly depth: boolean }): readonly string[];
  /** A message to send at an interval, and the answer, which is passed over and does not count as data. */
  readonly keepAlive?: { readonly everyMs: number; readonly message: string; readonly reply?: string };
  /**
   * Where to fetch the snapshot of a book that is out of sync. `isChained` says that its updates have a `previousId`.
   * Without this, `slabrt live` connects and subscribes again.
   */
  snapshotUrl?(address: string, symbol: string, isChained: boolean): string;
  /** One of each usual message, on which `slabrt live` warms up. No strategy sees them. */
  readonly examples?: readonly string[];
  /** Hot path. Reads one message. Returns false if it is not this venue's, and throws if it is broken. */
  decode(bytes: Uint8Array, start: number, end: number, output: VenueOutput): boolean;
}
