/** The ticks of a few messages, between its decoding and their play. Hot path. */
import { withRoom } from '../../core/memory/grow.ts';
import type { Reading } from '../reading.ts';
import { Kind } from '../tick.ts';

/** The numbers of a queued tick. A quote has its bid and ask, with their sizes, where others have the last four. */
export const enum Word {
  Kind,
  Symbol,
  Time,
  ReceivedAt,
  Price,
  Size,
  Side,
  Id,
  Count,
  Bid = Price,
  BidSize = Size,
  Ask = Side,
  AskSize = Id,
}

class Times {
  venue: number = Number.NaN;
  receipt: number = Number.NaN;

  /** See that of `Reading`. */
  constructor() {
    this.venue = this.receipt = 0;
  }
}

/** First in, first out. It grows to the longest message, and starts over whenever it is empty. */
export class TickQueue {
  words: Float64Array = new Float64Array(64 * Word.Count);
  /** Where the next tick to be added starts. */
  end: number = 0;
  /** The times that new ticks get: the venue's, and that of their receipt, which is 0 unless it is known. */
  readonly times: Times = new Times();
  #start: number = 0;

  get isEmpty(): boolean {
    return this.end === 0;
  }

  /** Adds a tick, and returns where it starts. `words` may be another array afterwards. */
  add(kind: Kind, symbol: number): number {
    const at = this.end;
    this.end = at + Word.Count;
    if (this.end > this.words.length) this.words = withRoom(this.words, 2 * this.end);
    const { words } = this;
    words[at + Word.Kind] = kind;
    words[at + Word.Symbol] = symbol;
    words[at + Word.Time] = this.times.venue;
    words[at + Word.ReceivedAt] = this.times.receipt;
    return at;
  }

  /** Moves the oldest tick into `tick`, or returns false if there is none. */
  take(tick: Reading): boolean {
    const at = this.#start;
    if (at === this.end) return false;
    if (at + Word.Count < this.end) this.#start = at + Word.Count;
    else this.#start = this.end = 0;
    const { words } = this;
    const kind = words[at + Word.Kind] | 0;
    tick.kind = kind;
    tick.symbol = words[at + Word.Symbol] | 0;
    tick.venueTime = words[at + Word.Time];
    tick.time = words[at + Word.ReceivedAt] || words[at + Word.Time];
    tick.nanos = 0;
    tick.id = kind === Kind.Trade ? words[at + Word.Id] : Number.NaN;
    if (kind === Kind.Quote) {
      tick.bid = words[at + Word.Bid];
      tick.bidSize = words[at + Word.BidSize];
      tick.ask = words[at + Word.Ask];
      tick.askSize = words[at + Word.AskSize];
    } else {
      tick.price = words[at + Word.Price];
      tick.size = words[at + Word.Size];
      tick.side = words[at + Word.Side] | 0;
    }
    return true;
  }
}
