/** The ticks of one message, between its decoding and their play. Hot path. */
import { withRoom } from '../../core/memory/grow.ts';
import type { Stamp } from '../tape/repeats.ts';
import { Kind, type Tick } from '../tick.ts';

/** The numbers of a queued tick. A quote has its bid and ask, with their sizes, where others have the last four. */
export const enum Word {
  Kind,
  Symbol,
  Time,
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

/** First in, first out. It grows to the longest message, and starts over whenever it is empty. */
export class TickQueue {
  words: Float64Array = new Float64Array(64 * Word.Count);
  /** Where the next tick to be added starts. */
  end: number = 0;
  /** The time that new ticks get, in its one element. */
  readonly time: Float64Array = new Float64Array(1);
  #start: number = 0;

  /** Adds a tick, and returns where it starts. `words` may be another array afterwards. */
  add(kind: Kind, symbol: number): number {
    const at = this.end;
    this.end = at + Word.Count;
    if (this.end > this.words.length) this.words = withRoom(this.words, 2 * this.end);
    const { words } = this;
    words[at + Word.Kind] = kind;
    words[at + Word.Symbol] = symbol;
    words[at + Word.Time] = this.time[0];
    return at;
  }

  /** Moves the oldest tick into the views, or returns false if there is none. */
  take(tick: Tick, stamp: Stamp): boolean {
    const at = this.#start;
    if (at === this.end) return false;
    if (at + Word.Count < this.end) this.#start = at + Word.Count;
    else this.#start = this.end = 0;
    const { words } = this;
    const kind = words[at + Word.Kind];
    tick.kind = kind;
    tick.symbol = words[at + Word.Symbol];
    tick.time = stamp.time = words[at + Word.Time];
    tick.nanos = 0;
    stamp.id = kind === Kind.Trade ? words[at + Word.Id] : Number.NaN;
    if (kind === Kind.Quote) {
      tick.bid = words[at + Word.Bid];
      tick.bidSize = words[at + Word.BidSize];
      tick.ask = words[at + Word.Ask];
      tick.askSize = words[at + Word.AskSize];
    } else {
      tick.price = words[at + Word.Price];
      tick.size = words[at + Word.Size];
      tick.side = words[at + Word.Side];
    }
    return true;
  }
}
