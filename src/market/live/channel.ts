/** What a `WorkerFeed` and its worker share. Notes, and the request to stop, go through the worker's own port. */
import type { MessagePort } from 'node:worker_threads';

/** The worker's `workerData`. */
export interface Channel {
  readonly url: string;
  /** A ring of `Tick`. */
  readonly ring: SharedArrayBuffer;
  /** The symbols that a resumed bot already has, in the order of their ids. */
  readonly known: readonly string[];
  /** Carries each new symbol's name, which is posted before its first tick is published. */
  readonly names: MessagePort;
  /** Counts publications. The ring's own timed wait reads the clock, which allocates; a wait on this does not. */
  readonly bell: Int32Array;
  /** Indexed by `Count`, and written as the worker ends. */
  readonly counts: Float64Array;
}

/** The messages that gave no tick. */
export const enum Count {
  Skipped,
  Malformed,
  Length,
}
