/**
 * Takes a recording through a frame.
 *
 * Invariants: each effect has its answer, or its timeout, before the next step. However busy the recording or its
 * timers, the host gets regular turns.
 */
import { setImmediate as hostTurn } from 'node:timers/promises';
import { InputError, show, UsageError } from '../../../core/errors.ts';
import type { Shutdown } from '../../../core/world/shutdown.ts';
import { isViewOf } from '../log/channel.ts';
import type { Bursts } from './bursts.ts';
import type { Input, RecordedEvent } from './input.ts';

/** What `frame.play` takes. */
export type Recording = Iterable<RecordedEvent> | AsyncIterable<RecordedEvent>;

/** How long it plays before the host gets a turn, and how many steps share one look at the host's clock. */
const enum Pace {
  TurnMs = 20,
  Batch = 256,
}

/** Serves one call of `frame.play`. */
export class Player {
  private readonly bursts: Bursts;
  private readonly inputs: ReadonlyMap<string, Input>;
  private readonly shutdown: Shutdown;
  private count: number = 0;
  private turnEnd: number = 0;
  /** Whether the present event still waits, for the timers before it. */
  private isHolding: boolean = false;

  constructor(bursts: Bursts, inputs: ReadonlyMap<string, Input>) {
    bursts.steps.checkReady();
    this.bursts = bursts;
    this.inputs = inputs;
    this.shutdown = bursts.steps.world.shutdownHandle();
  }

  async play(recording: Recording): Promise<void> {
    const { steps } = this.bursts;
    const { isOnHostTime } = steps;
    steps.isOnHostTime = false;
    try {
      if (this.bursts.isUnsettled) await this.bursts.settle();
      // Awaiting each event of a plain iterable would make a burst, and so a write, of each.
      if (Symbol.iterator in Object(recording)) {
        for (const recorded of recording as Iterable<RecordedEvent>) {
          if (!this.step(recorded)) await this.finish(recorded);
          if (this.shutdown.isTriggered) break;
        }
      } else if (Symbol.asyncIterator in Object(recording)) {
        for await (const recorded of recording) {
          if (!this.step(recorded)) await this.finish(recorded);
          if (this.shutdown.isTriggered) break;
        }
      } else throw new UsageError('BAD_VALUE', `play() takes an iterable of events, not ${show(recording)}.`);
      await this.bursts.settle();
    } finally {
      steps.isOnHostTime = isOnHostTime;
    }
  }

  /** Hot path. Takes the event's step, or that of a timer before it. Returns whether the next event may follow at once. */
  private step(recorded: RecordedEvent): boolean {
    const { bursts } = this;
    bursts.checkFailure();
    if (recorded?.time !== undefined) bursts.steps.aimAt(recorded.time);
    this.isHolding = recorded?.time !== undefined && bursts.steps.advance();
    if (!this.isHolding) this.submit(recorded);
    return ++this.count < Pace.Batch && !this.isHolding && !bursts.isUnsettled;
  }

  private async finish(recorded: RecordedEvent): Promise<void> {
    do {
      if (this.bursts.isUnsettled) await this.bursts.settle();
      if (this.count < Pace.Batch) continue;
      this.count = 0;
      if (performance.now() < this.turnEnd) continue;
      await hostTurn();
      this.turnEnd = performance.now() + Pace.TurnMs;
    } while (this.isHolding && !this.shutdown.isTriggered && !this.step(recorded));
  }

  private submit(recorded: RecordedEvent): void {
    const input = this.inputs.get(recorded?.channel);
    if (input !== undefined) {
      const { struct } = input.step;
      const { event } = recorded;
      input.submit((isViewOf(struct, event) ? event : struct.create(event as never)) as never);
    } else if (!this.bursts.steps.byName.has(recorded?.channel)) {
      throw new InputError(
        'BAD_EVENT',
        `A recording gives { channel, time, event }, and the frame has no input ${show(recorded?.channel)}. Add it, or filter such events out.`,
      );
    }
  }
}
