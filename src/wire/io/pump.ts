/**
 * The mechanism under every driver here. Callbacks push events into lanes, one lane per source, and a poll takes
 * one event from each lane in turn.
 *
 * Invariants: a lane is in `ready` exactly while it holds events. An event leaves its lane before its handler runs,
 * so it is handled once whatever the handler does. While any event waits, the world has been woken.
 */
import type { Handler } from '../../core/dispatch/handler.ts';
import type { BaseBuilder } from '../../core/world/base-builder.ts';
import type { BaseWorld } from '../../core/world/base-world.ts';
import { notBuilt, reentry, wrongWorld } from '../../core/world/bound-unit.ts';
import type { HandlerOf, QueueOptions, Settings } from './options.ts';
import { Queue } from './queue.ts';

/** What a driver needs of a builder. */
export type Builder = Pick<BaseBuilder, 'onBuild'>;

/** Passes an event to its handler. */
export type Deliver<Event> = (world: BaseWorld, event: Event) => void;

/** The events of one source, in order. It reports when it is full, and leaves the response to its owner. */
export class Lane<Event> {
  protected readonly pump: Pump;
  protected isReady: boolean = false;
  private readonly deliver: Deliver<Event>;
  private readonly events: Queue<Event> = new Queue();
  private readonly sizes: Queue<number> = new Queue();
  private bytes: number = 0;

  constructor(pump: Pump, deliver: Deliver<Event>) {
    this.pump = pump;
    this.deliver = deliver;
  }

  get isFull(): boolean {
    const { maxQueuedMessages, maxQueuedBytes } = this.pump.limits;
    return this.size >= maxQueuedMessages || this.byteLength >= maxQueuedBytes;
  }

  /** Whether it is at most half full. Resuming only then keeps a socket from pausing at every message. */
  get isLow(): boolean {
    const { maxQueuedMessages, maxQueuedBytes } = this.pump.limits;
    return this.size * 2 <= maxQueuedMessages && this.byteLength * 2 <= maxQueuedBytes;
  }

  /** Hot path. */
  push(event: Event, bytes: number): void {
    this.events.push(event);
    this.sizes.push(bytes);
    this.bytes += bytes;
    this.pump.pending++;
    if (this.getReady()) this.pump.wake();
  }

  /** Handles at least one event and at most `_budget`, and returns how many. Hot path. */
  takeTurn(world: BaseWorld, _budget: number): number {
    const event = this.events.shift();
    this.bytes -= this.sizes.shift();
    this.pump.pending--;
    this.isReady = false;
    this.getReady();
    world.nextSequence();
    this.deliver(world, event);
    return 1;
  }

  protected get size(): number {
    return this.events.size;
  }

  protected get byteLength(): number {
    return this.bytes;
  }

  /** Lines up for a turn, unless it is empty or in line. Returns whether it did. */
  protected getReady(): boolean {
    if (this.isReady || this.size === 0) return false;
    this.isReady = true;
    this.pump.ready.push(this);
    return true;
  }
}

type Turn = Pick<Lane<never>, 'takeTurn'>;

/** Serves the lanes of one driver. */
export class Pump {
  readonly limits: Settings<QueueOptions>;
  readonly ready: Queue<Turn> = new Queue();
  /** The events in all lanes. */
  pending: number = 0;
  private readonly builder: Builder;
  private readonly name: string;
  private world: BaseWorld | undefined = undefined;
  /** @internal */
  isPolling: boolean = false;

  constructor(name: string, builder: Builder, limits: Settings<QueueOptions>) {
    this.name = name;
    this.builder = builder;
    this.limits = limits;
    builder.onBuild((world: BaseWorld): void => {
      this.world = world;
      world.registry.pollers.push(this);
    });
  }

  /** Has `build()` bind `definition`, and returns the way to call it. Cold path. */
  route<Event>(definition: HandlerOf<Event> | undefined): Deliver<Event> {
    let handler: Handler<Event> | undefined;
    this.builder.onBuild((world: BaseWorld): void => {
      handler = definition?.intoHandler(world.registry) as Handler<Event> | undefined;
    });
    return (world: BaseWorld, event: Event): void => handler?.run(world, event);
  }

  wake(): void {
    this.world?.wake();
  }

  /** Has the loop poll before this returns, if it can. Hot path. */
  pollNow(): void {
    this.world?.loop.pollNow();
  }

  /** Hot path. */
  poll(world: BaseWorld): number {
    if (this.isPolling || this.world === undefined || world !== this.world) this.refusePoll();
    const { ready } = this;
    const { budget } = this.limits;
    let handled = 0;
    this.isPolling = true;
    try {
      while (handled < budget && ready.size > 0) handled += ready.shift().takeTurn(world, budget - handled);
    } finally {
      this.isPolling = false;
      if (ready.size > 0) world.wake();
    }
    return handled;
  }

  private refusePoll(): never {
    if (this.world === undefined) throw notBuilt(this.name);
    throw this.isPolling ? reentry(this.name) : wrongWorld(this.name);
  }
}
