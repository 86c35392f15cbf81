/** A recording of a venue's messages: one a line, with or without a receive time before it. */
import { InputError } from '../../core/errors.ts';
import { printable } from '../../wire/io/hidden-text.ts';
import { Reading } from '../reading.ts';
import { VENUES } from '../venues/built-in.ts';
import { Message, MessageReader } from '../venues/reader.ts';
import { Digits, readCount, readUsualCount } from './counts.ts';
import { isDigit, skipDigits } from './digits.ts';
import { badField } from './fields.ts';
import { BLANK, Byte, Found, type Source, type TickParser } from './format.ts';
import { LEGACY_VENUE } from './legacy.ts';
import type { TextWindow } from './text-window.ts';

const FIRST_LINE: RegExp = /^\s*(?:\d[\d.]*[\s:]+)?(?:\{|\[\s*[{[\]]|\[\s*$)/;
/** A venue of the user's may send any array. */
const FIRST_LINE_OF_ANY_VENUE: RegExp = /^\s*(?:\d[\d.]*[\s:]+)?[{[]/;
const PREFIX: RegExp = /^(\s*)(?:([\d.]+)[\s:]+)?/;
const COUNT: RegExp = /^\d{1,19}(?:\.\d+)?$/;
/** How cryptofeed notes its settings and an HTTP reply, which may hold any JSON. */
const RECORDER_NOTE: RegExp = /^(?:configuration: |https?:\/\/\S+ -> \d)/;
const FETCHED_BOOK: RegExp = /^(https?:\/\/\S+\/depth\?\S+) -> \d[\d.]*: (?=\{"lastUpdateId")/;
const BANNER: RegExp =
  /^\s*(#|[-=*]{3})|(wss?|https?):\/\/|connect|subscri|socket|\b(open|clos|start|stop|listen|record|retry|p[io]ng|heartbeat)/i;
/** A banner that a message ran into is a broken line, since a tick would be lost with it. */
const PART_OF_MESSAGE: RegExp =
  /^\s*(\{|\[\s*["[{])|\{"?$|"(stream|[eEspqbBaAu]|price|size|px|sz|bidPx)"\s*:/;
const STREAMED_TICK: RegExp = /"e":"(trade|aggTrade|bookTicker)"|\{"stream":|\{"u":/;

/** Whether a file whose content begins with this line holds JSON, such as a venue's messages. */
export function startsRecording(line: string, { messages }: Source): boolean {
  return (messages.venue ? FIRST_LINE_OF_ANY_VENUE : FIRST_LINE).test(line) || RECORDER_NOTE.test(line);
}

/** Whether this is a recorder's remark on its connection, and no message. */
export function isBanner(text: string): boolean {
  if (RECORDER_NOTE.test(text)) return !STREAMED_TICK.test(text);
  return BANNER.test(text) && !PART_OF_MESSAGE.test(text);
}

/** Reads a recording. A message's time is its prefix, or else its own, or else that of the line before. */
export class RecordingParser implements TickParser {
  readonly #text: TextWindow;
  readonly #reader: MessageReader;
  readonly #source: Source;
  /** The time before the message whose ticks are being given, if it has one. */
  readonly #received: Reading = new Reading();
  #hasPrefix: boolean = false;
  #prefixLength: number = 0;
  #hasTicks: boolean = false;
  #sawVenue: boolean = false;

  constructor(text: TextWindow, source: Source) {
    this.#text = text;
    this.#source = source;
    this.#reader = new MessageReader(
      source.symbols,
      source.isLegacy ? { venue: LEGACY_VENUE } : source.messages,
    );
  }

  next(tick: Reading): Found {
    const reader = this.#reader;
    while (!(this.#hasTicks && reader.next(tick))) {
      this.#hasTicks = false;
      if (!this.#text.hasLine) return Found.Nothing;
      const found = this.#readLine();
      if (found !== Found.Tick) return found;
      this.#hasTicks = true;
    }
    if (this.#hasPrefix) {
      tick.time = this.#received.time;
      tick.nanos = this.#received.nanos;
    }
    return Found.Tick;
  }

  finish(): void {
    if (this.#sawVenue) return;
    const { venue } = this.#source.messages;
    const names = (venue ? [venue] : VENUES).map(({ name }) => printable(name)).join(', ');
    this.#text.recordLine--;
    throw new InputError(
      'UNKNOWN_FORMAT',
      `The file holds JSON, but no message of a known venue (${names}) up to its end. ` +
        'Name a module that reads it with --venue, or the keys of its rows with --columns.',
    );
  }

  /** Hot path. */
  #readLine(): Found {
    const text = this.#text;
    const { bytes } = text;
    const start = text.beginRecord();
    const end = text.takeLine();
    const count = start + this.#prefixLength;
    if (count < end && bytes[count] === Byte.Space && bytes[count + 1] === Byte.OpenBrace) {
      this.#hasPrefix = readUsualCount(text.words, start, this.#prefixLength, this.#received);
      if (this.#hasPrefix) return this.#readMessage(count + 1, end, undefined);
    }
    return this.#readOtherLine(start, end);
  }

  /** Hot path. A line that does not open as the last did, with a whole count and a space. */
  #readOtherLine(start: number, end: number): Found {
    const text = this.#text;
    const { bytes } = text;
    let at = start;
    this.#hasPrefix = isDigit(bytes[at]);
    if (this.#hasPrefix) {
      const point = skipDigits(text.words, at);
      this.#prefixLength = point - at;
      if (point - at > Digits.Nanoseconds) return this.#readUnusual(start, end);
      const isUsual = bytes[point] !== Byte.Dot && readUsualCount(text.words, at, point - at, this.#received);
      const count = isUsual ? point : readCount(text, at, point, this.#received);
      at = count;
      while (bytes[at] === Byte.Space || bytes[at] === Byte.Colon || bytes[at] === Byte.Tab) at++;
      if (at === count) return this.#readUnusual(start, end);
    }
    return bytes[at] === Byte.OpenBrace
      ? this.#readMessage(at, end, undefined)
      : this.#readUnusual(start, end);
  }

  /** Hot path. */
  #readMessage(start: number, end: number, url: string | undefined): Found {
    const message = this.#reader.read(this.#text.bytes, start, end, url);
    if (this.#hasPrefix) this.#reader.time = this.#received.time;
    if (message !== Message.Foreign) this.#sawVenue = true;
    return message === Message.Ticks ? Found.Tick : Found.Skipped;
  }

  /** A blank line, a banner, or a message that is indented or no object. */
  #readUnusual(start: number, end: number): Found {
    const text = this.#text;
    const line = text.bytes.toString('utf8', start, end);
    if (BLANK.test(line)) return Found.Filler;
    const [opening, indent, prefix] = PREFIX.exec(line) as RegExpExecArray;
    const message = line.slice(opening.length);
    this.#hasPrefix = false;
    if (message[0] !== '{' && isBanner(message)) {
      const book = this.#source.messages.books ? FETCHED_BOOK.exec(line) : null;
      return book ? this.#readMessage(start + Buffer.byteLength(book[0]), end, book[1]) : Found.Filler;
    }
    if (prefix !== undefined) {
      if (!COUNT.test(prefix)) throw badField('time prefix', prefix, 'a count of s, ms, µs or ns since 1970');
      const at = start + Buffer.byteLength(indent);
      readCount(text, at, skipDigits(text.words, at), this.#received);
      this.#hasPrefix = true;
    }
    return this.#readMessage(start + Buffer.byteLength(opening), end, undefined);
  }
}
