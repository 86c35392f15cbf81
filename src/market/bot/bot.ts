/**
 * A world that takes one tick a frame, wherever ticks come from. Its only time is that of its ticks and it
 * draws no random number, so the same ticks always leave the same state.
 */
import { messageOf } from '../../core/errors.ts';
import {
  Clock,
  type DataSource,
  DispatchError,
  defineStruct,
  f64,
  type Handler,
  ReactorNotify,
  SchedulerInstaller,
  SourceRegistry,
  type SystemScheduler,
  type TimeDriver,
  TimeInstaller,
  UsageError,
  type View,
  World,
  type WorldBuilder,
} from '../../core/index.ts';
import type { Migrations, ReactorKind } from '../../state/journal/index.ts';
import { type DepthOptions, OrderBooks, orderBooksPlugin } from '../depth/order-books.ts';
import { Symbols } from '../symbols.ts';
import { EVERY_SYMBOL, Kind, Side, type Tick } from '../tick.ts';
import { Books, Feeds, Lag, Now, onQuote, onTrade, Totals } from './books.ts';
import { LatestFills, matchOrders, PaperOrders, Positions } from './gateway.ts';
import { Progress } from './progress.ts';

/** Runs just before a symbol's first tick, with the source that each of its ticks marks. */
export type SymbolListener = (world: World, symbol: number, source: DataSource) => void;

/** Where a strategy joins the bot's frame. */
export interface BotSetup {
  /** Systems added here run at the end of each frame. */
  readonly schedule: SchedulerInstaller;
  /** Adds a listener for new symbols: the place to spawn their reactors. */
  onSymbol(listener: SymbolListener): void;
  /** Registers the `Clock`, which follows the ticks' time. After this, timers and fixed steps can be installed. */
  useClock(): void;
  /** Registers `OrderBooks`, and gives each change of a level-2 book a frame, which marks its symbol's source. */
  useDepth(options?: DepthOptions): void;
  /** Registers `Lag`, which says how far a live bot is behind its feed. */
  useLag(): void;
  /** Lets `slabrt live` play made-up ticks through the strategy first, and then put its state back. */
  useWarmUp(): void;
  /** Names the kinds of reactor that the strategy spawns, so that a journal can bring them back. */
  useReactors(...kinds: ReactorKind[]): void;
  /** Says how a live bot's journal loads what an earlier version of the strategy saved. */
  useMigrations(migrations: Migrations): void;
}

/** A plugin that also gets the bot's setup. The bot's own resources are registered before it runs. */
export type Strategy = (builder: WorldBuilder, bot: BotSetup) => void;

/** What a bot is made of. */
export interface BotOptions {
  /** The table behind the symbol ids of the ticks to come. */
  readonly symbols: Symbols;
  readonly strategy: Strategy;
  readonly codegen?: boolean;
  /** Whether to keep level-2 books even if the strategy asks for none. They then get no frames. */
  readonly depth?: boolean;
}

const enum Room {
  Sources = 128,
  Reactors = 512,
}

const Alarm = defineStruct({ time: f64 });

/** Books, totals and a paper gateway, with a strategy on top. */
export class Bot {
  readonly world: World;
  readonly progress: Progress = new Progress();
  /** Those that the strategy named. */
  readonly reactorKinds: ReactorKind[] = [];
  /** Those that the strategy gave. */
  migrations: Migrations = {};
  /** Whether the strategy can stand made-up ticks. */
  wantsWarmUp: boolean = false;
  readonly scheduler: SystemScheduler;
  /** Its level-2 books, if it keeps any. */
  readonly orderBooks: OrderBooks | undefined;
  /** Its lag, if the strategy asked for it. */
  readonly lag: View<typeof Lag> | undefined;
  /** What a step gives its tick to: the bot itself, or something that watches it and passes the tick on. */
  frames: { frame(tick: Tick): void } = this;
  readonly #matchOrders: Handler<Tick>;
  readonly #onTrade: Handler<Tick>;
  readonly #onQuote: Handler<Tick>;
  readonly #listeners: SymbolListener[] = [];
  readonly #now: View<typeof Now>;
  readonly #isOpen: Uint8Array;
  readonly #sources: Int32Array;
  readonly #notify: ReactorNotify;
  readonly #alarm: View<typeof Alarm> = Alarm.create({ time: Infinity });
  readonly #time: TimeDriver | undefined;
  readonly #hasDepthFrames: boolean;

