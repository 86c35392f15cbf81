/** What is special about the tables of each publisher whose form is known. */
import { Side } from '../tick.ts';
import type { Role } from './columns.ts';

/** What a row holds, as bits. */
export const enum Holds {
  Nothing = 0,
  Trade = 1,
  Quote = 2,
  Both = Trade | Quote,
  /** Whichever kind has its cells filled. */
  Filled = 4,
}

/** The ways of one publisher. */
export interface Publisher {
  /** Whether a header with these plain names is the publisher's. */
  matches?(has: (name: string) => boolean): boolean;
  /** Plain names that go before the usual ones. */
  readonly names?: Readonly<Partial<Record<Role, string>>>;
  /** Plain names, each of which shows that the rows are neither trades nor quotes. */
  readonly otherTypes?: readonly string[];
  /** What an empty price stands for in a quote. Default: a fault. */
  readonly emptySide?: 'no orders' | 'unchanged';
  /** What the cell with the role `kind` says of its row. */
  holds?(cell: string): Holds;
  /** The taker's side, where the publisher has its own words for it. */
  side?(cell: string): Side | undefined;
}

/** The bits of MetaTrader's flags. */
const enum Flag {
  BidOrAsk = 2 | 4,
  LastOrVolume = 8 | 16,
  Buy = 32,
  Sell = 64,
}

const DATABENTO_SIDES: ReadonlyMap<string, Side> = new Map([
  ['A', Side.Sell],
  ['N', Side.Unknown],
]);

/** data.binance.vision. */
export const BINANCE: Publisher = { matches: (has) => has('isbuyermaker') };

/** HistData.com, whose files have no header. */
export const HISTDATA: Publisher = {};

/** freqtrade, whose files have no header. */
export const FREQTRADE: Publisher = {};

/** Tardis.dev, which leaves out each value that the exchange gave as zero. */
export const TARDIS: Publisher = {
  matches: (has) => has('localtimestamp') && has('exchange'),
  names: { size: 'amount', venueTime: 'timestamp' },
  otherTypes: ['issnapshot', 'asks0price', 'fundingrate', 'strikeprice'],
  emptySide: 'no orders',
};

/** Databento. Only the action T is a trade: a fill, F, tells the same trade again from the resting order's side. */
export const DATABENTO: Publisher = {
  matches: (has) => has('tsrecv') && ['action', 'bidpx00', 'stattype', 'refprice'].some(has),
  names: {
    time: 'tsrecv',
    kind: 'action',
    bid: 'bidpx00',
    bidSize: 'bidsz00',
    ask: 'askpx00',
    askSize: 'asksz00',
  },
  otherTypes: ['stattype', 'refprice'],
  emptySide: 'no orders',
  holds: (action) => (action.toUpperCase() === 'T' ? Holds.Trade : Holds.Quote),
  side: (side) => DATABENTO_SIDES.get(side.toUpperCase()),
};

/** MetaTrader 5, whose flags tell what a row has changed. */
export const METATRADER: Publisher = {
  matches: (has) => ['bid', 'ask', 'last'].every(has) && (has('flags') || has('<bid>')) && !has('symbol'),
  names: { time: 'timemsc', size: 'volumereal', kind: 'flags', side: 'flags' },
  emptySide: 'unchanged',
  holds: (flags) =>
    (Number(flags) & Flag.LastOrVolume ? Holds.Trade : 0) |
      (Number(flags) & Flag.BidOrAsk ? Holds.Quote : 0) || Holds.Filled,
  side: (flags) =>
    /^\d*$/.test(flags)
      ? (Number(flags) & Flag.Buy ? Side.Buy : 0) + (Number(flags) & Flag.Sell ? Side.Sell : 0)
      : undefined,
};

/** BitMEX, whose trades include the values of indexes and the prices of settlements. */
export const BITMEX: Publisher = {
  matches: (has) => has('trdmatchid') && has('tickdirection'),
  names: { kind: 'trdtype' },
  holds: (type) => (/^(referential|settlement)$/i.test(type) ? Holds.Nothing : Holds.Trade),
};

/** Those that a header shows, in the order in which they are tried. */
export const PUBLISHERS: readonly Publisher[] = [TARDIS, BINANCE, DATABENTO, METATRADER, BITMEX];
