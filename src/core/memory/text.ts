/**
 * Text fields: a length and UTF-8.
 *
 * Invariants: the bytes past the length are zeros, so equal texts have equal words. A write that is refused changes
 * nothing. A length from outside is clamped, so no read leaves its field.
 */
import { LimitError, sentence, show, UsageError } from '../errors.ts';
import type { Backing } from './fields.ts';

/** The arrays through which a text is reached. `at` always counts elements of `$i32`. */
export type TextBacking = Pick<Backing, '$i32' | '$u8'>;

let decoder: InstanceType<typeof TextDecoder> | undefined;

/** The length in bytes of the text at `at`. Hot path. */
export function textLength(words: Int32Array, at: number, capacity: number): number {
  return Math.max(0, Math.min(words[at], capacity));
}

/** Makes a string of the text at `at`. */
export function readText({ $i32, $u8 }: TextBacking, at: number, capacity: number): string {
  const start = 4 * at + 4;
  const end = start + textLength($i32, at, capacity);
  let text = '';
  for (let index = start; index < end; index++) {
    if ($u8[index] >= 0x80 || end - start > 12) {
      decoder ??= new TextDecoder('utf-8', { ignoreBOM: true });
      // Browsers decode no shared memory, hence the copy.
      return decoder.decode($u8.slice(start, end));
    }
    text += String.fromCharCode($u8[index]);
  }
  return text;
}

/** The bytes that `text` takes as UTF-8, or -1 if it has a lone surrogate. Hot path. */
export function utf8Length(text: string): number {
  let length = 0;
  for (let index = 0; index < text.length; index++) {
    const point = text.codePointAt(index) as number;
    if (point >> 11 === 0xd800 >> 11) return -1;
    length += point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
    if (point > 0xffff) index++;
  }
  return length;
}

/** Writes one code point as UTF-8, and returns where it ends. Hot path. */
export function writeCodePoint(bytes: Uint8Array, at: number, point: number): number {
  const following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  bytes[at] = following === 0 ? point : (0xff80 >> following) | (point >> (6 * following));
  for (let index = 1; index <= following; index++)
    bytes[at + index] = 0x80 | ((point >> (6 * (following - index))) & 0x3f);
  return at + following + 1;
}

/** Zeroes what the text at `at` holds past its first `length` bytes, and gives it that length. Hot path. */
export function resizeText(words: Int32Array, at: number, capacity: number, length: number): void {
  const end = (textLength(words, at, capacity) + 3) >> 2;
  for (let index = length >> 2; index < end; index++) words[at + 1 + index] = 0;
  words[at] = length;
}

/** Checks and writes a string. `subject` names the field in errors. Hot path. */
export function writeText(
  { $i32, $u8 }: TextBacking,
  at: number,
  capacity: number,
  value: unknown,
  subject: string,
): void {
  const length = typeof value === 'string' ? utf8Length(value) : -1;
  if (typeof value !== 'string' || length < 0) {
    throw new UsageError(
      'BAD_VALUE',
      `${sentence(subject)} takes a string with no lone surrogate, not ${show(value)}.`,
    );
  }
  if (length > capacity) throw tooLong(subject, capacity, length);
  resizeText($i32, at, capacity, length);
  for (let index = 0, to = 4 * at + 4; index < value.length; index++) {
    const point = value.codePointAt(index) as number;
    to = writeCodePoint($u8, to, point);
    if (point > 0xffff) index++;
  }
}

/** The error for a text that does not fit. */
export function tooLong(subject: string, capacity: number, length: number): LimitError {
  return new LimitError(
    'TEXT_TOO_LONG',
    `${sentence(subject)} holds ${capacity} bytes of UTF-8, but got ${length}. Declare a longer text.`,
  );
}
