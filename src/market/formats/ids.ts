/** Reads the id of a table's row. Hot path. */
import type { Reading } from '../reading.ts';
import { fourDigits, skipDigits } from './digits.ts';
import { Byte } from './format.ts';
import type { Rows } from './rows.ts';

const enum Most {
  /** A double holds so many exactly. */
  Digits = 15,
  /** A longer cell is a note rather than an id. */
  Bytes = 64,
}

/** A number stands for itself, so that its rise shows. Any other text is hashed, to 52 bits. */
export function readId({ text: { bytes, words }, starts, ends }: Rows, column: number, tick: Reading): void {
  let at = starts[column];
  const end = ends[column];
  if (at === end || end - at > Most.Bytes) {
    tick.id = Number.NaN;
  } else if (end - at <= Most.Digits && skipDigits(words, at) === end) {
    let id = 0;
    for (; at + 4 <= end; at += 4) id = id * 10_000 + fourDigits(words.getInt32(at, true));
    for (; at < end; at++) id = id * 10 + (bytes[at] - Byte.Zero);
    tick.id = id;
  } else {
    let low = 0;
    let high = 0;
    for (; at < end; at++) {
      low = Math.imul(low + bytes[at], 0x9e3779b1);
      high = Math.imul(high ^ bytes[at], 0x01000193);
    }
    tick.id = (high >> 12) * 2 ** 32 + low;
  }
}
