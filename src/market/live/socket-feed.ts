/**
 * A venue's messages from a WebSocket, decoded on this thread where they were read.
 *
 * Invariant: a tick's time is when its message was received, and never steps back. Only `next` takes messages, so a
 * bot that falls behind leaves them in the connection, whose read-ahead is bounded.
 */
import { InputError, LimitError } from '../../core/index.ts';
import type { DirectMessage } from '../../wire/io/direct/events.ts';
import type { Feed } from '../feed.ts';
import { Reading } from '../reading.ts';
import { hostTime, sleepMs } from '../real-time.ts';
import { Symbols } from '../symbols.ts';
import { QualityTracker } from '../tape/quality.ts';
import { Kind, type Tick } from '../tick.ts';
import { Message, MessageReader } from '../venues/reader.ts';
import type { Venue } from '../venues/venue.ts';
import type { Subscription } from './channel.ts';
import { Connection, MAX_MESSAGE_BYTES } from './connection.ts';
import { DelayMeter } from './lag.ts';
import { Notes, type Notify } from './notes.ts';
import { Resync } from './resync.ts';
import { type StandIn, warmUpFeed } from './warm-up.ts';

/** A socket repeats only its latest trades, as OKX does for a new subscription. */
const TRADES_REMEMBERED = 4096;

/** A feed that connects at its first `fill`, and reconnects until it is stopped. */
export class SocketFeed implements Feed {
  readonly symbols: Symbols = new Symbols();
  readonly isOnHostTime: boolean = true;
  skipped: number = 0;
  readonly #subscription: Subscription;
  readonly #venue: Venue | undefined;
  readonly #notes: Notes;
  readonly #connection: Connection;
  readonly #tracker: QualityTracker = new QualityTracker(undefined, TRADES_REMEMBERED);
  readonly #delay: DelayMeter = new DelayMeter();
  readonly #reading: Reading = new Reading();
  #reader: MessageReader;
  #books: number = 0;
  #resync: Resync | undefined;
  /** These two are set only during a wait. */
  #endWait: (() => void) | undefined;
  #playNow: (() => boolean) | undefined;
  #isOpen: boolean = false;
  #isSilent: boolean = false;

  constructor(subscription: Subscription, venue: Venue | undefined, notify: Notify) {
    this.#subscription = subscription;
    this.#venue = venue;
    this.#notes = new Notes(subscription.address, notify);
    this.#reader = this.#createReader(0);
    this.#connection = new Connection(subscription, venue, this.#notes, {
      onMessage: (message) => this.#read(message),
      onClose: () => this.#forgetConnection(),
      onInput: () => {
        if (!this.#playNow?.() || this.#connection.isDone) this.#endWait?.();
      },
    });
  }

  get malformed(): number {
    return this.#notes.malformed;
  }

  get quality(): NonNullable<Feed['quality']> {
    return { totals: this.#tracker.totals, notes: [...this.#tracker.notes, ...this.#notes.warnings] };
  }

  get delayMs(): number {
    return this.#delay.ms;
  }

  useDepth(books: number): void {
    if (books === 0) return;
    this.#books = books;
    this.#reader = this.#createReader(books);
    this.#resync = new Resync({
      address: this.#subscription.address,
      symbols: this.symbols,
      reader: this.#reader,
      maxBytes: MAX_MESSAGE_BYTES,
      remark: (text) => this.#notes.remark(text),
      reconnect: (cause) => this.#connection.reconnect(cause),
      takeSnapshot: (symbol, bytes) => {
        this.#catchUpTime();
        this.#reader.readAbout(symbol, bytes, 0, bytes.length);
        this.#endWait?.();
      },
    });
  }

  async fill(alarm: number = Infinity, playNow?: () => boolean): Promise<boolean> {
    const connection = this.#connection;
    if (!this.#isOpen && !connection.isDone) await this.#open();
    if (!(this.#reader.hasTicks || connection.hasInput)) {
      if (connection.isDone) return false;
      this.#playNow = playNow;
      await this.#waitForInput(sleepMs(alarm - hostTime()));
    }
    this.#isSilent = alarm < Infinity && hostTime() >= alarm;
    return true;
  }

  next(tick: Tick): boolean {
    const reader = this.#reader;
    const reading = this.#reading;
    do {
      while (reader.next(reading)) {
        if (reading.isMarket && !this.#tracker.admit(reading)) continue;
        reading.copyTo(tick);
        return true;
      }
    } while (this.#poll());
    if (!this.#isSilent) return false;
    this.#isSilent = false;
    tick.kind = Kind.Silence;
    tick.time = reader.times.receipt = hostTime();
    return true;
  }

  stop(): void {
    this.#connection.stop();
    // The books stay as they are, for the summary.
    this.#resync?.cancel();
    this.#resync = undefined;
  }

  async close(): Promise<void> {
    this.stop();
    await this.#connection.close();
  }

  #createReader(books: number): MessageReader {
    return new MessageReader(this.symbols, {
      venue: this.#venue,
      books,
      onNote: (text) => this.#notes.remark(String(text)),
      onUnsynced: (symbol, isChained) => this.#resync?.want(symbol, isChained),
    });
  }

  async #open(): Promise<void> {
    this.#isOpen = true;
    await warmUpFeed(this.#reader.venue, this.#books, () => this.#createStandIn());
    if (this.#connection.isDone) return;
    // The books of a resumed bot have missed whatever came while it was down.
    this.#forgetConnection();
    this.#connection.open(this.#books > 0);
  }

  /** A feed like this one that reaches no server, not even for a book's snapshot. */
  #createStandIn(): StandIn {
    const feed = new SocketFeed(this.#subscription, this.#venue, () => {});
    feed.#isOpen = true;
    feed.#reader = feed.#createReader(this.#books);
    return { feed, deliver: feed.#connection.openStandIn() };
  }

  #forgetConnection(): void {
    this.#delay.reset();
    if (this.#resync === undefined) return;
    this.#resync.cancel();
    this.#catchUpTime();
    this.#reader.loseBooks();
  }

  /** Ticks that no message brings get the time now, unless messages from before wait behind them. */
  #catchUpTime(): void {
    if (!this.#connection.hasInput) this.#reader.times.receipt = hostTime();
  }

  #waitForInput(timeoutMs: number): Promise<void> {
    return new Promise((resolve) => {
      this.#endWait = (): void => {
        this.#endWait = this.#playNow = undefined;
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(this.#endWait, timeoutMs);
    });
  }

  /** Hot path. */
  #poll(): boolean {
    if (!this.#connection.poll()) return false;
    this.#delay.measure(this.#reader.times);
    return true;
  }

  /** Hot path. */
  #read({ bytes, start, end, receivedAt }: DirectMessage): void {
    const reader = this.#reader;
    reader.times.receipt = hostTime(receivedAt);
    try {
      if (reader.read(bytes, start, end) !== Message.Ticks) this.skipped++;
    } catch (error) {
      if (!(error instanceof InputError || error instanceof LimitError)) throw error;
      this.#notes.refused(error);
    }
  }
}
