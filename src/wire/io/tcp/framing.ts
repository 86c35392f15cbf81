/**
 * How a byte stream is cut into messages, and messages are joined into one.
 *
 * Invariant: the messages do not depend on where the chunks end (but for `'raw'`), and a message is refused as
 * soon as it is known to be too large, so no more than the limit is ever held.
 */
import { UsageError } from '../../../core/errors.ts';
import type { Rule } from '../options.ts';

/** `'raw'`: chunks as they come. `'lines'`: ended by LF or CRLF. `'length-prefix'`: after a big-endian u32 length. */
export type Framing = 'raw' | 'lines' | 'length-prefix';

/** The option of every TCP driver. */
export interface FramingOption {
  /** How messages are told apart, in both directions. Default: `'raw'`. */
  readonly framing?: Framing | undefined;
}

/** The rule of that option. */
export const FRAMING: Rule = {
  initial: 'raw',
  expected: `'raw', 'lines' or 'length-prefix'`,
  accepts: (value) => value === 'raw' || value === 'lines' || value === 'length-prefix',
};

/** The bytes and sizes that the framings use. */
export const enum Wire {
  LineFeed = 10,
  CarriageReturn = 13,
  PrefixBytes = 4,
  /** In place of a length: the prefix comes next. */
  NoLength = -1,
}

const EMPTY: Buffer = Buffer.alloc(0);
const LINE_END: Buffer = Buffer.of(Wire.LineFeed);

/** The bytes that carry `message`. */
export function frame(framing: Framing, message: Buffer): Buffer {
  if (framing === 'raw') return message;
  if (framing === 'length-prefix') {
    const framed = Buffer.allocUnsafe(Wire.PrefixBytes + message.length);
    framed.set(message, framed.writeUInt32BE(message.length));
    return framed;
  }
  return message.includes(Wire.LineFeed) ? refuseLineFeed() : Buffer.concat([message, LINE_END]);
}

/** Refuses to send as one line what is two. */
export function refuseLineFeed(): never {
  throw new UsageError(
    'BAD_PAYLOAD',
    `A line cannot hold a line feed, and send() adds the last one. Remove it, or use the framing 'length-prefix'.`,
  );
}

/** What a peer did wrong whose stream ends within a message. */
export function cutShort(framing: Framing): string {
  return `closed in the middle of a message. Check that it uses the framing '${framing}'.`;
}

/** Cuts one stream into messages. */
export class Splitter {
  private readonly framing: Framing;
  private readonly maxBytes: number;
  private readonly emit: (message: Buffer) => void;
  /** The start of an unfinished piece. It is copied, as a list of tiny chunks would cost far more than their bytes. */
  private held: Buffer = EMPTY;
  private heldBytes: number = 0;
  private length: number = Wire.NoLength;

  constructor(framing: Framing, maxBytes: number, emit: (message: Buffer) => void) {
    this.framing = framing;
    this.maxBytes = maxBytes;
    this.emit = emit;
  }

  get isMidMessage(): boolean {
    return this.heldBytes > 0 || this.length !== Wire.NoLength;
  }

  /** Emits each message that `chunk` completes. Returns false on meeting one that is too large. */
  push(chunk: Buffer): boolean {
    if (this.framing === 'lines') return this.pushLines(chunk);
    if (this.framing === 'length-prefix') return this.pushPrefixed(chunk);
    for (let at = 0; at < chunk.length; at += this.maxBytes)
      this.emit(chunk.subarray(at, at + this.maxBytes));
    return true;
  }

  private pushLines(chunk: Buffer): boolean {
    let start = 0;
    for (let end = chunk.indexOf(Wire.LineFeed); end !== -1; end = chunk.indexOf(Wire.LineFeed, start)) {
      let line = this.complete(chunk.subarray(start, end));
      if (line.at(-1) === Wire.CarriageReturn) line = line.subarray(0, -1);
      if (line.length > this.maxBytes) return false;
      this.emit(line);
      start = end + 1;
    }
    const allowance = chunk.at(-1) === Wire.CarriageReturn ? 1 : 0;
    if (this.heldBytes + chunk.length - start > this.maxBytes + allowance) return false;
    this.hold(chunk.subarray(start));
    return true;
  }

  private pushPrefixed(chunk: Buffer): boolean {
    let start = 0;
    for (;;) {
      const isPrefix = this.length === Wire.NoLength;
      const end = start + (isPrefix ? Wire.PrefixBytes : this.length) - this.heldBytes;
      if (end > chunk.length) break;
      const piece = this.complete(chunk.subarray(start, end));
      this.length = isPrefix ? piece.readUInt32BE() : Wire.NoLength;
      if (this.length > this.maxBytes) return false;
      if (!isPrefix) this.emit(piece);
      start = end;
    }
    this.hold(chunk.subarray(start));
    return true;
  }

  private hold(bytes: Buffer): void {
    const total = this.heldBytes + bytes.length;
    if (total > this.held.length)
      this.held = Buffer.concat([this.held], Math.max(total, this.held.length * 2));
    this.held.set(bytes, this.heldBytes);
    this.heldBytes = total;
  }

  /** What is held, followed by `tail`. The result is the caller's to keep. */
  private complete(tail: Buffer): Buffer {
    if (this.heldBytes === 0) return tail;
    const whole = Buffer.concat([this.held.subarray(0, this.heldBytes), tail]);
    this.held = EMPTY;
    this.heldBytes = 0;
    return whole;
  }
}
