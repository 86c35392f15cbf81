/**
 * A bot's input, be it files or a socket. Waiting is apart from reading, so that no tick costs a promise.
 *
 * Invariant: all that the bot learns, the passing of time included, comes as a tick through `next`.
 */
import type { Symbols } from './symbols.ts';
import type { QualityTracker } from './tape/quality.ts';
import type { ReadonlyTick, Tick } from './tick.ts';

/** Ticks in order, read as `while (await feed.fill()) while (feed.next(tick)) use(tick)`. */
export interface Feed {
  /** The names behind the ticks' symbol ids. */
  readonly symbols: Symbols;
  /** How many messages were neither trades nor quotes. Like `malformed`, it is final once the feed is closed. */
  readonly skipped: number;
  /** How many broken messages were passed over, in a feed that does not fail on one. */
  readonly malformed?: number;
  /** The share of the input that has been read, from 0 to 1, where its length is known. */
  readonly progress?: number;
  /** What was off about its ticks. It is final once the feed is closed. */
  readonly quality?: Pick<QualityTracker, 'totals' | 'notes'>;
  /** The file and line of the tick that it gave last. */
  readonly place?: string;
  /** @internal Whether a tick's time is read off this host's clock. */
  readonly isOnHostTime?: boolean;
  /** By how many whole milliseconds its ticks are late before this host receives them. */
  readonly delayMs?: number;
  /** Asks for the depth of up to so many symbols. It is called before the first `fill`, if at all. */
  useDepth?(books: number): void;
  /**
   * Waits for more input, and resolves to false once the feed has ended. A feed that runs in real time waits no
   * longer than until the time `alarm`, and gives a `Kind.Silence` if nothing else has come by then. It may
   * call `playNow` within each read of a socket, and wait on while that returns true.
   */
  fill(alarm?: number, playNow?: () => boolean): Promise<boolean>;
  /** Hot path. Writes the next tick into the view, or returns false when it is time to `fill`. */
  next(tick: Tick): boolean;
  /** Hot path. Blocks briefly, until `alarm.time` at most. Returns whether to try `next` again without a `fill`. */
  linger?(alarm: Pick<ReadonlyTick, 'time'>): boolean;
  /** Takes no more input, and ends after what has been received. A feed that can be read again needs none. */
  stop?(): void;
  /** Releases the input, whether or not it has ended. */
  close(): Promise<void>;
}
