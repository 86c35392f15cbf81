/** Reads a file, a named pipe or standard input once, from front to back, so that a signal can break it off. */
import { closeSync, constants, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { isatty, ReadStream } from 'node:tty';
import { STANDARD_INPUT } from '../formats/read-options.ts';
import { breathe } from './breathe.ts';
import type { Blocks } from './byte-stream.ts';

/** The blocks of a file, of up to `most` bytes if it is on disk. Each holds only until the next is asked for. */
export async function* readBlocks(path: string, most: number, signal?: AbortSignal): Blocks {
  if (path === STANDARD_INPUT) return yield* readStream(process.stdin, signal);
  // Opening a pipe would block until it has a writer, and nothing can call off a blocked thread.
  const isPipe = statSync(path).isFIFO();
  const fd = openSync(path, constants.O_RDONLY | (isPipe ? constants.O_NONBLOCK : 0));
  if (isPipe) return yield* readStream(new Socket({ fd, writable: false }), signal);
  if (isatty(fd)) return yield* readStream(new ReadStream(fd), signal);
  try {
    // A disk answers soon, and a read in this thread costs a fraction of one that is handed to another.
    const own = Buffer.allocUnsafeSlow(Math.min(fstatSync(fd).size || most, most));
    for (let block: Buffer = own; ; ) {
      const count = readSync(fd, block, 0, own.length, null);
      if (count === 0) return;
      await breathe(signal);
      const room = yield block.subarray(0, count);
      block = room !== undefined && room.length >= own.length ? room : own;
    }
  } finally {
    closeSync(fd);
  }
}

async function* readStream(stream: Readable, signal: AbortSignal | undefined): AsyncGenerator<Buffer, void> {
  const close = (): void => void stream.destroy();
  signal?.addEventListener('abort', close);
  try {
    signal?.throwIfAborted();
    yield* stream;
  } finally {
    signal?.removeEventListener('abort', close);
    close();
  }
}
