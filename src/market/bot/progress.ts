/** How far a journaled bot has got in its input. It is saved with the bot, yet no part of its `stateHash`. */
import type { Saveable } from '../../core/index.ts';
import { type Mark, StreamPosition } from '../../wire/nats/position.ts';

/** What is counted over all runs on one journal. */
export interface Counts {
  /** Trades and quotes that have had their frame. */
  ticks: number;
  /** The feeds' counts, as of the last snapshot. A tape counts afresh each time, and leaves these at 0. */
  skipped: number;
  malformed: number;
  /** Whether the strategy triggered `Shutdown` in the last step. */
  isShutDown: boolean;
}

type Saved = Counts & { readonly marks: Map<string, Mark> };

const noCounts = (): Counts => ({ ticks: 0, skipped: 0, malformed: 0, isShutDown: false });

/** Every bot has one, so that its world is the same with a journal and without. Only a journal moves it on. */
export class Progress implements Saveable<Saved> {
  static readonly savedName: string = 'slabrt/market Progress';
  counts: Counts = noCounts();
  position: StreamPosition = new StreamPosition();

  /** Goes back to how a run without a journal leaves it. */
  clear(): void {
    this.counts = noCounts();
    this.position = new StreamPosition();
  }

  saveState(): Saved {
    return { ...this.counts, marks: this.position.saveState() };
  }

  prepareRestore({ marks, ...counts }: Saved): () => void {
    const restorePosition = this.position.prepareRestore(marks);
    return (): void => {
      this.counts = counts;
      restorePosition();
    };
  }
}
