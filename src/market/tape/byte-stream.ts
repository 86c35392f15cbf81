/** A stream of bytes that can be looked into, and taken from in exact amounts. It holds about one block. */

/** How much is read or unpacked at a time. */
export const BLOCK_BYTES: number = 64 * 1024;

/** Bytes that are read once, from front to back. */
export class ByteStream implements AsyncIterable<Buffer> {
  readonly #source: AsyncIterator<Buffer>;
  #held: Buffer = Buffer.alloc(0);

  constructor(source: AsyncIterable<Buffer>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  /** The next bytes, which stay in the stream. They are fewer than `count` only at its end. */
  async peek(count: number): Promise<Buffer> {
    while (this.#held.length < count) {
      const block = await this.#source.next();
      if (block.done) break;
      this.#held = this.#held.length > 0 ? Buffer.concat([this.#held, block.value]) : block.value;
    }
    return this.#held.subarray(0, count);
  }

  /** Takes the bytes at hand, up to `most`. They are none only at the stream's end. */
  async take(most: number = Infinity): Promise<Buffer> {
    await this.peek(1);
    const bytes = this.#held.subarray(0, most);
    this.#held = this.#held.subarray(bytes.length);
    return bytes;
  }

  /** Returns bytes that were taken in excess. */
  putBack(bytes: Buffer): void {
    this.#held = Buffer.concat([bytes, this.#held]);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer, void> {
    for (let block = await this.take(); block.length > 0; block = await this.take()) yield block;
  }
}
