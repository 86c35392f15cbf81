/** Reads the id of a table's row. Hot path. */
import type { Reading } from '../reading.ts';
import { fourDigits, isDigit, nonDigits } from './digits.ts';
import { Byte } from './format.ts';
import type { Rows } from './rows.ts';

const enum Most {
  /** A double holds so many exactly. */
  Digits = 15,
  /** A longer cell is a note rather than an id. */
  Bytes = 64,
}

/** A number stands for itself, so that its rise shows. Any other text is hashed, to 52 bits. */
export function readId({ text, starts, ends }: Rows, column: number, tick: Reading): void {
  const { words } = text;
  const start = starts[column];
  const end = ends[column];
  let id = 0;
  let at = start;
  for (; at < end - 3 && nonDigits(words.getInt32(at, true)) === 0; at += 4)
    id = id * 10_000 + fourDigits(words.getInt32(at, true));
  for (; at < end && isDigit(words.getUint8(at)); at++) id = id * 10 + (words.getUint8(at) - Byte.Zero);
  if (at === end && at > start && end - start <= Most.Digits) tick.id = id;
  else hashId(text.bytes, start, end, tick);
}

function hashId(bytes: Uint8Array, start: number, end: number, tick: Reading): void {
  let low = 0;
  let high = 0;
  for (let at = start; at < end; at++) {
    low = Math.imul(low + bytes[at], 0x9e3779b1);
    high = Math.imul(high ^ bytes[at], 0x01000193);
  }
  tick.id = start === end || end - start > Most.Bytes ? Number.NaN : (high >> 12) * 2 ** 32 + low;
}
