/** Takes a bot's frames, and notes what each one took and left behind. */
import type { ReadonlyView } from '../../core/index.ts';
import { Books, Now } from '../../market/bot/books.ts';
import type { Bot } from '../../market/bot/bot.ts';
import { FILLS_KEPT, LatestFills, Positions } from '../../market/bot/gateway.ts';
import { Symbols } from '../../market/symbols.ts';
import type { Tick } from '../../market/tick.ts';
import { LatencyRecorder } from '../../measure/latency.ts';
import { type Allowance, Buckets, Field, Trace } from './trace.ts';

/** Points by column, in a form that keeps the page small. */
export interface Line {
  /** How far each lies after the one before: in microseconds if the recording `isTimed`, or else in ticks. */
  readonly steps: number[];
  readonly values: number[];
}

/** What is drawn of one symbol. */
export interface Series extends Readonly<Record<'price' | 'profit' | 'buys' | 'sells', Line>> {
  /** At the points of `price`. */
  readonly position: number[];
  /** How many ticks and fills the points stand for. */
  readonly ticks: number;
  readonly fills: number;
  /** Null while a position has no price. */
  readonly finalProfit: number | null;
}

/** One kind of trace for each symbol. Each kind has an allowance of its own. */
class Traces {
  readonly #traces: Map<number, Trace> = new Map();
  readonly #allowance: Allowance;

  constructor(most: number) {
    this.#allowance = { spare: Buckets.Spare, most };
  }

  of(symbol: number): Trace {
    return this.#traces.get(symbol) ?? this.#open(symbol);
  }

  #open(symbol: number): Trace {
    const trace = new Trace(this.#allowance);
    this.#traces.set(symbol, trace);
    return trace;
  }
}

/** What the frames of one bot have come to. */
export class Recording {
  readonly bot: Bot;
  readonly latency: LatencyRecorder = new LatencyRecorder();
  /** How many frames it has seen. */
  ticks: number = 0;
  readonly #market: Traces = new Traces(Buckets.Most);
  /** These three keep their one value as a trace's price. */
  readonly #profits: Traces = new Traces(Buckets.Most / 2);
  readonly #buys: Traces = new Traces(Buckets.Most / 2);
  readonly #sells: Traces = new Traces(Buckets.Most / 2);
  readonly #point: Float64Array = new Float64Array(Field.Count);
  readonly #now: ReadonlyView<typeof Now>;
  readonly #prices: ArrayLike<number>;
  readonly #positions: ReadonlyView<typeof Positions>;
  readonly #latestFills: ReadonlyView<typeof LatestFills>;
  #firstTime: number = 0;

  constructor(bot: Bot) {
    this.bot = bot;
    this.#now = bot.world.resource(Now);
    this.#prices = bot.world.resource(Books).price;
    this.#positions = bot.world.resource(Positions);
    this.#latestFills = bot.world.resource(LatestFills);
  }

  /** Whether time passed. On a tape without times, or with only one, ticks are told apart by number alone. */
  get isTimed(): boolean {
    return this.#firstTime > 0 && this.#now.time > this.#firstTime;
  }

  /** Hot path. Runs the bot's frame. Only that is timed, not the noting. */
  frame(tick: Tick): void {
    const positions = this.#positions;
    const earlierFills = positions.fills;
    this.latency.start();
    this.bot.frame(tick);
    this.latency.stop();

    const { symbol } = tick;
    const point = this.#point;
    if (this.#firstTime === 0) this.#firstTime = this.#now.time;
    point[Field.Tick] = ++this.ticks;
    point[Field.Time] = this.#now.time;
    point[Field.Price] = this.#prices[symbol];
    point[Field.Position] = positions.size[symbol];
    this.#market.of(symbol).add(point);

    point[Field.Price] = this.#profitOf(symbol);
    point[Field.Position] = 0;
    this.#profits.of(symbol).add(point);
    const { price, size } = this.#latestFills;
    for (let fill = Math.max(earlierFills, positions.fills - FILLS_KEPT); fill < positions.fills; fill++) {
      point[Field.Price] = price[fill % FILLS_KEPT];
      (size[fill % FILLS_KEPT] > 0 ? this.#buys : this.#sells).of(symbol).add(point);
      // A trace tells its points apart by their ticks.
      point[Field.Tick] += 1 / 64;
    }
  }

  /** The points of a symbol. Ticks from before the first known time stand at that time. */
  seriesOf(name: string): Series {
    const symbol = this.bot.world.resource(Symbols).id(name) ?? -1;
    const line = (traces: Traces, digits: number, field: Field = Field.Price): Line => {
      const trace = traces.of(symbol);
      const points = trace.ticks > 0 ? trace.points() : [];
      const xs = points.map((point) =>
        Math.floor(this.isTimed ? point[Field.Time] || this.#firstTime : point[Field.Tick]),
      );
      return {
        steps: xs.map((x, at) => x - (xs[at - 1] ?? 0)),
        values: points.map((point) => Number(point[field].toPrecision(digits))),
      };
    };
    const profit = this.#profitOf(symbol);
    return {
      ticks: this.#market.of(symbol).ticks,
      fills: this.#buys.of(symbol).ticks + this.#sells.of(symbol).ticks,
      finalProfit: Number.isNaN(profit) ? null : profit,
      price: line(this.#market, 10),
      position: line(this.#market, 8, Field.Position).values,
      profit: line(this.#profits, 8),
      buys: line(this.#buys, 8),
      sells: line(this.#sells, 8),
    };
  }

  #profitOf(symbol: number): number {
    const { size, cash } = this.#positions;
    return cash[symbol] + (size[symbol] === 0 ? 0 : size[symbol] * this.#prices[symbol]);
  }
}
