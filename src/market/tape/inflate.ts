/**
 * Unpacks gzip files, and the deflated data in a zip.
 *
 * Invariants: all that can be unpacked comes before any error. Whatever follows a gzip member is read or reported.
 */
import { createGunzip, type Gunzip, type InflateRaw } from 'node:zlib';
import { InputError, messageOf } from '../../core/errors.ts';
import { CutOff } from '../formats/format.ts';
import { BLOCK_BYTES, type ByteStream } from './byte-stream.ts';

/** The bytes of all members of a gzip file. */
export async function* gunzip(file: ByteStream): AsyncGenerator<Buffer, void> {
  // zlib goes on to the next member by itself, but takes a zero for the end of the file.
  do yield* inflate(file, createGunzip({ chunkSize: BLOCK_BYTES }), 'gzip data');
  while (await file.skipPadding());
}

/** Packed data marks its own end, so it needs no size: the stream is left at the first byte after it. */
export async function* inflate(
  packed: ByteStream,
  inflater: Gunzip | InflateRaw,
  what: Packing,
): AsyncGenerator<Buffer, void> {
  async function feed(): Promise<void> {
    for (let isHungry = true; isHungry && !inflater.destroyed; ) {
      const block = await packed.atHand();
      if (block.length === 0) return void inflater.end();
      const before = inflater.bytesWritten;
      await new Promise((done) => inflater.write(block, done));
      packed.drop(inflater.bytesWritten - before);
      isHungry = inflater.bytesWritten - before === block.length;
    }
  }
  const feeding = feed().catch((error: Error) => void inflater.destroy(error));
  try {
    // Left to itself, the loop would destroy the inflater at its end, with the last write unanswered.
    yield* inflater.iterator({ destroyOnReturn: false });
    await feeding;
  } catch (error) {
    // A stream that fails keeps back what it had unpacked.
    for (let rest = inflater.read(); rest !== null; rest = inflater.read()) yield rest;
    const { code } = error as NodeJS.ErrnoException;
    if (typeof code !== 'string' || !code.startsWith('Z_')) throw error;
    throw code === 'Z_BUF_ERROR' ? cutOff(what) : damaged(what, messageOf(error));
  } finally {
    inflater.destroy();
  }
}

type Packing = 'gzip data' | 'zip';

const CODES: Readonly<Record<Packing, string>> = { 'gzip data': 'BAD_GZIP', zip: 'BAD_ZIP' };
const REMEDY = 'Fetch or pack the file again.';

/** The error for packed data that ends too soon. */
export function cutOff(what: Packing): CutOff {
  return new CutOff(CODES[what], `The ${what} is cut off. ${REMEDY}`);
}

/** The error for packed data that is not sound. */
export function damaged(what: Packing, sign: string): InputError {
  return new InputError(CODES[what], `The ${what} is damaged (${sign}). ${REMEDY}`);
}
