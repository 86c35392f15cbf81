/** Reads digits from bytes, four at a time where it can. Hot path. */
import { nonDigits } from '../../wire/codec/json/scan.ts';

export { isDigit, nonDigits } from '../../wire/codec/json/scan.ts';
export { POWERS as POWERS_OF_TEN } from '../../wire/codec/json/wide.ts';

/** Which is the first of a word's bytes that has its top bit set. */
export function firstMarked(marks: number): number {
  return (31 - Math.clz32(marks & (0 - marks))) >> 3;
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
