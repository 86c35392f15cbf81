/**
 * What one connection has read and not yet handed over: the bytes, and where in them each whole message lies.
 *
 *     | handled | messages that wait | an unfinished one | the window of the next read |
 *                                    cursor              tail
 *
 * Invariants: only `nextWindow` moves messages, and it runs between reads, never during a poll. While the handlers keep
 * up, every read goes to the same window, and nothing is allocated. At least one spare byte follows a window.
 */
import { isAscii as isAllAscii } from 'node:buffer';
import { isAscii, isUtf8 } from './utf8.ts';

const enum Size {
  Window = 65_536,
  /** The room before the usual window, for the start of a message that the last read cut off. */
  Headroom = Window,
  InitialBytes = 4 * Window,
  InitialMessages = 1024,
  /** Node checks text many times as fast, but only a whole view. One is kept for each multiple of this. */
  Checked = 512,
  /** A buffer that a backlog has grown past this is given up once it is drained. One pause of the process does not. */
  KeptBytes = 16 * 2 ** 20,
}

const enum Entry {
  Start,
  End,
  IsText,
  Length,
}

/** Where `Input.take` puts a message. */
export interface Span {
  bytes: Buffer;
  start: number;
  end: number;
  isText: boolean;
  receivedAt: number;
}

/** The read buffer and its index of messages. */
export class Input {
  bytes: Buffer = Buffer.alloc(Size.InitialBytes);
  cursor: number = 0;
  tail: number = 0;
  /** The time of the last read. */
  readAt: number = Number.NaN;
  /** The same memory, to scan four bytes at a time. */
  private words: DataView = new DataView(this.bytes.buffer);
  private usualWindow: Buffer = windowAt(this.bytes, Size.Headroom);
  private readonly windowStarts: (Buffer | undefined)[] = new Array(Size.Window / Size.Checked + 1).fill(
    undefined,
  );
  private entries: Int32Array = new Int32Array(Size.InitialMessages * Entry.Length);
  private times: Float64Array = new Float64Array(Size.InitialMessages);
  private first: number = 0;
  private next: number = 0;

  /** The number of messages that wait. */
  get size(): number {
    return this.next - this.first;
  }

  /** The bytes that waiting messages hold on to, with the framing between them. */
  get byteLength(): number {
    return this.size === 0 ? 0 : this.tail - this.entries[this.first * Entry.Length + Entry.Start];
  }

  /** Notes a whole message. Hot path. */
  add(start: number, end: number, isText: boolean): void {
    if (this.next === this.times.length) this.reindex(Math.max(this.size * 2, this.times.length));
    const { entries } = this;
    const at = this.next * Entry.Length;
    entries[at + Entry.Start] = start;
    entries[at + Entry.End] = end;
    entries[at + Entry.IsText] = isText ? 1 : 0;
    this.times[this.next++] = this.readAt;
  }

  /** Takes the oldest message. There must be one. Hot path. */
  take(span: Span): void {
    const { entries } = this;
    const at = this.first * Entry.Length;
    span.bytes = this.bytes;
    span.start = entries[at + Entry.Start];
    span.end = entries[at + Entry.End];
    span.isText = entries[at + Entry.IsText] === 1;
    span.receivedAt = this.times[this.first++];
  }

  /** Whether these bytes are UTF-8. Hot path. */
  isText(start: number, end: number): boolean {
    return isAscii(this.words, start, end) || isUtf8(this.bytes, start, end);
  }

  /** Whether the bytes from `start` up to the cursor are ASCII. Hot path. */
  isAsciiSince(start: number): boolean {
    const { words, cursor, windowStarts } = this;
    const steps = ((cursor - Size.Headroom) / Size.Checked) | 0;
    if (start > Size.Headroom || steps < 1 || steps >= windowStarts.length)
      return isAscii(words, start, cursor);
    const length = steps * Size.Checked;
    windowStarts[steps] ??= this.usualWindow.subarray(0, length);
    return (
      isAscii(words, start, Size.Headroom) &&
      isAllAscii(windowStarts[steps]) &&
      isAscii(words, Size.Headroom + length, cursor)
    );
  }

  /** Whether the latest `count` messages are UTF-8. If not, the first that is none is dropped, with those after it. */
  keepUtf8(count: number): boolean {
    const { entries, next } = this;
    for (this.next -= count; this.next < next; this.next++) {
      const at = this.next * Entry.Length;
      if (!this.isText(entries[at + Entry.Start], entries[at + Entry.End])) return false;
    }
    return true;
  }

  /** Makes room at `tail`, and returns that as the buffer for the next read. Hot path. */
  readonly nextWindow: () => Buffer = () => {
    const unfinished = this.tail - this.cursor;
    if (this.size > 0 || unfinished > Size.Headroom) return this.windowAfterBacklog();
    this.first = 0;
    this.next = 0;
    const isLarge = this.bytes.length > Size.KeptBytes;
    if (isLarge) this.reindex(Size.InitialMessages);
    this.move(this.cursor, Size.Headroom - unfinished, isLarge ? Size.InitialBytes : this.bytes.length);
    return this.usualWindow;
  };

  private windowAfterBacklog(): Buffer {
    const { length } = this.bytes;
    if (this.tail + Size.Window >= length) {
      const held = this.size > 0 ? this.byteLength : this.tail - this.cursor;
      // Each move frees as much as it copies, so the cost stays in proportion to the input.
      this.move(this.tail - held, 0, held * 2 + Size.Window >= length ? length * 2 : length);
    }
    return windowAt(this.bytes, this.tail);
  }

  /** Moves the bytes between `from` and `tail` to `to`, in a buffer of `capacity`. */
  private move(from: number, to: number, capacity: number): void {
    const { bytes, entries, tail } = this;
    if (capacity !== bytes.length) {
      this.bytes = Buffer.alloc(capacity);
      this.words = new DataView(this.bytes.buffer);
      this.usualWindow = windowAt(this.bytes, Size.Headroom);
      this.windowStarts.fill(undefined);
      bytes.copy(this.bytes, to, from, tail);
    } else if (from < tail) {
      bytes.copyWithin(to, from, tail);
    }
    this.cursor += to - from;
    this.tail += to - from;
    for (let at = this.first * Entry.Length; at < this.next * Entry.Length; at += Entry.Length) {
      entries[at + Entry.Start] += to - from;
      entries[at + Entry.End] += to - from;
    }
  }

  private reindex(capacity: number): void {
    const { entries, times, first, next } = this;
    if (capacity !== times.length) {
      this.entries = new Int32Array(capacity * Entry.Length);
      this.times = new Float64Array(capacity);
    }
    this.entries.set(entries.subarray(first * Entry.Length, next * Entry.Length));
    this.times.set(times.subarray(first, next));
    this.first = 0;
    this.next = next - first;
  }
}

function windowAt(bytes: Buffer, start: number): Buffer {
  return bytes.subarray(start, start + Size.Window);
}
