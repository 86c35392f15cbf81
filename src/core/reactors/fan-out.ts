/**
 * Each source's subscribers side by side, for `mark` to scan. Walking the linked list instead costs a dependent
 * load, and often a cache miss, for every subscriber.
 *
 * These runs are copies. A change to a source's subscribers drops its run, and the next `mark` copies it anew to
 * the end of the pool. A full pool starts a new epoch, which drops all runs at once. The pool has room for every
 * subscription, so copying never grows it.
 */
import { Handles, type HandleTable } from '../memory/handles.ts';
import type { DataSource } from './reactor.ts';

/** The fields of a source's run. */
export const enum Run {
  /** The handle that it was copied for, so that a run that is current also shows that the handle is live. */
  Source = 0,
  Epoch = 1,
  Start = 2,
  End = 3,
  Size = 4,
}

const enum Epoch {
  Dropped = 0,
  First = 1,
  /** Keeps it a small integer. */
  Last = 2 ** 30 - 1,
}

/** Returns the index after the last that it wrote, or one past the length of `into` if they do not fit. */
type CopySubscribers = (sourceSlot: number, into: Int32Array, start: number) => number;

/** The runs of all sources, and the pool that they lie in. */
export class FanOut {
  runs: Int32Array = new Int32Array(0);
  /** Reactor slots. */
  pool: Int32Array = new Int32Array(0);
  epoch: number = Epoch.First;
  private used: number = 0;
  private readonly sources: HandleTable<DataSource>;
  private readonly copySubscribers: CopySubscribers;

  constructor(sources: HandleTable<DataSource>, copySubscribers: CopySubscribers) {
    this.sources = sources;
    this.copySubscribers = copySubscribers;
  }

  /** Whether the source has a current run. */
  has(source: DataSource): boolean {
    const run = (source & Handles.SlotMask) * Run.Size;
    return this.runs[run + Run.Source] === source && this.runs[run + Run.Epoch] === this.epoch;
  }

  /** Gives the source a current run, or returns false if it is stale. Allocates nothing. */
  copy(source: DataSource): boolean {
    if (!this.sources.isLive(source)) return false;
    const slot = source & Handles.SlotMask;
    let end = this.copySubscribers(slot, this.pool, this.used);
    if (end > this.pool.length) {
      this.startEpoch();
      end = this.copySubscribers(slot, this.pool, this.used);
    }
    const run = slot * Run.Size;
    this.runs[run + Run.Source] = source;
    this.runs[run + Run.Epoch] = this.epoch;
    this.runs[run + Run.Start] = this.used;
    this.runs[run + Run.End] = end;
    this.used = end;
    return true;
  }

  drop(sourceSlot: number): void {
    this.runs[sourceSlot * Run.Size + Run.Epoch] = Epoch.Dropped;
  }

  private startEpoch(): void {
    this.used = 0;
    if (this.epoch++ < Epoch.Last) return;
    this.epoch = Epoch.First;
    this.runs.fill(Epoch.Dropped);
  }
}
