/**
 * A world that takes one tick a frame, wherever ticks come from. It reads no clock and draws no random
 * number, so the same ticks always leave the same state.
 */

import { messageOf } from '../../errors.ts';
import {
  type DataSource,
  DispatchError,
  type Handler,
  SchedulerInstaller,
  SourceRegistry,
  type SystemScheduler,
  UsageError,
  type View,
  World,
  type WorldBuilder,
} from '../../index.ts';
import { Symbols } from '../symbols.ts';
import { Kind, type Tick } from '../tick.ts';
import { Books, Feeds, Now, onQuote, onTrade, Totals } from './books.ts';
import { matchOrders, PaperOrders, Positions } from './gateway.ts';

/** Runs just before a symbol's first tick, with the source that each of its ticks marks. */
export type SymbolListener = (world: World, symbol: number, source: DataSource) => void;

/** Where a strategy joins the bot's frame. */
export interface BotSetup {
  /** Systems added here run at the end of each frame. */
  readonly schedule: SchedulerInstaller;
  /** Adds a listener for new symbols: the place to spawn their reactors. */
  onSymbol(listener: SymbolListener): void;
}

/** A plugin that also gets the bot's setup. The bot's own resources are registered before it runs. */
export type Strategy = (builder: WorldBuilder, bot: BotSetup) => void;

/** What a bot is made of. */
export interface BotOptions {
  /** The table behind the symbol ids of the ticks to come. */
  readonly symbols: Symbols;
  readonly strategy: Strategy;
  readonly codegen?: boolean;
}

/** Books, totals and a paper gateway, with a strategy on top. */
export class Bot {
  readonly world: World;
  readonly #scheduler: SystemScheduler;
  readonly #matchOrders: Handler<Tick>;
  readonly #onTrade: Handler<Tick>;
  readonly #onQuote: Handler<Tick>;
  readonly #listeners: SymbolListener[] = [];
  readonly #now: View<typeof Now>;
  readonly #isOpen: Uint8Array;

  constructor({ symbols, strategy, codegen }: BotOptions) {
    const builder = World.builder({ codegen });
    builder.register(Symbols, symbols);
    builder.register(Now);
    builder.register(Books);
    builder.register(Totals);
    builder.register(Feeds);
    builder.register(PaperOrders);
    builder.register(Positions);

    const schedule = new SchedulerInstaller();
    install(strategy, builder, {
      schedule,
      onSymbol: (listener: SymbolListener): void => void this.#listeners.push(listener),
    });
    this.#scheduler = builder.installDriver(schedule);
    this.world = builder.build();

    const { bid, ask, price } = this.world.resourceMut(Books);
    for (const prices of [bid, ask, price]) prices.fill(Number.NaN);
    this.#now = this.world.resourceMut(Now);
    this.#isOpen = this.world.resourceMut(Feeds).isOpen;
    this.#matchOrders = matchOrders.intoHandler(this.world.registry);
    this.#onTrade = onTrade.intoHandler(this.world.registry);
    this.#onQuote = onQuote.intoHandler(this.world.registry);
  }

  /** Hot path. One frame: the gateway, the books, the woken reactors, then the systems. */
  frame(tick: Tick): void {
    const world = this.world;
    world.nextSequence();
    this.#now.symbol = tick.symbol;
    if (tick.time > this.#now.time) this.#now.time = tick.time;
    if (this.#isOpen[tick.symbol] === 0) this.#open(tick.symbol);
    this.#matchOrders.run(world, tick);
    if (tick.kind === Kind.Trade) this.#onTrade.run(world, tick);
    else this.#onQuote.run(world, tick);
    world.dispatchReactors();
    this.#scheduler.run(world);
  }

  /** Cold path. Gives a new symbol its source, and tells the strategy. */
  #open(symbol: number): void {
    const world = this.world;
    const source = world.registerSource();
    world.resourceMut(SourceRegistry).insert(world.resource(Symbols).name(symbol), source);
    world.resourceMut(Feeds).source[symbol] = source;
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
