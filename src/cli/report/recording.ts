/** Takes a bot's frames, and notes what each one took and left behind. */
import type { ReadonlyView } from '../../core/index.ts';
import { Books, Now } from '../../market/bot/books.ts';
import type { Bot } from '../../market/bot/bot.ts';
import { Positions } from '../../market/bot/gateway.ts';
import { Symbols } from '../../market/symbols.ts';
import type { Tick } from '../../market/tick.ts';
import { LatencyRecorder } from '../../measure/latency.ts';
import { type Allowance, Buckets, Field, Trace } from './trace.ts';

/** One symbol's points, by column. */
export interface Series {
  /** How many ticks they stand for. */
  readonly ticks: number;
  /** Milliseconds since 1970 if the recording `isTimed`, or else the ticks' numbers. */
  readonly x: number[];
  readonly price: number[];
  readonly position: number[];
}

/** What the frames of one bot have come to. */
export class Recording {
  readonly bot: Bot;
  readonly latency: LatencyRecorder = new LatencyRecorder();
  /** How many frames it has seen. */
  ticks: number = 0;
  readonly #traces: Map<number, Trace> = new Map();
  readonly #allowance: Allowance = { spare: Buckets.Spare };
  readonly #point: Float64Array = new Float64Array(Field.Count);
  readonly #now: ReadonlyView<typeof Now>;
  readonly #prices: ArrayLike<number>;
  readonly #positions: ArrayLike<number>;
  #firstTime: number = 0;

  constructor(bot: Bot) {
    this.bot = bot;
    this.#now = bot.world.resource(Now);
    this.#prices = bot.world.resource(Books).price;
    this.#positions = bot.world.resource(Positions).size;
  }

  /** Whether time passed. On a tape without times, or with only one, ticks are told apart by number alone. */
  get isTimed(): boolean {
    return this.#firstTime > 0 && this.#now.time > this.#firstTime;
  }

  /** Hot path. Runs the bot's frame. Only that is timed, not the noting. */
  frame(tick: Tick): void {
    this.latency.start();
    this.bot.frame(tick);
    this.latency.stop();

    const { symbol } = tick;
    const point = this.#point;
    if (this.#firstTime === 0) this.#firstTime = this.#now.time;
    point[Field.Tick] = ++this.ticks;
    point[Field.Time] = this.#now.time;
    point[Field.Price] = this.#prices[symbol];
    point[Field.Position] = this.#positions[symbol];
    (this.#traces.get(symbol) ?? this.#open(symbol)).add(point);
  }

  /** The points of a symbol. Ticks from before the first known time stand at that time. */
  seriesOf(name: string): Series {
    const trace = this.#traces.get(this.bot.world.resource(Symbols).id(name) ?? -1);
    const points = trace?.points() ?? [];
    const column = (field: Field): number[] => points.map((point: Float64Array): number => point[field]);
    return {
      ticks: trace?.ticks ?? 0,
      x: this.isTimed
        ? column(Field.Time).map((time: number): number => (time || this.#firstTime) / 1000)
        : column(Field.Tick),
      price: column(Field.Price),
      position: column(Field.Position),
    };
  }

  #open(symbol: number): Trace {
    const trace = new Trace(this.#allowance);
    this.#traces.set(symbol, trace);
    return trace;
  }
}
