/** What registering a reactor returns. */
import type { DataSource, Token } from './reactor.ts';

/** The part of `ReactorNotify` that it needs. Naming the class would make an import cycle. */
interface Subscriptions {
  subscribe(token: Token, source: DataSource): void;
}

/** A reactor that was just registered, for chaining its subscriptions. */
export class ReactorRegistration {
  readonly token: Token;
  private readonly notify: Subscriptions;

  /** @internal */
  constructor(notify: Subscriptions, token: Token) {
    this.token = token;
    this.notify = notify;
  }

  /** Subscribes the reactor to `source`. */
  subscribe(source: DataSource): this {
    this.notify.subscribe(this.token, source);
    return this;
  }
}
