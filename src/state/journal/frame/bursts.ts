/**
 * What follows a burst of steps: one write to the journal, then the effects, then a snapshot if one is due.
 *
 * Invariants: no effect is performed before its ask is written. What goes wrong where nobody can catch it, as in a
 * promise's callback, ends the call that is driving the frame, or else the process.
 */
import { UsageError } from '../../../core/errors.ts';
import type { TimeDriver } from '../../../core/time/driver.ts';
import type { Journal } from '../journal.ts';
import type { Outlet } from '../replaying.ts';
import type { Snapshotter } from '../snapshotter.ts';
import type { Host, Performer } from './performer.ts';
import { Steps } from './steps.ts';

/** Outcomes that come at once and ask again could go on for ever, so the host gets a turn after this many rounds. */
const MAX_ROUNDS = 1024;
const RESOLVED = Promise.resolve();

/** A journal as a frame keeps it. */
export interface Keeping {
  readonly journal: Journal;
  readonly snapshotter: Snapshotter;
  /** Whether each burst waits for the disk. */
  readonly isDurable: boolean;
  /** Whether the program goes on past an event that throws. */
  readonly isTolerant: boolean;
}

/** Ends bursts, and takes what promises and timers set off. */
export class Bursts implements Host, Outlet {
  readonly steps: Steps;
  readonly performers: Performer[] = [];
  keeping: Keeping | undefined = undefined;
  isMuted: boolean = false;
  /** Whether any real step has been taken. */
  hasBegun: boolean = false;
  private isEndQueued: boolean = false;
  private isFlushing: boolean = false;
  /** Whether effects wait for the host's next turn. */
  private isYielding: boolean = false;
  /** `steps.hasThrown` before a warm-up. */
  private hadThrown: boolean = false;
  /** How many calls are waiting, to be told of `failure`. */
  private drivers: number = 0;
  private failure: { readonly error: unknown } | undefined = undefined;
  private readonly listeners: (() => void)[] = [];

  constructor(time: TimeDriver, isOnHostTime: boolean) {
    this.steps = new Steps(time, isOnHostTime, () => {
      this.hasBegun ||= !this.isMuted;
      if (!this.isEndQueued) this.queueEnd();
    });
  }

  /** Hot path. Writes the burst, and performs what it asked for. */
  flush(): void {
    const { steps } = this;
    const { backlog } = steps;
    steps.checkReady();
    // Called by an effect's own function, it leaves the work to the call that is under way.
    if (this.isFlushing) return;
    this.isFlushing = true;
    try {
      for (let round = 0; round < MAX_ROUNDS && steps.refusal === undefined; round++) {
        this.write();
        if (backlog.count === 0 || this.isYielding) break;
        this.performAll(backlog.count);
      }
    } finally {
      this.isFlushing = steps.isInBurst = false;
    }
    if (backlog.count > 0) this.yieldToHost();
  }

  /** Hot path. Between frames and outside any driver. */
  end(): void {
    this.flush();
    if (this.maySave && this.steps.refusal === undefined) this.keeping?.snapshotter.saveIfDue();
  }

  /** A snapshot would make half a frame last, where a recovery names its record. */
  get maySave(): boolean {
    return this.keeping !== undefined && (this.keeping.isTolerant || !this.steps.hasThrown);
  }

  later(work: () => void): void {
    try {
      if (this.steps.refusal === undefined) work();
    } catch (error) {
      this.fail(error);
    } finally {
      this.notify();
    }
  }

  /** Ends the driving call with `error`. Without one it throws. */
  fail(error: unknown): void {
    if (this.drivers === 0) throw error;
    this.failure ??= { error };
    this.steps.world.wake();
    this.notify();
  }

  /** Runs `work`, which must call `checkFailure` whenever it has waited. */
  async drive(work: () => Promise<void>): Promise<void> {
    this.drivers++;
    try {
      await work();
      this.checkFailure();
    } finally {
      if (--this.drivers === 0) this.failure = undefined;
    }
  }

  checkFailure(): void {
    if (this.failure !== undefined) throw this.failure.error;
  }

  /** Whether an effect waits to be performed, or for its first answer or timeout. */
  get isUnsettled(): boolean {
    return this.steps.backlog.count > 0 || this.performers.some(({ awaited }) => awaited.size > 0);
  }

  /** Waits until it is not `isUnsettled`. */
  async settle(): Promise<void> {
    for (this.flush(); this.isUnsettled; this.flush()) {
      await new Promise<void>((resolve) => this.listeners.push(resolve));
      this.checkFailure();
    }
  }

  /** Takes no more steps, and leaves no timer behind. */
  shut(): void {
    this.steps.refusal = () => new UsageError('FRAME_CLOSED', 'The frame is closed. Build a new world.');
    this.keeping?.snapshotter.stop();
    for (const performer of this.performers) performer.stop();
    this.notify();
  }

  mute(): void {
    this.flush();
    if (this.isYielding)
      throw new UsageError('MID_DISPATCH', 'Cannot warm up while effects wait. Await frame.settle() first.');
    this.hadThrown = this.steps.hasThrown;
    this.steps.hasThrown = false;
    this.setMuted(true);
  }

  endBurst(): void {
    this.end();
    this.isEndQueued = false;
  }

  unmute(): void {
    const { steps } = this;
    steps.backlog.drop(steps.backlog.count);
    steps.isInBurst = false;
    steps.hasThrown = this.hadThrown;
    this.setMuted(false);
    this.queueEnd();
  }

  /** Ends the waits of `settle`, which then look again. */
  private notify(): void {
    if (this.listeners.length > 0) for (const listener of this.listeners.splice(0)) listener();
  }

  private yieldToHost(): void {
    const { backlog } = this.steps;
    if (this.isMuted) backlog.drop(backlog.count);
    if (this.isMuted || this.isYielding) return;
    this.isYielding = true;
    setImmediate(() => {
      this.isYielding = false;
      this.later(this.endNow);
    });
  }

  private queueEnd(): void {
    this.isEndQueued = true;
    void RESOLVED.then(this.onCallbackEnd);
  }

  private setMuted(isMuted: boolean): void {
    this.isMuted = isMuted;
    for (const performer of this.performers) performer.setMuted(isMuted);
  }

  private readonly endNow: () => void = () => this.end();

  private readonly onCallbackEnd: () => void = () => {
    this.isEndQueued = false;
    this.later(this.endNow);
  };

  private write(): void {
    const { keeping } = this;
    this.steps.recordAsks();
    if (keeping?.isDurable) keeping.journal.sync();
    else keeping?.journal.flush();
  }

  /** An outcome's frame may throw, and then what was performed must not stay in the backlog. */
  private performAll(count: number): void {
    const { backlog } = this.steps;
    let done = 0;
    try {
      while (done < count && this.steps.refusal === undefined) {
        const ticket = backlog.tickets[done++];
        this.performers[ticket.kind].perform(ticket);
      }
    } catch (error) {
      // The rest must not wait for the next event.
      if (done < backlog.count) setImmediate(() => this.later(this.endNow));
      throw error;
    } finally {
      backlog.drop(done);
    }
  }
}
