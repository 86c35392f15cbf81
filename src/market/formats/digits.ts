/** Reads digits from bytes, four at a time where it can. Hot path. */
import { Byte } from './format.ts';

/** The powers that a double holds exactly. */
export const POWERS_OF_TEN: Float64Array = Float64Array.from({ length: 23 }, (_, power) =>
  Number(`1e${power}`),
);

/** Whether a byte is a digit. */
export function isDigit(byte: number): boolean {
  return (byte - Byte.Zero) >>> 0 < 10;
}

/** Which is the first of a word's bytes that has its top bit set. */
export function firstMarked(marks: number): number {
  return (31 - Math.clz32(marks & (0 - marks))) >> 3;
}

/** Sets the top bit of a word's first byte that is no digit, and perhaps of later ones. */
export function nonDigits(word: number): number {
  return ((word + 0x46464646) | (word - 0x30303030)) & 0x80808080;
}

/** Where a run of digits ends. */
export function skipDigits(words: DataView, start: number): number {
  for (let at = start; ; at += 4) {
    const others = nonDigits(words.getInt32(at, true));
    if (others !== 0) return at + firstMarked(others);
  }
}

/** The value of a word of four digits. */
export function fourDigits(word: number): number {
  return Math.imul((Math.imul(word & 0x0f0f0f0f, 0xa01) >>> 8) & 0x00ff00ff, 0x640001) >>> 16;
}
