/**
 * The frame around a snapshot, a segment's header and a note: a magic, a checksum, a version and sections. Cold path.
 *
 * Invariant: the first 24 bytes keep their meaning in every version, so that damage is told from a newer format.
 */
import { InputError, LimitError } from '../../core/errors.ts';
import { isSealed, seal } from './crc32.ts';

/** Byte offsets. */
const enum Head {
  Checksum = 8,
  Version = 12,
  ByteLength = 16,
  SectionCount = 20,
  SectionLengths = 24,
}

/** The bytes that keep their meaning in every version. */
export const HEAD_BYTES: number = Head.SectionLengths;

/** The byte offset of the checksum, which is of all that follows it. */
export const CHECKSUM_AT: number = Head.Checksum;

/** Eight characters that tell what a file is. */
export type Magic = 'SLABSNAP' | 'SLABJRNL' | 'SLABNOTE';

/** The newest version of each that this release reads. */
const LATEST: Readonly<Record<Magic, number>> = { SLABSNAP: 2, SLABJRNL: 2, SLABNOTE: 1 };

const MAX_SECTIONS = 3;

/** Rounds up to a multiple of 8. */
export function padded(byteLength: number): number {
  return byteLength + (-byteLength & 7);
}

/** What comes before `sections` in their envelope, with the checksum left at 0. */
export function headOf(magic: Magic, sections: readonly Uint8Array[], version: number): Uint8Array {
  const bytes = new Uint8Array(padded(Head.SectionLengths + 4 * sections.length));
  const head = new DataView(bytes.buffer);
  const byteLength = sections.reduce((sum, { length }) => sum + padded(length), bytes.length);
  if (byteLength >= 2 ** 32)
    throw new LimitError(
      'FILE_TOO_LARGE',
      `${byteLength} bytes are over the limit of 4 GiB. Save less state.`,
    );
  bytes.set(encodeText(magic));
  head.setUint32(Head.Version, version, true);
  head.setUint32(Head.ByteLength, byteLength, true);
  head.setUint32(Head.SectionCount, sections.length, true);
  for (const [index, { length }] of sections.entries())
    head.setUint32(Head.SectionLengths + 4 * index, length, true);
  return bytes;
}

/** The sealed envelope that holds `sections`. */
export function wrap(magic: Magic, sections: readonly Uint8Array[], version: number = 1): Uint8Array {
  const head = headOf(magic, sections, version);
  const bytes = new Uint8Array(claimedLength(magic, head));
  let at = 0;
  for (const part of [head, ...sections]) {
    bytes.set(part, at);
    at += padded(part.length);
  }
  seal(new Int32Array(bytes.buffer), Head.Checksum / 4, bytes.length / 4);
  return bytes;
}

/** How long the envelope that `bytes` start with says that it is, or 0 if they start with none. */
export function claimedLength(magic: Magic, bytes: Uint8Array): number {
  if (bytes.length < Head.SectionLengths || decodeText(bytes.subarray(0, Head.Checksum)) !== magic) return 0;
  return new DataView(bytes.buffer, bytes.byteOffset).getUint32(Head.ByteLength, true);
}

/** The envelope that `bytes` start with, or undefined if it is not sound. They must start on a multiple of 8. */
export function unwrap(
  magic: Magic,
  bytes: Uint8Array,
  origin: string,
): { sections: Uint8Array[]; byteLength: number; version: number } | undefined {
  const head = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const byteLength = claimedLength(magic, bytes);
  if (byteLength > bytes.length || byteLength < Head.SectionLengths || byteLength % 8 !== 0) return undefined;
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, byteLength / 4);
  if (!isSealed(words, Head.Checksum / 4, words.length)) return undefined;
  const version = head.getUint32(Head.Version, true);
  if (version < 1 || version > LATEST[magic]) {
    throw new InputError(
      'NEWER_FORMAT',
      `${origin} has format version ${version}, and this release reads up to ${LATEST[magic]}. Upgrade slabrt.`,
    );
  }
  const count = head.getUint32(Head.SectionCount, true);
  if (count > MAX_SECTIONS || Head.SectionLengths + 4 * count > byteLength) return undefined;
  const sections: Uint8Array[] = [];
  for (let at = padded(Head.SectionLengths + 4 * count); sections.length < count; ) {
    const length = head.getUint32(Head.SectionLengths + 4 * sections.length, true);
    if (at + length > byteLength) return undefined;
    sections.push(bytes.subarray(at, at + length));
    at += padded(length);
  }
  return { sections, byteLength, version };
}

/** As UTF-8. */
export function encodeText(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** From UTF-8. A byte-order mark is kept, as part of the text. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
}
