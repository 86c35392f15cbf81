/**
 * A client's side of the frames of RFC 6455, over bytes. It knows no socket.
 *
 * Invariants: the messages do not depend on where reads end. A frame is refused by its header, so no more than the limit
 * is ever held. Between reads, the fragments of an unfinished message lie joined at the input's cursor.
 */
import { randomFillSync } from 'node:crypto';
import { CloseCode, isCloseCode } from '../wire.ts';
import type { Input } from './input.ts';
import { isUtf8 } from './utf8.ts';

/** The kinds of frame. */
export const enum Opcode {
  Continuation = 0,
  Text = 1,
  Binary = 2,
  Close = 8,
  Ping = 9,
  Pong = 10,
}

/** The parts of a frame's header. */
export const enum Header {
  Final = 0x80,
  Reserved = 0x70,
  Opcode = 0x0f,
  LongestShort = 125,
  Length16 = 126,
  Length64 = 127,
  MostBytes = 14,
}

/** The top bit of a header's second byte. */
const MASKED = 0x80;

/** Hears of all but the messages. After `closed` or `refused`, nothing more may be read. */
export interface FrameListener {
  pinged(bytes: Buffer, start: number, end: number): void;
  closed(code: number, reason: string): void;
  /** `code` is the one to close with. */
  refused(code: CloseCode, fault: string): void;
}

/** Finds the messages in what a server sends. */
export class FrameReader {
  private readonly maxBytes: number;
  private readonly listener: FrameListener;
  /** The opcode of the unfinished message, or `Continuation` if there is none. */
  private unfinished: Opcode = Opcode.Continuation;
  private joinedBytes: number = 0;

  constructor(maxBytes: number, listener: FrameListener) {
    this.maxBytes = maxBytes;
    this.listener = listener;
  }

  /** Adds each message that is now whole to `input`. Hot path. */
  read(input: Input): void {
    if (this.unfinished !== Opcode.Continuation || this.readTexts(input)) this.readAny(input);
  }

  /** Takes the usual frames at the cursor, and checks their text all at once. For that it blanks their headers. */
  private readTexts(input: Input): boolean {
    const { bytes, cursor, tail, size } = input;
    let at = cursor;
    while (at + 4 <= tail && bytes[at] === (Header.Final | Opcode.Text)) {
      const second = bytes[at + 1];
      const isShort = second <= Header.LongestShort;
      const start = at + (isShort ? 2 : 4);
      const length = isShort ? second : (bytes[at + 2] << 8) | bytes[at + 3];
      if (second > Header.Length16 || length > this.maxBytes || length > tail - start) break;
      bytes[at] = bytes[start - 2] = bytes[start - 1] = 0;
      at = start + length;
      input.add(start, at, true);
    }
    input.cursor = at;
    return input.isAsciiSince(cursor) || input.keepUtf8(input.size - size) || this.refuseText();
  }

  private readAny(input: Input): void {
    const { bytes, tail } = input;
    let at = input.cursor + this.joinedBytes;
    while (at + 2 <= tail) {
      const first = bytes[at];
      const second = bytes[at + 1];
      const start = at + (second === Header.Length16 ? 4 : second === Header.Length64 ? 10 : 2);
      if (start > tail) break;
      let length = second;
      if (second === Header.Length16) length = (bytes[at + 2] << 8) | bytes[at + 3];
      else if (second === Header.Length64) length = longLength(bytes, at + 2);
      const isWhole =
        (first === (Header.Final | Opcode.Text) || first === (Header.Final | Opcode.Binary)) &&
        second < MASKED &&
        length <= this.maxBytes &&
        this.unfinished === Opcode.Continuation;
      if (!isWhole && !this.acceptHeader(first, second, length)) return;
      if (length > tail - start) break;
      at = start + length;
      const goesOn = isWhole
        ? this.addMessage(input, start, at, first === (Header.Final | Opcode.Text))
        : this.takePiece(input, first, start, at);
      if (!goesOn) return;
      if (this.unfinished === Opcode.Continuation) input.cursor = at;
    }
    // Closes the gap that headers and control frames have left behind the fragments.
    const joinedEnd = input.cursor + this.joinedBytes;
    if (at === joinedEnd) return;
    bytes.copyWithin(joinedEnd, at, tail);
    input.tail -= at - joinedEnd;
  }

