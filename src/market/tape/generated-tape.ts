/** A made-up market for runs without a file: seeded random walks, the same on every machine. */
import type { Feed } from '../feed.ts';
import { Symbols } from '../symbols.ts';
import { Kind, Side, type Tick } from '../tick.ts';

/** Names that no exchange lists, with their opening bids in cents. */
const OPENING_CENTS: Readonly<Record<string, number>> = {
  'GEN-A': 6_000_000,
  'GEN-B': 300_000,
  'GEN-C': 50_000,
  'GEN-D': 15_000,
};
const OPENING_TIME: number = Date.UTC(2024, 0, 1) * 1000;

const enum Walk {
  Seed = 0x51ab,
  MaxGapMicroseconds = 4000,
  TicksPerTrade = 4,
  /** A quote moves by up to a cent, and one more for so many cents of its price. */
  CentsPerStep = 50_000,
  MaxLots = 2000,
  LotsPerUnit = 1000,
}

/** A tape of so many ticks, about a quarter of them trades. */
export class GeneratedTape implements Feed {
  readonly symbols: Symbols = new Symbols();
  readonly skipped: number = 0;
  readonly #bidCents: Int32Array = Int32Array.from(Object.values(OPENING_CENTS));
  // These two are typed arrays because V8 may box a large number each time it is stored in a field.
  readonly #random: Int32Array = Int32Array.of(Walk.Seed);
  readonly #time: Float64Array = Float64Array.of(OPENING_TIME);
  readonly #length: number;
  #remaining: number;

  constructor(ticks: number) {
    this.#length = this.#remaining = ticks;
    for (const name of Object.keys(OPENING_CENTS)) this.symbols.intern(name);
  }

  get progress(): number {
    return 1 - this.#remaining / this.#length;
  }

  async fill(): Promise<boolean> {
    return this.#remaining > 0;
  }

  next(tick: Tick): boolean {
    if (this.#remaining <= 0) return false;
    this.#remaining--;
    this.#time[0] += 1 + this.#below(Walk.MaxGapMicroseconds);
    tick.time = this.#time[0];
    tick.nanos = 0;
    tick.symbol = this.#below(this.#bidCents.length);
    if (this.#below(Walk.TicksPerTrade) === 0) this.#trade(tick);
    else this.#quote(tick);
    return true;
  }

  async close(): Promise<void> {
    this.#remaining = 0;
  }

  #trade(tick: Tick): void {
    const atAsk = this.#below(2);
    tick.kind = Kind.Trade;
    tick.side = atAsk ? Side.Buy : Side.Sell;
    tick.price = (this.#bidCents[tick.symbol] + atAsk) / 100;
    tick.size = (1 + this.#below(Walk.MaxLots)) / Walk.LotsPerUnit;
  }

  #quote(tick: Tick): void {
    const before = this.#bidCents[tick.symbol];
    const reach = 1 + Math.floor(before / Walk.CentsPerStep);
    const cents = Math.max(1, before + this.#below(2 * reach + 1) - reach);
    this.#bidCents[tick.symbol] = cents;
    tick.kind = Kind.Quote;
    tick.bid = cents / 100;
    tick.ask = (cents + 1) / 100;
    tick.bidSize = (1 + this.#below(Walk.MaxLots)) / Walk.LotsPerUnit;
    tick.askSize = (1 + this.#below(Walk.MaxLots)) / Walk.LotsPerUnit;
  }

  /** An integer from 0 up to the bound, by Marsaglia's xorshift32. */
  #below(bound: number): number {
    let state = this.#random[0];
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    this.#random[0] = state;
    return (state >>> 2) % bound;
  }
}
