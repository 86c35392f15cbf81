/**
 * A stream of bytes that can be looked into, and taken from in exact amounts. It holds about one block.
 *
 * Invariant: a source may fill one buffer again and again, so what is taken holds only until the next call.
 */

/** How much is read or unpacked at a time, at least. */
export const BLOCK_BYTES = 256 * 1024;

const PADDING: readonly number[] = [...Buffer.from('\0\r\n ')];
const ZEROS: Buffer = Buffer.alloc(4096);

/** Gives blocks of bytes. Where `next` is passed room, it may put its block at the start of that. */
export type Blocks = AsyncGenerator<Buffer, void, Buffer | undefined>;

/** Bytes that are read once, from front to back. */
export class ByteStream implements AsyncIterable<Buffer> {
  /** How many bytes the source has given. */
  received: number = 0;
  readonly #source: Blocks;
  #held: Buffer = Buffer.alloc(0);

  constructor(source: Blocks) {
    this.#source = source;
  }

  /** The next bytes, which stay in the stream. They are fewer than `count` only at its end. */
  async peek(count: number, room?: Buffer): Promise<Buffer> {
    while (this.#held.length < count) {
      if (this.#held.length > 0) this.#held = Buffer.from(this.#held);
      const block = await this.#source.next(room);
      if (block.done) break;
      this.received += block.value.length;
      this.#held = this.#held.length > 0 ? Buffer.concat([this.#held, block.value]) : block.value;
    }
    return this.#held.subarray(0, count);
  }

  /** The bytes at hand, which stay in the stream. They are none only at its end. */
  async atHand(): Promise<Buffer> {
    await this.peek(1);
    return this.#held;
  }

  /** Passes over bytes that are at hand. */
  drop(count: number): void {
    this.#held = this.#held.subarray(count);
  }

  /** Takes the bytes at hand, up to `most`. They are none only at the stream's end, and may lie in `room`. */
  async take(most: number = Infinity, room?: Buffer): Promise<Buffer> {
    await this.peek(1, room?.subarray(0, most));
    const bytes = this.#held.subarray(0, most);
    this.drop(bytes.length);
    return bytes;
  }

  /** Passes over the zeros and white space that packed data may be padded with. Resolves to whether anything follows. */
  async skipPadding(): Promise<boolean> {
    for (let held = await this.atHand(); held.length > 0; held = await this.atHand()) {
      let at = 0;
      while (ZEROS.equals(held.subarray(at, at + ZEROS.length))) at += ZEROS.length;
      while (at < held.length && PADDING.includes(held[at])) at++;
      this.drop(at);
      if (at < held.length) return true;
    }
    return false;
  }

  /** Lets go of the source. */
  async close(): Promise<void> {
    await this.#source.return();
  }

  async *[Symbol.asyncIterator](): Blocks {
    for (let block = await this.take(); block.length > 0; ) block = await this.take(Infinity, yield block);
  }
}
