/** Turns the messages of one file or connection into ticks, through a venue. It knows nothing of files or sockets. */
import { InputError, LimitError, messageOf } from '../../core/errors.ts';
import { CodecError } from '../../wire/codec/index.ts';
import { printable } from '../../wire/io/hidden-text.ts';
import type { Reading } from '../reading.ts';
import type { Symbols } from '../symbols.ts';
import { excerpt } from '../text.ts';
import { VENUES } from './built-in.ts';
import { DepthSync, type UnsyncedListener } from './depth-sync.ts';
import { Output } from './output.ts';
import { TickQueue } from './tick-queue.ts';
import type { Venue } from './venue.ts';

/** What a message turned out to be. */
export const enum Message {
  /** Trades, quotes or depth, which `next` now gives. Depth that is stale or has to wait gives no tick. */
  Ticks,
  /** Another of the venue's messages, such as the reply to a subscription. */
  Other,
  /** JSON that bears no mark of a venue. */
  Foreign,
}

/** How to read messages. */
export interface ReaderOptions {
  /** Default: whichever built-in venue knows a message. */
  readonly venue?: Venue | undefined;
  /** How many symbols can have a book. Default: none, and depth is passed over. */
  readonly books?: number | undefined;
  readonly onNote?: (note: string) => void;
  readonly onUnsynced?: UnsyncedListener;
}

/** One stream of messages. */
export class MessageReader {
  /** The venue that knew the latest message. */
  venue: Venue;
  readonly #candidates: readonly Venue[];
  readonly #queue: TickQueue = new TickQueue();
  /** The venue's latest time, and a `receipt` that, once set, later ticks get in its place. */
  readonly times: TickQueue['times'] = this.#queue.times;
  readonly #sync: DepthSync | undefined;
  readonly #output: Output;

  constructor(symbols: Symbols, { venue, books, onNote = () => {}, onUnsynced }: ReaderOptions = {}) {
    this.#candidates = venue ? [venue] : VENUES;
    this.venue = this.#candidates[0];
    this.#sync = books ? new DepthSync(this.#queue, books, onUnsynced) : undefined;
    this.#output = new Output(symbols, this.#queue, this.#sync, onNote);
  }

  /** The time that the ticks of a message without one get, in microseconds: the latest so far, or 0. */
  get time(): number {
    return this.#queue.times.venue;
  }

  set time(time: number) {
    this.#queue.times.venue = time;
  }

  /** Whether `next` has a tick to give. */
  get hasTicks(): boolean {
    return !this.#queue.isEmpty;
  }

  /**
   * Hot path. Reads one message, or throws an `InputError` or a `LimitError`. `url` is where it was fetched from,
   * which may name the symbol of a snapshot.
   */
  read(bytes: Uint8Array, start: number, end: number, url?: string): Message {
    if (url !== undefined) return this.readAbout(/[?&]symbol=([\w.-]+)/.exec(url)?.[1], bytes, start, end);
    const output = this.#output;
    output.begin();
    try {
      if (!(this.venue.decode(bytes, start, end, output) || this.#recognise(bytes, start, end))) {
        output.rollBack();
        return Message.Foreign;
      }
      return output.commit() ? Message.Ticks : Message.Other;
    } catch (error) {
      output.rollBack();
      throw this.#blame(error, start);
    }
  }

  /** Reads a message that may be a snapshot of this symbol, without naming it. */
  readAbout(symbol: string | undefined, bytes: Uint8Array, start: number, end: number): Message {
    this.#output.subject = symbol;
    try {
      return this.read(bytes, start, end);
    } finally {
      this.#output.subject = undefined;
    }
  }

  /** Hot path. Gives the next tick, or returns false if there is none. */
  next(tick: Reading): boolean {
    return this.#queue.take(tick);
  }

  /** Whether a symbol's book will be in sync once the ticks are played. */
  isSynced(symbol: number): boolean {
    return this.#sync?.isSynced(symbol) ?? false;
  }

  /** Takes every book out of sync, with a `Kind.Gap` to say so. */
  loseBooks(): void {
    this.#sync?.loseAll();
  }

  #recognise(bytes: Uint8Array, start: number, end: number): boolean {
    for (const venue of this.#candidates) {
      this.#output.rollBack();
      if (venue === this.venue || !venue.decode(bytes, start, end, this.#output)) continue;
      this.venue = venue;
      return true;
    }
    return false;
  }

  /** Whatever a venue throws is about its message, and must not end a live bot. */
  #blame(error: unknown, start: number): InputError | LimitError {
    if (error instanceof CodecError) {
      // The codec counts from the start of the buffer, which means nothing to a user.
      const problem = error.message.replace(/^At byte \d+/, `At byte ${error.offset - start} of the message`);
      return new InputError(error.code, problem, { cause: error });
    }
    if (error instanceof InputError || error instanceof LimitError) return error;
    const problem = `The venue ${excerpt(this.venue.name)} failed on the message: ${printable(messageOf(error))}`;
    return new InputError('BAD_LINE', problem, { cause: error });
  }
}
