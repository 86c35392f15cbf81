/** What a replay needs of its input. Waiting is apart from reading, so that no tick costs a promise. */
import type { Symbols } from '../symbols.ts';
import type { Tick } from '../tick.ts';

/** Ticks in order, read as `while (await tape.fill()) while (tape.next(tick)) use(tick)`. */
export interface Tape {
  /** The names behind the ticks' symbol ids. */
  readonly symbols: Symbols;
  /** How many messages so far were neither trades nor quotes. */
  readonly skipped: number;
  /** Waits for more input. Resolves to false once the tape has ended. */
  fill(): Promise<boolean>;
  /** Hot path. Writes the next tick into the view, or returns false when it is time to `fill`. */
  next(tick: Tick): boolean;
  /** Releases the input, whether or not it has ended. */
  close(): Promise<void>;
}
