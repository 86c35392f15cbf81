/**
 * The driver that drains a ring into a handler.
 *
 * Invariants: a record leaves the ring before its handler runs, so it is handled once whatever the handler does.
 * After every poll the world either has been woken or will be by the next record, so the loop may always sleep.
 */

import { type Bindable, checkHandler, type Handler, type HandlerOf } from '../../core/dispatch/handler.ts';
import { show, UsageError } from '../../core/errors.ts';
import type { Schema } from '../../core/memory/fields.ts';
import type { Struct } from '../../core/memory/struct.ts';
import type { View } from '../../core/memory/view.ts';
import type { BaseBuilder } from '../../core/world/base-builder.ts';
import type { BaseWorld } from '../../core/world/base-world.ts';
import { notItsWorld, reentry } from '../../core/world/bound-unit.ts';
import { checkOptions, wholeNumber } from '../../core/world/options.ts';
import { transient } from '../../core/world/saving.ts';
import type { RingConsumer } from './consumer.ts';
import { Ring } from './ring.ts';

const DEFAULT_BUDGET: number = 1024;

/** Options of a `RingInstaller`. */
export interface RingDriverOptions {
  /** The most records that one poll handles. Default: 1,024. */
  readonly budget?: number | undefined;
}

/** Describes a driver: `builder.installDriver(new RingInstaller(ring, onTick))`. */
export class RingInstaller<S extends Schema> {
  private readonly ring: Ring<S>;
  private readonly handler: Bindable<object>;
  private readonly budget: number;

  constructor(ring: Ring<S>, handler: HandlerOf<View<Struct<NoInfer<S>>>>, options: RingDriverOptions = {}) {
    if (!(ring instanceof Ring)) {
      throw new UsageError('BAD_RING', `A RingInstaller takes a Ring first, not ${show(ring)}.`);
    }
    this.ring = ring;
    this.handler = checkHandler('RingInstaller', handler) as Bindable<object>;
    this.budget = checkOptions('RingInstaller', options, { budget: wholeNumber(1) }).budget ?? DEFAULT_BUDGET;
  }

  /** Called by `builder.installDriver`. Takes the ring's consumer. */
  install(builder: Pick<BaseBuilder, 'onBuild'>): RingDriver<S> {
    const driver = new RingDriver(this.ring.consumer(), this.budget);
    builder.onBuild((world) => {
      driver.bind(world, this.handler.intoHandler(world.registry));
      world.registry.pollers.push(driver);
    });
    return driver;
  }
}

/** Calls a handler with each record of a ring, in place, and wakes a sleeping `world.run` for the next. */
export class RingDriver<S extends Schema = Schema> {
  private readonly consumer: RingConsumer<S>;
  private readonly budget: number;
  private bound: { readonly world: BaseWorld; readonly handler: Handler<object> } | undefined = undefined;
  /** @internal */
  isPolling: boolean = false;
  private isWatching: boolean = false;

  /** @internal */
  constructor(consumer: RingConsumer<S>, budget: number) {
    this.consumer = consumer;
    this.budget = budget;
  }

  /** Whether the ring is closed and every record has been handled. */
  get isDone(): boolean {
    return this.consumer.isDone;
  }

  /** Handles waiting records up to the budget, each under a new sequence number. Returns how many. Hot path. */
  poll(world: BaseWorld): number {
    const { bound, consumer, budget } = this;
    if (bound === undefined || bound.world !== world) throw notItsWorld('ring driver', bound?.world);
    if (this.isPolling) throw reentry('ring driver');
    const { handler } = bound;
    let handled = 0;
    let isDrained = false;
    this.isPolling = true;
    try {
      for (; handled < budget; handled++) {
        const record = consumer.next();
        if (record === undefined) {
          isDrained = true;
          break;
        }
        world.nextSequence();
        handler.run(world, record);
      }
    } finally {
      this.isPolling = false;
      consumer.release();
      if (!isDrained) world.wake();
      else if (!this.isWatching) this.watch(world);
    }
    return handled;
  }

  /** @internal */
  bind(world: BaseWorld, handler: Handler<object>): void {
    this.bound = { world, handler };
  }

  /** Cold path: one watch lasts until the host's next turn at least, however often a busy loop runs dry. */
  private watch(world: BaseWorld): void {
    if (this.consumer.hasSeenClose) {
      // A loop that looked at `isDone` before this poll must look again. Nothing follows, so this watch never ends.
      this.isWatching = true;
      world.wake();
      return;
    }
    const change = this.consumer.nextChange(Infinity);
    if (change === undefined) {
      world.wake();
      return;
    }
    this.isWatching = true;
    void change.then(this.endWatch);
  }

  private readonly endWatch: () => void = (): void => {
    this.isWatching = false;
    this.bound?.world.wake();
  };
}

// What is on its way in or out is no state of a world.
transient(RingDriver);