  private addMessage(input: Input, start: number, end: number, isText: boolean): boolean {
    if (isText && !input.isText(start, end)) return this.refuseText();
    input.add(start, end, isText);
    return true;
  }

  private acceptHeader(first: number, second: number, length: number): boolean {
    const opcode = first & Header.Opcode;
    if (second >= MASKED) return this.refuse('a frame from a server is masked');
    if (first & Header.Reserved) return this.refuse('a frame has a reserved bit set, as for compression');
    if (opcode >= Opcode.Close && opcode <= Opcode.Pong) {
      const isFit = first >= Header.Final && second <= Header.LongestShort;
      return isFit || this.refuse('a control frame is fragmented, or over 125 bytes');
    }
    if (opcode > Opcode.Binary) return this.refuse(`a frame has the unknown opcode ${opcode}`);
    if ((opcode === Opcode.Continuation) === (this.unfinished === Opcode.Continuation))
      return this.refuse('the fragments of a message are out of order');
    return this.joinedBytes + length <= this.maxBytes || this.refuse('too large', CloseCode.TooLarge);
  }

  /** Takes a control frame or a fragment. */
  private takePiece(input: Input, first: number, start: number, end: number): boolean {
    const opcode = first & Header.Opcode;
    if (opcode === Opcode.Close) return this.takeClose(input.bytes, start, end);
    if (opcode === Opcode.Ping) this.listener.pinged(input.bytes, start, end);
    if (opcode > Opcode.Close) return true;
    if (opcode === Opcode.Continuation) {
      input.bytes.copyWithin(input.cursor + this.joinedBytes, start, end);
    } else {
      this.unfinished = opcode;
      input.cursor = start;
    }
    this.joinedBytes += end - start;
    if (first < Header.Final) return true;
    const { unfinished, joinedBytes } = this;
    this.unfinished = Opcode.Continuation;
    this.joinedBytes = 0;
    return this.addMessage(input, input.cursor, input.cursor + joinedBytes, unfinished === Opcode.Text);
  }

  private takeClose(bytes: Buffer, start: number, end: number): false {
    const code = end - start < 2 ? CloseCode.NoCode : bytes.readUInt16BE(start);
    if (end > start && !isCloseCode(code)) return this.refuse('a close frame has no valid code');
    if (!isUtf8(bytes, start + 2, end)) return this.refuse('a close reason is not UTF-8', CloseCode.BadText);
    this.listener.closed(code, bytes.toString('utf8', start + 2, end));
    return false;
  }

  private refuseText(): false {
    return this.refuse('a text message is not UTF-8', CloseCode.BadText);
  }

  private refuse(fault: string, code: CloseCode = CloseCode.ProtocolError): false {
    this.listener.refused(code, fault);
    return false;
  }
}

/** A length of 64 bits. Past 2^53 it is not exact, but far over any limit. */
function longLength(bytes: Buffer, at: number): number {
  return bytes.readUInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}

/** Masks must be unpredictable (section 10.3), so they come from the system's generator, many at a time. */
const MASKS: Int32Array = new Int32Array(2048);
let nextMask: number = MASKS.length;

/** Builds one masked frame in `out` from `at`, and returns where it ends. Hot path. */
export function writeFrame(
  out: Buffer,
  at: number,
  opcode: Opcode,
  bytes: Uint8Array,
  start: number,
  end: number,
): number {
  const length = end - start;
  let to = at + 2;
  out[at] = Header.Final | opcode;
  if (length <= Header.LongestShort) {
    out[at + 1] = MASKED | length;
  } else if (length <= 0xffff) {
    out[at + 1] = MASKED | Header.Length16;
    to = out.writeUInt16BE(length, to);
  } else {
    out[at + 1] = MASKED | Header.Length64;
    to = out.writeUInt32BE(length, out.writeUInt32BE(0, to));
  }
  if (nextMask === MASKS.length) {
    randomFillSync(MASKS);
    nextMask = 0;
  }
  let mask = MASKS[nextMask++];
  to = out.writeInt32LE(mask, to);
  for (let from = start; from < end; from++) {
    out[to++] = bytes[from] ^ mask;
    mask = (mask >>> 8) | (mask << 24);
  }
  return to;
}
