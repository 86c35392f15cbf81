/** Tells a person how a connection is doing, in few lines however bad the feed. Cold path. */

import { printable } from '../../wire/io/hidden-text.ts';
import type { CloseEvent, ConnectFailure } from '../../wire/io/index.ts';
import { excerpt } from '../text.ts';

/** Takes one line, which is safe for a terminal. */
export type Notify = (note: string) => void;

const enum Pace {
  ShownInFull = 5,
  QuietMs = 10_000,
}

/** The notes of one feed. They name its scheme, host and port only, since the rest of a URL may hold a secret. */
export class Notes {
  /** How many malformed messages there have been, shown or not. */
  malformed: number = 0;
  readonly #server: string;
  readonly #notify: Notify;
  readonly #remarks: Set<string> = new Set();
  #remarksUntil: number = 0;
  #quietUntil: number = 0;
  #mayHaveLostInput: boolean = false;

  constructor(url: string, notify: Notify) {
    const { protocol, host } = new URL(url);
    this.#server = `${protocol}//${host}`;
    this.#notify = (note: string): void => notify(printable(note));
  }

  opened(): void {
    this.#notify(`Connected to ${this.#server}.`);
  }

  /** A sentence for the summary, if the end of a connection may have been lost. */
  get warnings(): string[] {
    if (!this.#mayHaveLostInput) return [];
    return ['Ticks may be missing: a connection broke while its last messages were unread or on their way.'];
  }

  closed({ code, reason, error, mayHaveLostInput }: CloseEvent): void {
    const cause = error?.message ?? `The server closed with code ${code}${reason && `, ${excerpt(reason)}`}.`;
    this.#mayHaveLostInput ||= mayHaveLostInput;
    this.leaving(mayHaveLostInput ? `${cause} Ticks may be missing.` : cause);
  }

  leaving(cause: string): void {
    this.#notify(`${cause} Reconnecting to ${this.#server}.`);
  }

  /** What a venue or a book has to say. A text that comes again at once is left out, as is a flood of others. */
  remark(text: string): void {
    if (performance.now() >= this.#remarksUntil) {
      this.#remarksUntil = performance.now() + Pace.QuietMs;
      this.#remarks.clear();
    }
    if (this.#remarks.has(text) || this.#remarks.size === Pace.ShownInFull) return;
    this.#remarks.add(text);
    this.#notify(text);
  }

  /** Shows the 1st, 2nd, 4th, 8th... failure in a row. */
  failed({ error, attempts }: ConnectFailure): void {
    if (Number.isInteger(Math.log2(attempts)))
      this.#notify(`${error.message} Retrying (attempt ${attempts}).`);
  }

  refused(error: Error): void {
    const count = ++this.malformed;
    if (count > Pace.ShownInFull && performance.now() < this.#quietUntil) return;
    this.#quietUntil = performance.now() + Pace.QuietMs;
    this.#notify(`Malformed message ${count}: ${error.message}`);
    if (count === Pace.ShownInFull) {
      this.#notify(`All are counted, but from here on one is shown every ${Pace.QuietMs / 1000} s at most.`);
    }
  }
}
