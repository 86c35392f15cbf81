/**
 * Keeps a venue's WebSocket up: it connects, subscribes, keeps alive, and leaves one that has gone quiet.
 *
 * Invariants: the client lives in a world of its own, so that connections and broken messages take none of the bot's
 * sequence numbers. Handlers run only within `poll`; until then messages wait in the client, which reads ahead.
 */
import { messageOf } from '../../core/errors.ts';
import { defineHandler, UsageError, World } from '../../core/index.ts';
import { type DirectWebSocket, DirectWebSocketInstaller } from '../../wire/io/direct/clients.ts';
import type { DirectConnection, DirectMessage } from '../../wire/io/direct/events.ts';
import type { CloseEvent, ConnectFailure } from '../../wire/io/events.ts';
import { binance } from '../venues/binance.ts';
import type { Venue } from '../venues/venue.ts';
import type { Subscription } from './channel.ts';
import type { Notes } from './notes.ts';

/** As much as a line of a recording may hold. */
export const MAX_MESSAGE_BYTES: number = 2 ** 24;

const enum Pace {
  MessagesPerPoll = 64,
  /** Quiet is counted in looks, not by the clock, so that a bot that was stuck does not blame its feed. */
  LooksUntilQuiet = 4,
}

/** What a connection reports to. */
export interface Listener {
  /** Hot path. */
  onMessage(message: DirectMessage): void;
  onClose(): void;
  /** There is something to `poll`. */
  onInput(): void;
}

/** One address, connected from `open` until `close`. */
export class Connection {
  readonly #subscription: Subscription;
  readonly #venue: Venue;
  readonly #notes: Notes;
  readonly #listener: Listener;
  readonly #client: DirectWebSocket;
  readonly #world: World;
  readonly #reply: Buffer | undefined;
  readonly #timers: NodeJS.Timeout[] = [];
  #greeting: readonly string[] = [];
  #loop: Promise<void> | undefined;
  #quietLooks: number = 0;
  /** Whether this end has asked for the coming close, which then needs no note. */
  #isLeaving: boolean = false;

  constructor(subscription: Subscription, venue: Venue | undefined, notes: Notes, listener: Listener) {
    this.#subscription = subscription;
    this.#venue = venue ?? binance;
    this.#notes = notes;
    this.#listener = listener;
    const reply = this.#venue.keepAlive?.reply;
    this.#reply = reply === undefined ? undefined : Buffer.from(reply);
    const builder = World.builder();
    this.#client = builder.installDriver(
      new DirectWebSocketInstaller({
        budget: Pace.MessagesPerPoll,
        maxMessageBytes: MAX_MESSAGE_BYTES,
        onMessage: defineHandler('read', [], (message: DirectMessage) => this.#onMessage(message)),
        onOpen: defineHandler('opened', [], (connection: DirectConnection) => this.#onOpen(connection)),
        onClose: defineHandler('closed', [], (event: CloseEvent) => this.#onClose(event)),
        onConnectFailure: defineHandler('failed', [], (failure: ConnectFailure) => notes.failed(failure)),
      }),
    );
    this.#world = builder.build();
  }

  /** Whether events wait for a `poll`. */
  get hasInput(): boolean {
    return this.#client.pending > 0;
  }

  /** Whether it is closed, and nothing waits. */
  get isDone(): boolean {
    return this.#client.isDone;
  }

  open(depth: boolean): void {
    const { address, quietMs } = this.#subscription;
    const { keepAlive } = this.#venue;
    this.#greeting = this.#askVenue(depth);
    this.#client.connect(address);
    this.#timers.push(setInterval(() => this.#lookForQuiet(), quietMs / Pace.LooksUntilQuiet));
    if (keepAlive)
      this.#timers.push(setInterval(() => this.#client.send(keepAlive.message), keepAlive.everyMs));
    this.#startLoop();
  }

  /** In place of `open`: see `DirectWebSocket.connectToStandIn`. */
  openStandIn(): (bytes: Buffer) => void {
    const deliver = this.#client.connectToStandIn();
    this.#startLoop();
    return deliver;
  }

  /** Hot path. Hands some events to the listener, and returns whether there were any. */
  poll(): boolean {
    return this.#client.poll(this.#world) > 0;
  }

  /** Drops the connection for a new one. */
  reconnect(cause: string): void {
    const { connection } = this.#client;
    if (connection === undefined || this.#isLeaving) return;
    this.#isLeaving = true;
    this.#notes.leaving(cause);
    connection.close();
  }

  /** Takes no more input. What was received can still be polled. */
  stop(): void {
    for (const timer of this.#timers) clearInterval(timer);
    this.#isLeaving = true;
    this.#client.close();
  }

  async close(): Promise<void> {
    this.stop();
    this.#world.shutdownHandle().trigger();
    await this.#loop;
  }

  #startLoop(): void {
    this.#loop = this.#world.run(() => {
      this.#listener.onInput();
      return Infinity;
    });
  }

  #askVenue(depth: boolean): readonly string[] {
    const { symbols } = this.#subscription;
    try {
      const messages = (symbols && this.#venue.subscribe?.(symbols, { depth })) ?? [];
      if (Array.isArray(messages) && messages.every((message) => typeof message === 'string'))
        return messages;
      throw new Error('It must return an array of strings.');
    } catch (cause) {
      throw new UsageError('BAD_VENUE', `The venue's subscribe failed: ${messageOf(cause)}`, { cause });
    }
  }

  /** Hot path. */
  #onMessage(message: DirectMessage): void {
    const reply = this.#reply;
    const { bytes, start, end } = message;
    if (reply !== undefined && reply.length === end - start && reply.compare(bytes, start, end) === 0) return;
    this.#quietLooks = 0;
    this.#listener.onMessage(message);
  }

  #onOpen(connection: DirectConnection): void {
    this.#quietLooks = 0;
    this.#notes.opened();
    for (const message of this.#greeting) connection.send(message);
  }

  #onClose(event: CloseEvent): void {
    if (!this.#isLeaving) this.#notes.closed(event);
    this.#isLeaving = false;
    this.#listener.onClose();
  }

  #lookForQuiet(): void {
    if (this.hasInput || ++this.#quietLooks <= Pace.LooksUntilQuiet) return;
    this.reconnect(`The feed is quiet: it has sent no message for ${this.#subscription.quietMs / 1000} s.`);
  }
}