  constructor({ symbols, strategy, codegen, depth }: BotOptions) {
    const builder = World.builder({ codegen });
    builder.register(Symbols, symbols);
    builder.register(Progress, this.progress);
    builder.register(Now);
    builder.register(Books);
    builder.register(Totals);
    builder.register(Feeds);
    builder.register(PaperOrders);
    builder.register(Positions);
    builder.register(LatestFills);

    const schedule = new SchedulerInstaller();
    let time: TimeDriver | undefined;
    install(strategy, builder, {
      schedule,
      onSymbol: (listener: SymbolListener): void => void this.#listeners.push(listener),
      useReactors: (...kinds: ReactorKind[]): void => void this.reactorKinds.push(...kinds),
      useMigrations: (migrations: Migrations): void => {
        this.migrations = { ...this.migrations, ...migrations };
      },
      useDepth: (options?: DepthOptions): void => {
        if (!builder.contains(OrderBooks)) builder.installPlugin(orderBooksPlugin(options));
      },
      useLag: (): void => {
        if (!builder.contains(Lag)) builder.register(Lag);
      },
      useWarmUp: (): void => {
        this.wantsWarmUp = true;
      },
      useClock: (): void => {
        time ??= builder.installDriver(new TimeInstaller({ clock: 'event' }));
      },
    });
    if (time === undefined && builder.contains(Clock)) {
      throw new UsageError(
        'BAD_STRATEGY',
        'The strategy installs a clock of its own, which nothing would poll. Call bot.useClock() instead.',
      );
    }
    // Without room from the start, V8 would optimise the reactors' loops anew each time that they outgrow it.
    if (!builder.contains(ReactorNotify))
      builder.register(ReactorNotify, new ReactorNotify(Room.Sources, Room.Reactors));
    this.#time = time;
    this.#hasDepthFrames = builder.contains(OrderBooks);
    if (depth && !this.#hasDepthFrames) builder.installPlugin(orderBooksPlugin());
    this.scheduler = builder.installDriver(schedule);
    this.world = builder.build();

    this.orderBooks = builder.contains(OrderBooks) ? this.world.resourceMut(OrderBooks) : undefined;
    this.lag = builder.contains(Lag) ? this.world.resourceMut(Lag) : undefined;
    const { bid, ask, price } = this.world.resourceMut(Books);
    for (const prices of [bid, ask, price]) prices.fill(Number.NaN);
    this.#now = this.world.resourceMut(Now);
    this.#isOpen = this.world.resourceMut(Feeds).isOpen;
    this.#sources = this.world.resourceMut(Feeds).source;
    this.#notify = this.world.resourceMut(ReactorNotify);
    this.#matchOrders = matchOrders.intoHandler(this.world.registry);
    this.#onTrade = onTrade.intoHandler(this.world.registry);
    this.#onQuote = onQuote.intoHandler(this.world.registry);
  }

  /** Its clock, if the strategy asked for one. */
  get clock(): Clock | undefined {
    return this.#time?.clock;
  }

  /**
   * When the bot next needs to hear of the time, in microseconds: at its earliest deadline, or at once if its clock
   * has yet to start. It is a view so that the number is not boxed.
   */
  alarm(): { readonly time: number } {
    const time = this.#time;
    if (time !== undefined) this.#alarm.time = time.clock.isStarted ? Math.ceil(time.nextDeadline * 1000) : 0;
    return this.#alarm;
  }

  /** Hot path. One frame: that of a timer which is due before the tick, and then it returns true, or the tick's own. */
  step(tick: Tick): boolean {
    const { kind } = tick;
    // Books that the strategy did not ask for must not move its clock.
    if ((kind <= Kind.Silence || (this.#hasDepthFrames && kind !== Kind.Lag)) && this.fireTimers(tick))
      return true;
    if (kind < Kind.Silence) this.frames.frame(tick);
    else if (kind > Kind.Silence) this.#takeOther(tick);
    return false;
  }

  /**
   * Hot path. Moves the clock towards a tick's time. If timers are due on the way, it gives the earliest a frame and
   * returns true: call it until it returns false, before the tick's own frame.
   */
  fireTimers(tick: Tick): boolean {
    const time = this.#time;
    // A time of 0 is not known. A clock that started there would have decades of timers to catch up on.
    if (time === undefined || tick.time === 0) return false;
    if (!time.clock.isStarted) time.clock.advanceTo(tick.time / 1000);
    const deadline = time.nextDeadline;
    // No further than the deadline, or a run that ends in a timer's frame would show what it was waiting for.
    time.clock.advanceTo(Math.min(deadline, tick.time / 1000));
    if (deadline <= tick.time / 1000) this.#now.time = Math.max(this.#now.time, Math.round(deadline * 1000));
    if (time.poll(this.world) === 0) return false;
    this.world.dispatchReactors();
    this.scheduler.run(this.world);
    return true;
  }

  /** Hot path. One frame: the gateway, the books, the woken reactors, then the systems. */
  frame(tick: Tick): void {
    const world = this.world;
    this.#startFrame(tick.symbol, tick);
    this.#matchOrders.run(world, tick);
    if (tick.kind === Kind.Trade) this.#onTrade.run(world, tick);
    else this.#onQuote.run(world, tick);
    world.dispatchReactors();
    this.scheduler.run(world);
  }

  #startFrame(symbol: number, tick: Tick): void {
    this.world.nextSequence();
    this.#now.symbol = symbol;
    if (tick.time > this.#now.time) this.#now.time = tick.time;
    if (this.#isOpen[symbol] === 0) this.#open(symbol);
  }

  /** Hot path. The lag, or a piece of depth. */
  #takeOther(tick: Tick): void {
    const { kind, symbol } = tick;
    const books = this.orderBooks;
    if (kind === Kind.Lag) {
      if (this.lag) this.lag.ms = tick.price;
      return;
    }
    // A journal of a run with depth may be resumed without.
    if (books === undefined) return;
    if (kind === Kind.Level) {
      const book = books.open(symbol);
      (tick.side === Side.Buy ? book.bids : book.asks).set(tick.price, tick.size);
    } else if (kind === Kind.Snapshot) books.open(symbol).reset();
    else if (kind === Kind.Depth) this.#depthFrame(symbol, tick);
    else this.#loseBooks(books, tick);
  }

  #loseBooks(books: OrderBooks, gap: Tick): void {
    const isEvery = gap.symbol === EVERY_SYMBOL;
    if (!isEvery) books.open(gap.symbol);
    const end = isEvery ? this.world.resource(Symbols).size : gap.symbol + 1;
    for (let symbol = Math.max(0, gap.symbol); symbol < end; symbol++) {
      if (!books.of(symbol).isSynced) continue;
      books.open(symbol).lose();
      this.#depthFrame(symbol, gap);
    }
  }

  /** Hot path. The frame of a book that has changed: the woken reactors, then the systems. */
  #depthFrame(symbol: number, tick: Tick): void {
    if (!this.#hasDepthFrames) return;
    this.#startFrame(symbol, tick);
    this.#notify.mark(this.#sources[symbol] as DataSource);
    this.world.dispatchReactors();
    this.scheduler.run(this.world);
  }

  /** Cold path. Gives a new symbol its source, and tells the strategy. */
  #open(symbol: number): void {
    const world = this.world;
    const source = world.registerSource();
    world.resourceMut(SourceRegistry).insert(world.resource(Symbols).name(symbol), source);
    this.#sources[symbol] = source;
    this.#isOpen[symbol] = 1;
    try {
      for (const listener of this.#listeners) refuseAsync(listener(world, symbol, source));
    } catch (error) {
      throw new DispatchError('listener', 'onSymbol', error);
    }
  }
}

function install(strategy: Strategy, builder: WorldBuilder, setup: BotSetup): void {
  try {
    refuseAsync(strategy(builder, setup));
  } catch (error) {
    throw new UsageError('BAD_STRATEGY', `The strategy failed to install: ${messageOf(error)}`, {
      cause: error,
    });
  }
}

function refuseAsync(result: unknown): void {
  if (!(result instanceof Promise)) return;
  // The error below is the one to report, not what the abandoned function goes on to throw.
  result.catch((): void => {});
  throw new UsageError('BAD_STRATEGY', 'It is async. Await at the top level of the module instead.');
}
