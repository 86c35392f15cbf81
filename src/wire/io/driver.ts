/** What every driver here offers. Invariant: a driver goes from new to started to closed, and never back. */

import { UsageError } from '../../core/errors.ts';
import type { BaseWorld } from '../../core/world/base-world.ts';
import { transient } from '../../core/world/saving.ts';
import type { QueueOptions, Settings } from './options.ts';
import { type Builder, Pump } from './pump.ts';

/** Queues outside events, and passes them to handlers when it is polled. */
export abstract class IoDriver {
  /** @internal */
  readonly pump: Pump;
  /** @internal */
  protected isStarted: boolean = false;
  /** @internal */
  protected isClosed: boolean = false;
  private readonly name: string;

  /** @internal */
  constructor(name: string, builder: Builder, limits: Settings<QueueOptions>) {
    this.name = name;
    this.pump = new Pump(name, builder, limits);
  }

  /** The number of events that wait for a poll. */
  get pending(): number {
    return this.pump.pending;
  }

  /** Whether the driver is closed and every event has been handled. */
  get isDone(): boolean {
    return this.isClosed && this.pump.pending === 0;
  }

  /** Handles waiting events up to the budget, each under a new sequence number. Returns how many. Hot path. */
  poll(world: BaseWorld): number {
    const handled = this.pump.poll(world);
    // A loop that looked at `isDone` before this poll must look again.
    if (handled > 0 && this.isDone) this.pump.wake();
    return handled;
  }

  /** Stops taking input, for good, and lets the process exit. What was already received can still be polled. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.release();
    // A loop that waits for `isDone` must look again.
    this.pump.wake();
  }

  /** @internal Gives up sockets and timers. */
  protected release(): void {}

  /** @internal */
  protected start(): void {
    this.checkNotClosed();
    if (this.isStarted) {
      throw new UsageError(
        'ALREADY_STARTED',
        `The ${this.name} is already started. Install another one for a second address.`,
      );
    }
    this.isStarted = true;
  }

  /** @internal */
  protected checkNotClosed(): void {
    if (!this.isClosed) return;
    throw new UsageError('DRIVER_CLOSED', `The ${this.name} is closed and cannot start. Install a new one.`);
  }
}

// What is on its way in or out is no state of a world.
transient(IoDriver);
