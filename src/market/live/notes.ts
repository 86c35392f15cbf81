/** Tells a person how a connection is doing, in few lines however bad the feed. Cold path. */
import type { CloseEvent, ConnectFailure } from '../../wire/io/index.ts';
import { excerpt, printable } from '../text.ts';

/** Takes one line, which is safe for a terminal. */
export type Notify = (note: string) => void;

const enum Malformed {
  ShownInFull = 5,
  QuietMs = 10_000,
}

/** The notes of one feed. They name its scheme, host and port only, since the rest of a URL may hold a secret. */
export class Notes {
  /** How many malformed messages there have been, shown or not. */
  malformed: number = 0;
  readonly #server: string;
  readonly #notify: Notify;
  #quietUntil: number = 0;

  constructor(url: string, notify: Notify) {
    const { protocol, host } = new URL(url);
    this.#server = `${protocol}//${host}`;
    this.#notify = (note: string): void => notify(printable(note));
  }

  opened(): void {
    this.#notify(`Connected to ${this.#server}.`);
  }

  closed({ code, reason, error }: CloseEvent): void {
    const cause = error?.message ?? `The server closed with code ${code}${reason && `, ${excerpt(reason)}`}.`;
    this.#notify(`${cause} Reconnecting to ${this.#server}.`);
  }

  /** Shows the 1st, 2nd, 4th, 8th... failure in a row. */
  failed({ error, attempts }: ConnectFailure): void {
    if (Number.isInteger(Math.log2(attempts)))
      this.#notify(`${error.message} Retrying (attempt ${attempts}).`);
  }

  refused(error: Error): void {
    const count = ++this.malformed;
    if (count > Malformed.ShownInFull && performance.now() < this.#quietUntil) return;
    this.#quietUntil = performance.now() + Malformed.QuietMs;
    this.#notify(`Malformed message ${count}: ${error.message}`);
    if (count === Malformed.ShownInFull) {
      this.#notify(
        `All are counted, but from here on one is shown every ${Malformed.QuietMs / 1000} s at most.`,
      );
    }
  }
}
