/**
 * The framings of TCP, read in place and written into a buffer. It knows no socket.
 *
 * Invariant: the messages, and the ones refused, are those of the `Splitter` that the other TCP drivers use.
 */
import { type Framing, refuseLineFeed, Wire } from '../tcp/framing.ts';
import type { Input } from './input.ts';

/** Finds the messages in a stream, and frames those to send. */
export class Framer {
  readonly framing: Framing;
  private readonly maxBytes: number;
  /** How much of the unfinished line is known to hold no line feed. */
  private scanned: number = 0;

  constructor(framing: Framing, maxBytes: number) {
    this.framing = framing;
    this.maxBytes = maxBytes;
  }

  /** Adds each message that is now whole to `input`. Returns false on meeting one that is too large. Hot path. */
  read(input: Input): boolean {
    if (this.framing === 'lines') return this.readLines(input);
    if (this.framing === 'length-prefix') return this.readPrefixed(input);
    while (input.cursor < input.tail) {
      const start = input.cursor;
      input.cursor += Math.min(this.maxBytes, input.tail - start);
      input.add(start, input.cursor, false);
    }
    return true;
  }

  /** Builds one frame in `out` from `at`, and returns where it ends. Hot path. */
  write(out: Buffer, at: number, bytes: Uint8Array, start: number, end: number): number {
    const isLine = this.framing === 'lines';
    let to = this.framing === 'length-prefix' ? out.writeUInt32BE(end - start, at) : at;
    for (let from = start; from < end; from++) {
      if (isLine && bytes[from] === Wire.LineFeed) refuseLineFeed();
      out[to++] = bytes[from];
    }
    if (isLine) out[to++] = Wire.LineFeed;
    return to;
  }

  private readLines(input: Input): boolean {
    const { bytes, tail } = input;
    // Ends the last search at the end of the input, which `Input` leaves a byte for.
    bytes[tail] = Wire.LineFeed;
    for (let from = input.cursor + this.scanned; ; from = input.cursor) {
      const start = input.cursor;
      const feed = bytes.indexOf(Wire.LineFeed, from);
      const end = feed > start && bytes[feed - 1] === Wire.CarriageReturn ? feed - 1 : feed;
      if (end - start > this.maxBytes) return false;
      if (feed === tail) break;
      input.add(start, end, true);
      input.cursor = feed + 1;
    }
    this.scanned = tail - input.cursor;
    return true;
  }

  private readPrefixed(input: Input): boolean {
    while (input.cursor + Wire.PrefixBytes <= input.tail) {
      const start = input.cursor + Wire.PrefixBytes;
      const length = input.bytes.readUInt32BE(input.cursor);
      if (length > this.maxBytes) return false;
      if (length > input.tail - start) break;
      input.cursor = start + length;
      input.add(start, input.cursor, false);
    }
    return true;
  }
}
