/**
 * What TCP and WebSocket clients share: attempts to connect, and the back-off between them.
 *
 * Invariant: the wait for the next attempt starts when the end of the last one is polled. So the events of two
 * connections never mix, and a client that nobody polls queues no more than one connection's worth.
 */
import { InputError, messageOf } from '../../core/errors.ts';
import type { BaseWorld } from '../../core/world/base-world.ts';
import { IoDriver } from './driver.ts';
import type { ConnectFailure, Connection, Payload } from './events.ts';
import { Hub, type Link } from './link.ts';
import type { ClientOptions, Settings } from './options.ts';
import { type Builder, Lane } from './pump.ts';

/** Where an attempt reports its outcome. A failure that follows another outcome is ignored. */
export interface Attempt {
  succeed(link: Link): void;
  fail(cause: Error): void;
}

/** Starts an attempt, and returns the way to abandon it. */
type Dial = (hub: Hub, attempt: Attempt) => () => void;

/** Keeps one connection up. */
export abstract class Client extends IoDriver {
  private readonly settings: Settings<ClientOptions>;
  private readonly hub: Hub;
  private readonly failures: Lane<ConnectFailure>;
  private redial: () => void = (): void => {};
  /** Ends the current attempt or wait. */
  private cancel: () => void = (): void => {};
  private link: Link | undefined = undefined;
  private announced: Link | undefined = undefined;
  private openedAt: number = 0;
  private failedAttempts: number = 0;
  private backoffMs: number;

  /** @internal */
  constructor(name: string, builder: Builder, settings: Settings<ClientOptions>) {
    super(name, builder, settings);
    this.settings = settings;
    this.backoffMs = settings.minBackoffMs;
    this.hub = new Hub(this.pump, settings, {
      opened: (link: Link): void => {
        this.announced = link;
      },
      closed: (): void => {
        this.link = undefined;
        this.announced = undefined;
        if (performance.now() - this.openedAt >= settings.maxBackoffMs)
          this.backoffMs = settings.minBackoffMs;
        this.retry();
      },
    });
    const onFailure = this.pump.route<ConnectFailure>(settings.onConnectFailure);
    this.failures = new Lane(this.pump, (world: BaseWorld, failure: ConnectFailure): void => {
      this.retry();
      onFailure(world, failure);
    });
  }

  /** The connection, from its `onOpen` until its `onClose`. */
  get connection(): Connection | undefined {
    return this.announced;
  }

  /** Sends a copy of `data`. Returns false, and keeps nothing for later, while there is no open connection. */
  send(data: Payload): boolean {
    return this.announced?.send(data) ?? false;
  }

  /** @internal `target` names the server in errors, so it must hold no credential. */
  protected keepConnected(target: string, dial: Dial): void {
    this.start();
    this.redial = (): void => this.attempt(target, dial);
    this.redial();
  }

  /** @internal */
  protected override release(): void {
    this.cancel();
    this.link?.close();
  }

  private attempt(target: string, dial: Dial): void {
    const { connectTimeoutMs } = this.settings;
    let isSettled = false;
    const settle = (): void => {
      isSettled = true;
      clearTimeout(deadline);
    };
    this.cancel = (): void => {
      if (isSettled) return;
      settle();
      abandon();
    };
    const fail = (cause: Error): void => {
      if (isSettled) return;
      this.cancel();
      // With several addresses to try, Node gives an AggregateError that has no message.
      const detail = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
      const message = `Cannot connect to ${target}: ${detail}. Check the address, and that the server is up.`;
      const error = new InputError('CONNECT_FAILED', message, { cause });
      this.failures.push({ error, attempts: ++this.failedAttempts }, 0);
    };
    const succeed = (link: Link): void => {
      settle();
      this.link = link;
      this.openedAt = performance.now();
      this.failedAttempts = 0;
    };
    const abandon = dial(this.hub, { succeed, fail });
    const deadline = setTimeout(
      (): void => fail(new Error(`no answer in ${connectTimeoutMs} ms`)),
      connectTimeoutMs,
    );
  }

  private retry(): void {
    if (!this.settings.reconnect) this.close();
    if (this.isClosed) return;
    const longestMs = Math.min(this.backoffMs, this.settings.maxBackoffMs);
    this.backoffMs = longestMs * 2;
    // Chance keeps clients that were dropped together from returning together.
    const wait = setTimeout(this.redial, (longestMs * (1 + Math.random())) / 2);
    this.cancel = (): void => clearTimeout(wait);
  }
}
