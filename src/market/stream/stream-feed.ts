/**
 * Ticks from a JetStream stream. They keep the times at which they were recorded, and no silence is made up, so the
 * bot's state depends only on their order.
 */
import { InputError } from '../../core/errors.ts';
import type { ReaderOptions } from '../../wire/nats/options.ts';
import { StreamPosition } from '../../wire/nats/position.ts';
import { StreamReader } from '../../wire/nats/reader.ts';
import { Head } from '../../wire/nats/wire.ts';
import type { Progress } from '../bot/progress.ts';
import type { Feed } from '../feed.ts';
import { sleepMs } from '../real-time.ts';
import { type Identity, type Input, MarkWord } from '../resume/input.ts';
import { Symbols } from '../symbols.ts';
import { QualityTracker } from '../tape/quality.ts';
import { copyTick, Kind, Tick } from '../tick.ts';

/** A feed that connects at its first `fill`. It is its own `Input`. */
export class StreamFeed implements Feed, Input {
  readonly kind: 'stream' = 'stream';
  readonly symbols: Symbols = new Symbols();
  readonly skipped: number = 0;
  readonly quality: QualityTracker = new QualityTracker();
  readonly mark: Float64Array = new Float64Array(MarkWord.Length);
  readonly #options: ReaderOptions;
  readonly #endsWhenCaughtUp: boolean;
  readonly #bytes: Uint8Array = new Uint8Array(Tick.byteLength);
  readonly #received: Tick = Tick.viewAt(this.#bytes.buffer, 0) as Tick;
  #position: StreamPosition = new StreamPosition();
  #reader: StreamReader | undefined;
  #endWait: (() => void) | undefined;

  constructor(options: Omit<ReaderOptions, 'event'>, endsWhenCaughtUp: boolean) {
    this.#options = { ...options, event: Tick };
    this.#endsWhenCaughtUp = endsWhenCaughtUp;
  }

  /** The server's address may change. A stream that is not the same is found out by its messages. */
  async identify(): Promise<Identity> {
    const { stream, keys } = this.#options;
    return { 'the stream': stream, 'the symbols': keys === undefined ? 'all' : [...new Set(keys)].sort() };
  }

  resume({ position }: Progress): void {
    this.#position = position;
  }

  async fill(): Promise<boolean> {
    this.#reader ??= new StreamReader(this.#options, this.#position, (): void => this.#endWait?.());
    if (this.#reader.isReady) return true;
    if (this.#endsWhenCaughtUp && this.#reader.isCaughtUp) return false;
    await new Promise<void>((resolve: () => void): void => {
      const timer = setTimeout(resolve, sleepMs(Infinity));
      this.#endWait = (): void => {
        this.#endWait = undefined;
        clearTimeout(timer);
        // The rest of what the socket has brought comes first.
        setImmediate(resolve);
      };
    });
    return true;
  }

  next(tick: Tick): boolean {
    const delivery = this.#reader?.next();
    if (delivery === undefined) return false;
    this.#bytes.set(delivery.data.subarray(Head.Bytes));
    copyTick(this.#received, tick);
    if (tick.kind > Kind.Quote || !(tick.time >= 0 && tick.time < Infinity)) {
      throw new InputError(
        'BAD_MESSAGE',
        `Message ${delivery.sequence} of the stream is neither a trade nor a quote.`,
      );
    }
    tick.symbol = this.symbols.intern(delivery.key);
    this.quality.watch(tick);
    this.mark[MarkWord.Sequence] = delivery.sequence;
    this.mark[MarkWord.Ordinal] = delivery.ordinal;
    this.mark[MarkWord.Source] = delivery.source;
    return true;
  }

  async close(): Promise<void> {
    await this.#reader?.close();
  }
}
