/** The numbers of a view's packages, which docs/formats/views.md specifies. None may change within a version. */
import { Format } from '../wire/format.ts';

/** The constants that are no code. The header is that of a tick, with a checksum in place of the length. */
export const enum ViewFormat {
  /** "SV", as a little-endian u16. */
  Magic = 0x5653,
  Version = 1,
  UidBits = 30,
  LanesPerGroup = 8,
  /** The order of the Exp-Golomb code of numbers: those below 2^3 take the fewest bits. */
  Order = 3,
}

/** The two bits after the header. */
export const enum Mode {
  Lossy = 1,
  Fresh = 2,
}

/** The bits that a `Mode` takes. */
export const MODE_BITS = 2;

/** How an entry starts. Each is a code whose lowest bit comes first: a 0 ends it, and so does its last bit. */
export const enum Opening {
  Update = 0b0,
  Whole = 0b01,
  Gone = 0b11,
}

/** What an update says of one component, in the same manner. A whole entry has one bit: absent or inserted. */
export const enum News {
  None = 0b0,
  Changed = 0b01,
  Removed = 0b011,
  Inserted = 0b111,
}

/** The length of the longest of each code. */
export const enum MostBits {
  Opening = 2,
  News = 3,
  Number = 58,
}

/** How many ticks lead from `from` to `to`, through the wrap if need be. */
export function ticksBetween(from: number, to: number): number {
  return to >= from ? to - from : to - from + Format.MaxId;
}

/** Whether `tick` comes after `other`, within half a turn of the numbers. */
export function isLater(tick: number, other: number): boolean {
  return tick !== other && ticksBetween(other, tick) <= Format.MaxId >> 1;
}
