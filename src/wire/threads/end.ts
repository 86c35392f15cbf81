/**
 * What the two ends of a ring have in common: a position among the records, and waiting for the other end.
 *
 * Invariant: `shared <= position <= limit`, as wrapping counters without flags. The records from `shared` to `limit`
 * belong to this end alone, so it touches the control words only when it hands some over or runs out.
 */

import { show, UsageError } from '../../core/errors.ts';
import { Cursor } from '../../core/memory/cursor.ts';
import type { Schema } from '../../core/memory/fields.ts';
import type { Struct } from '../../core/memory/struct.ts';
import { transient } from '../../core/world/saving.ts';
import { Counter, closeRing, closeWithThisWorker, RECORDS_OFFSET, type Word } from './control.ts';

/** How a wait ended: the end can go on, it never will, or the time is up. */
export type WaitResult = 'ready' | 'closed' | 'timeout';

/** @internal What one thread knows of a ring. */
export interface RingMemory<S extends Schema> {
  readonly struct: Struct<S>;
  readonly capacity: number;
  readonly control: Int32Array;
}

const enum Pace {
  /** A few microseconds, about what it costs to be put to sleep and woken. */
  LooksPerSpin = 256,
  LongestTimerMs = 2 ** 31 - 1,
}

/** The producer or the consumer of a ring. */
export abstract class RingEnd<S extends Schema> {
  /** @internal The next record to write or read. */
  protected position: number;
  /** @internal What this end's counter says. */
  protected shared: number;
  /** @internal How far this end may go without another look. */
  protected limit: number;
  /** @internal The other end's counter at the last look, with its flags. */
  protected seen: number;
  /** @internal */
  protected readonly control: Int32Array;
  /** @internal */
  protected readonly capacity: number;
  /** @internal */
  protected readonly cursor: Cursor<S>;
  private readonly peerWord: Word;

  /** @internal */
  constructor({ struct, capacity, control }: RingMemory<S>, ownWord: Word, peerWord: Word) {
    this.position = Atomics.load(control, ownWord) & ~Counter.Flags;
    this.shared = this.position;
    this.limit = this.position;
    this.seen = Atomics.load(control, peerWord);
    this.control = control;
    this.capacity = capacity;
    this.cursor = new Cursor(struct, control.buffer, RECORDS_OFFSET, capacity);
    this.peerWord = peerWord;
    closeWithThisWorker(control);
  }

  /** @internal Whether the ring was closed at the last look. */
  get hasSeenClose(): boolean {
    return (this.seen & Counter.Closed) !== 0;
  }

  /** Closes the ring. What was published can still be read; what was only claimed is dropped. */
  close(): void {
    closeRing(this.control);
    this.look();
  }

  /** Waits by spinning, which reacts soonest and keeps a core busy. */
  spin(timeoutMs: number = Infinity): WaitResult {
    const deadline = deadlineAfter(timeoutMs);
    for (;;) {
      const result = this.spinBriefly(timeoutMs);
      if (result !== undefined) return result;
      if (timeUntil(deadline) <= 0) return 'timeout';
    }
  }

  /** Waits by blocking the thread in `Atomics.wait`, which a browser allows in workers only. */
  wait(timeoutMs: number = Infinity): WaitResult {
    const deadline = deadlineAfter(timeoutMs);
    for (let result = this.spinBriefly(timeoutMs); ; result = this.check()) {
      if (result !== undefined) return result;
      const remaining = timeUntil(deadline);
      if (remaining <= 0) return 'timeout';
      Atomics.wait(this.control, this.peerWord, this.askToBeWoken(), remaining);
    }
  }

  /** Waits without blocking the thread, and keeps the process alive meanwhile. */
  async waitAsync(timeoutMs: number = Infinity): Promise<WaitResult> {
    const deadline = deadlineAfter(timeoutMs);
    for (;;) {
      const result = this.check();
      if (result !== undefined) return result;
      const remaining = timeUntil(deadline);
      if (remaining <= 0) return 'timeout';
      // Node does not count a pending Atomics.waitAsync as work, and would exit.
      const keepAlive = setInterval((): void => {}, Pace.LongestTimerMs);
      await this.nextChange(remaining);
      clearInterval(keepAlive);
    }
  }

  /** @internal Resolves when the other end's counter changes. Undefined if it has since the last look. */
  nextChange(timeoutMs: number): Promise<unknown> | undefined {
    const wait = Atomics.waitAsync(this.control, this.peerWord, this.askToBeWoken(), timeoutMs);
    return wait.async ? wait.value : undefined;
  }

  /** @internal Reads the other end's counter into `seen`, and moves `limit`. */
  protected abstract look(): void;

  /** @internal Hot path. Takes the record at `position`, which must be short of `limit`. */
  protected take(): object {
    const { position } = this;
    this.position = (position + Counter.Step) | 0;
    return this.cursor.at((position >> Counter.Shift) & (this.capacity - 1));
  }

  /** @internal Hot path. Gives the records taken so far to the other end. */
  protected abstract handOver(): void;

  /** Hands over first: two ends that each kept records back would wait for each other for ever. */
  private check(): WaitResult | undefined {
    this.handOver();
    this.look();
    if (this.position !== this.limit) return 'ready';
    return this.hasSeenClose ? 'closed' : undefined;
  }

  private spinBriefly(timeoutMs: number): WaitResult | undefined {
    let result = this.check();
    for (let looks = 1; result === undefined && timeoutMs > 0 && looks < Pace.LooksPerSpin; looks++) {
      result = this.check();
    }
    return result;
  }

  /** Returns what the other end's counter now holds, unless that end has moved since the last look. */
  private askToBeWoken(): number {
    Atomics.or(this.control, this.peerWord, Counter.Awaited);
    return this.seen | Counter.Awaited;
  }
}

// What is on its way in or out is no state of a world.
transient(RingEnd);

/** Reading the clock costs time and a boxed number, so a wait without a timeout never does. */
function deadlineAfter(timeoutMs: number): number {
  if (typeof timeoutMs !== 'number' || Number.isNaN(timeoutMs)) {
    throw new UsageError('BAD_TIMEOUT', `A timeout is a number of milliseconds, not ${show(timeoutMs)}.`);
  }
  return timeoutMs === Infinity ? Infinity : performance.now() + timeoutMs;
}

function timeUntil(deadline: number): number {
  return deadline === Infinity ? Infinity : deadline - performance.now();
}
