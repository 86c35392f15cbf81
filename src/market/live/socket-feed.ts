/**
 * Binance-form messages from a WebSocket, read and parsed on this thread. A tick's time is when it is parsed.
 *
 * Invariants: the client lives in a world of its own, so that connections and broken messages take none of the bot's
 * sequence numbers. Only `next` polls it, so a reader that falls behind pushes back on the socket.
 */
import { defineHandler, InputError, LimitError, World } from '../../core/index.ts';
import {
  type CloseEvent,
  type ConnectFailure,
  type Message as SocketMessage,
  type WebSocketClient,
  WebSocketClientInstaller,
} from '../../wire/io/index.ts';
import type { Feed } from '../feed.ts';
import { Message, parseBinanceMessage } from '../formats/binance-message.ts';
import { hostTime, sleepMs } from '../real-time.ts';
import { Symbols } from '../symbols.ts';
import { copyTick, Kind, Tick } from '../tick.ts';
import { Notes, type Notify } from './notes.ts';

/** As much as a line of a recording may hold. */
const MAX_MESSAGE_BYTES: number = 2 ** 24;

/** A feed that connects at its first `fill`, and reconnects until it is stopped. */
export class SocketFeed implements Feed {
  readonly symbols: Symbols = new Symbols();
  readonly isOnHostTime: boolean = true;
  skipped: number = 0;
  readonly #url: string;
  readonly #notes: Notes;
  readonly #client: WebSocketClient;
  readonly #world: World;
  readonly #parsed: Tick = Tick.create();
  #loop: Promise<void> | undefined;
  #endWait: (() => void) | undefined;
  #hasTick: boolean = false;
  #isSilent: boolean = false;
  #isStopped: boolean = false;

  constructor(url: string, notify: Notify) {
    const notes = new Notes(url, notify);
    const installer = new WebSocketClientInstaller({
      budget: 1,
      maxMessageBytes: MAX_MESSAGE_BYTES,
      onMessage: defineHandler('parse', [], ({ data }: SocketMessage): void => this.#parse(data.toString())),
      onOpen: defineHandler('opened', [], (): void => notes.opened()),
      onConnectFailure: defineHandler('failed', [], (failure: ConnectFailure): void => notes.failed(failure)),
      onClose: defineHandler('closed', [], (event: CloseEvent): void => {
        if (!this.#isStopped) notes.closed(event);
      }),
    });
    const builder = World.builder();
    this.#url = url;
    this.#notes = notes;
    this.#client = builder.installDriver(installer);
    this.#world = builder.build();
  }

  get malformed(): number {
    return this.#notes.malformed;
  }

  async fill(alarm: number = Infinity): Promise<boolean> {
    if (this.#client.isDone) return false;
    this.#loop ??= this.#connect();
    if (this.#client.pending === 0) await this.#waitForInput(sleepMs(alarm - hostTime()));
    this.#isSilent = hostTime() >= alarm;
    return true;
  }

  next(tick: Tick): boolean {
    this.#hasTick = false;
    while (!this.#hasTick && this.#client.poll(this.#world) > 0);
    if (this.#hasTick) copyTick(this.#parsed, tick);
    else if (this.#isSilent) tick.kind = Kind.Silence;
    else return false;
    this.#isSilent = false;
    tick.time = hostTime();
    return true;
  }

  stop(): void {
    this.#isStopped = true;
    this.#client.close();
  }

  async close(): Promise<void> {
    this.stop();
    this.#world.shutdownHandle().trigger();
    await this.#loop;
  }

  /** The client wakes its world's loop when input arrives, and the loop passes that on to `fill`. */
  #connect(): Promise<void> {
    this.#client.connect(this.#url);
    return this.#world.run((): number => {
      this.#endWait?.();
      return Infinity;
    });
  }

  #waitForInput(timeoutMs: number): Promise<void> {
    return new Promise((resolve: () => void): void => {
      this.#endWait = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(resolve, timeoutMs);
    });
  }

  /** Hot path. */
  #parse(text: string): void {
    try {
      this.#hasTick = parseBinanceMessage(text, this.symbols, this.#parsed) === Message.Tick;
      if (!this.#hasTick) this.skipped++;
    } catch (error) {
      if (!(error instanceof InputError || error instanceof LimitError)) throw error;
      this.#notes.refused(error);
    }
  }
}
