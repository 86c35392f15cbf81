/** When a running program takes its snapshots. */
import type { Journal, Recovery } from './journal.ts';

const enum Default {
  EveryRecords = 1_000_000,
  AtLeastEveryMs = 60_000,
}

/** Has a journal take one in the background after so many records, or a minute after the last. */
export class Snapshotter {
  private readonly journal: Journal;
  private readonly every: number;
  private readonly start: () => void;
  /** The journal's event count at the last snapshot. */
  private savedCount: number;
  private isOverdue: boolean;
  private readonly timer: NodeJS.Timeout;

  /**
   * `start` calls `journal.snapshotInBackground`. A new journal's first records are saved at once, so that state which
   * cannot be saved is reported early.
   */
  constructor(
    journal: Journal,
    { isFresh, replayed }: Recovery,
    every: number | undefined,
    start: () => void,
  ) {
    this.journal = journal;
    this.every = every ?? Default.EveryRecords;
    this.start = start;
    this.savedCount = journal.eventCount - replayed;
    this.isOverdue = isFresh;
    this.timer = setTimeout(() => {
      this.isOverdue = true;
    }, Default.AtLeastEveryMs).unref();
  }

  /** Hot path. Between frames. */
  saveIfDue(): void {
    const { journal } = this;
    const unsaved = journal.eventCount - this.savedCount;
    if (unsaved < (this.isOverdue ? 1 : this.every) || journal.isSaving) return;
    this.savedCount = journal.eventCount;
    this.isOverdue = false;
    this.timer.refresh();
    this.start();
  }

  stop(): void {
    clearTimeout(this.timer);
  }
}
