/**
 * Gets a snapshot for each book that is out of sync: by fetching it, or by connecting again. Cold path.
 *
 * Invariant: there is one attempt at a time, and failures space them out, since venues ban those who ask too often.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../core/errors.ts';
import type { Symbols } from '../symbols.ts';
import { excerpt } from '../text.ts';
import type { MessageReader } from '../venues/reader.ts';

const enum Pace {
  /** Binance allows 120 snapshots of 1,000 levels a minute. */
  LeastMs = 600,
  MostMs = 60_000,
  TimeoutMs = 10_000,
}

/** What a `Resync` needs of its feed. */
export interface ResyncHost {
  readonly address: string;
  readonly symbols: Symbols;
  readonly reader: MessageReader;
  readonly maxBytes: number;
  remark(text: string): void;
  reconnect(cause: string): void;
  takeSnapshot(symbol: string, bytes: Uint8Array): void;
}

/** The snapshots of one feed. */
export class Resync {
  readonly #host: ResyncHost;
  /** Symbols in the order of their turns, and whether their updates are chained. */
  readonly #wanted: Map<number, boolean> = new Map();
  #connection: AbortController = new AbortController();
  #isBusy: boolean = false;
  #pauseMs: number = Pace.LeastMs;
  #lastAttemptAt: number = 0;

  constructor(host: ResyncHost) {
    this.#host = host;
  }

  /** Asks for a symbol's snapshot. Asking again changes nothing. */
  want(symbol: number, isChained: boolean): void {
    this.#wanted.set(symbol, isChained);
    if (!this.#isBusy) void this.#work();
  }

  /** Forgets what was asked, since the connection has closed: a snapshot would be older than the next update. */
  cancel(): void {
    this.#wanted.clear();
    this.#connection.abort();
    this.#connection = new AbortController();
  }

  async #work(): Promise<void> {
    const { reader, symbols } = this.#host;
    const isFetched = reader.venue.snapshotUrl !== undefined;
    this.#isBusy = true;
    if (performance.now() - this.#lastAttemptAt > 2 * Pace.MostMs) this.#pauseMs = Pace.LeastMs;
    // The snapshot may be on its way in the stream.
    await sleep(isFetched ? 0 : this.#pauseMs, undefined, { ref: false });
    for (const [symbol, isChained] of this.#wanted) {
      this.#wanted.delete(symbol);
      if (reader.isSynced(symbol)) continue;
      this.#lastAttemptAt = performance.now();
      if (isFetched) await this.#fetch(symbol, isChained);
      else this.#host.reconnect(`The book of ${excerpt(symbols.name(symbol))} is out of sync.`);
      this.#pauseMs = reader.isSynced(symbol) ? Pace.LeastMs : Math.min(2 * this.#pauseMs, Pace.MostMs);
      await sleep(this.#pauseMs, undefined, { ref: false });
    }
    this.#isBusy = false;
  }

  async #fetch(symbol: number, isChained: boolean): Promise<void> {
    const { address, reader, symbols, maxBytes } = this.#host;
    const name = symbols.name(symbol);
    const { signal } = this.#connection;
    try {
      const bytes = await download(
        String(reader.venue.snapshotUrl?.(address, name, isChained)),
        maxBytes,
        signal,
      );
      if (!(signal.aborted || reader.isSynced(symbol))) this.#host.takeSnapshot(name, bytes);
    } catch (error) {
      // The message of a failed fetch says only that, and its cause says why.
      const cause = messageOf((error as Error).cause ?? error).replace(/\.?$/, '.');
      if (!signal.aborted)
        this.#host.remark(`Cannot get the snapshot of ${excerpt(name)}: ${cause} Retrying.`);
    }
    if (!(signal.aborted || reader.isSynced(symbol))) this.#wanted.set(symbol, isChained);
  }
}

async function download(url: string, maxBytes: number, cancelled: AbortSignal): Promise<Buffer> {
  const signal = AbortSignal.any([cancelled, AbortSignal.timeout(Pace.TimeoutMs)]);
  const response = await fetch(url, { signal, redirect: 'error' });
  const parts: Uint8Array[] = [];
  let length = 0;
  for await (const part of response.body ?? []) {
    length += part.length;
    if (length > maxBytes) throw new Error(`It is over ${maxBytes} bytes`);
    parts.push(part);
  }
  if (!response.ok) throw new Error(`The server answered with status ${response.status}`);
  return Buffer.concat(parts);
}
