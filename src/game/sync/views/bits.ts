/**
 * Runs of bits in 32-bit words, lowest bit first. Hot path.
 *
 * Invariant: the word after the last one in use exists, so a run that spans two words needs no branch.
 */
import { withRoom } from '../../../core/memory/grow.ts';
import { isSealed, seal } from '../../../state/snapshot/crc32.ts';
import { NO_BYTES, refuse } from '../wire/format.ts';
import { ViewFormat } from './format.ts';

/** The index of the checksum among the header's words. */
const CHECKSUM = 1;

/** Writes one package after another into memory of its own. */
export class BitWriter {
  /** In bits. All after it, to the end of its word, are 0. */
  at: number = 0;
  private words: Int32Array = new Int32Array(64);
  private bytes: Uint8Array<ArrayBuffer> = new Uint8Array(this.words.buffer as ArrayBuffer);
  private draft: Int32Array = new Int32Array(0);

  get byteLength(): number {
    return (this.at + 7) >> 3;
  }

  rewind(): void {
    this.at = 0;
    this.words[0] = 0;
  }

  /** Must come before that many bits are put. */
  reserve(bits: number): void {
    const needed = ((this.at + bits) >> 5) + 2;
    if (needed > this.words.length) this.grow(needed);
  }

  /** `value` has no bit set above the lowest `count`, which is 32 at most. */
  put(value: number, count: number): void {
    const { at, words } = this;
    words[at >> 5] |= value << at;
    words[(at >> 5) + 1] = (value >>> 1) >>> ~at;
    this.at = (at + count) | 0;
  }

  /** Keeps what it has written, so that parts of it can make a shorter package. */
  keepDraft(): void {
    this.draft = withRoom(this.draft, this.words.length);
    this.draft.set(this.words);
  }

  putFromDraft(start: number, count: number): void {
    const { draft } = this;
    for (let at = start; at < start + count; at += 32) {
      const bits = Math.min(32, start + count - at);
      this.put(((draft[at >> 5] >>> at) | ((draft[(at >> 5) + 1] << 1) << ~at)) & (-1 >>> -bits), bits);
    }
  }

  /** Any whole number below 2^30, the smaller the shorter. */
  number(value: number): void {
    const shifted = (value + (1 << ViewFormat.Order)) | 0;
    const top = 31 - Math.clz32(shifted);
    const zeros = top - ViewFormat.Order;
    const code = ((shifted ^ (1 << top)) << 1) | 1;
    if (zeros + top < 32) this.put(code << zeros, zeros + top + 1);
    else {
      this.put(0, zeros);
      this.put(code, top + 1);
    }
  }

  seal(): void {
    seal(this.words, CHECKSUM, (this.at + 31) >> 5);
  }

  copyOut(): Uint8Array<ArrayBuffer> {
    return this.bytes.slice(0, this.byteLength);
  }

  copyInto(target: Uint8Array): void {
    copyBytes(this.bytes, target, this.byteLength);
  }

  private grow(length: number): void {
    this.words = withRoom(this.words, length);
    this.bytes = new Uint8Array(this.words.buffer as ArrayBuffer);
  }
}

/** Reads its own copy of a package, so that no change to the caller's bytes comes between the two passes. */
export class BitReader {
  at: number = 0;
  words: Int32Array = new Int32Array(0);
  private bytes: Uint8Array = NO_BYTES;
  private end: number = 0;

  /** Tells whether the checksum is right. */
  open(bytes: Uint8Array, length: number): boolean {
    const count = (length + 3) >> 2;
    if (count >= this.words.length) {
      this.words = withRoom(this.words, count + 1);
      this.bytes = new Uint8Array(this.words.buffer);
    }
    this.words[count - 1] = 0;
    if (length === bytes.length) this.bytes.set(bytes);
    else copyBytes(bytes, this.bytes, length);
    this.end = length * 8;
    return isSealed(this.words, CHECKSUM, count);
  }

  /** How many bits are yet to be read. */
  get left(): number {
    return this.end - this.at;
  }

  skip(count: number): void {
    if (count > this.left) refuse('ends in the middle of an entry');
    this.at += count;
  }

  /** From 1 to 30 bits: browsers box a larger integer that crosses a call. */
  take(count: number): number {
    const { at, words } = this;
    this.skip(count);
    return ((words[at >> 5] >>> at) | ((words[(at >> 5) + 1] << 1) << ~at)) & (-1 >>> -count);
  }

  /** Ones up to a zero, or up to `most` of them. */
  code(most: number): number {
    let code = 0;
    for (let bit = 0; bit < most && this.take(1) === 1; bit++) code |= 1 << bit;
    return code;
  }

  number(): number {
    let top = ViewFormat.Order;
    while (this.take(1) === 0) if (++top > ViewFormat.UidBits) refuse('has a number that is too long');
    return (1 << top) - (1 << ViewFormat.Order) + this.take(top);
  }
}

/** `set` would need a view of the part, and so allocate. */
function copyBytes(from: Uint8Array, to: Uint8Array, length: number): void {
  for (let index = 0; index < length; index++) to[index] = from[index];
}
