/** What a `WorkerFeed` and its worker share. Notes, the outcome and the request to stop go through the worker's own port. */
import type { MessagePort } from 'node:worker_threads';
import type { Feed } from '../feed.ts';

/** What to connect to, in a form that can go to a worker. */
export interface Subscription {
  readonly address: string;
  /** The name of a built-in venue, or the path of a module. */
  readonly venue: string | undefined;
  /** What to subscribe to. Without them, nothing is sent. */
  readonly symbols: readonly string[] | undefined;
  /** How long a connection may bring no message. */
  readonly quietMs: number;
}

/** The worker's `workerData`. */
export interface Channel {
  readonly subscription: Subscription;
  /** How many symbols can have a book, or 0. */
  readonly books: number;
  /** A ring of `Tick`. */
  readonly ring: SharedArrayBuffer;
  /** The symbols that a resumed bot already has, in the order of their ids. */
  readonly known: readonly string[];
  /** Carries each new symbol's name, which is posted before its first tick is published. */
  readonly names: MessagePort;
  /** Indexed by `Gauge`. */
  readonly gauges: Int32Array;
}

/** The numbers that the worker keeps up to date. */
export const enum Gauge {
  /** Counts publications. The ring's own timed wait reads the clock, which allocates; a wait on this does not. */
  Bell,
  DelayMs,
  Count,
}

/** The worker's last message. */
export type Outcome = Required<Pick<Feed, 'skipped' | 'malformed' | 'quality'>>;
