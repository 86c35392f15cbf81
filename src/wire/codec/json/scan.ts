/**
 * Finding where a piece of JSON ends, and checking its grammar on the way. Hot path.
 *
 * Invariants: nothing at or past `end` is read. A function returns the position after what it has passed, or, where
 * the text is broken, the complement of the position of the fault, which is below 0.
 */

export const enum Char {
  Tab = 9,
  Newline = 10,
  Return = 13,
  Space = 32,
  Quote = 34,
  Plus = 43,
  Comma = 44,
  Minus = 45,
  Dot = 46,
  Zero = 48,
  Nine = 57,
  Colon = 58,
  OpenArray = 91,
  Backslash = 92,
  CloseArray = 93,
  E = 101,
  F = 102,
  N = 110,
  T = 116,
  U = 117,
  Z = 122,
  OpenObject = 123,
  CloseObject = 125,
  /** Set, it makes a letter lower case. */
  LowerCase = 1 << 5,
}

/** Four bytes as a little-endian integer. */
export const enum Word {
  True = 0x65757274,
  Null = 0x6c6c756e,
  /** What follows the f. */
  Alse = 0x65736c61,
  /** `","` */
  NextString = 0x222c22,
  /** `"],[` */
  NextRow = 0x5b2c5d22,
}

export const enum Limit {
  Depth = 128,
}

/** Set by a fault that is one of depth. Whoever reports a fault clears it. */
export const fault: { isTooDeep: boolean } = { isTooDeep: false };

/** The byte that closes each open container. */
const closers: Uint8Array = /* @__PURE__ */ new Uint8Array(Limit.Depth);

/** The byte at `at`, or 0 at the end. */
export function peek(data: DataView, at: number, end: number): number {
  return at < end ? data.getUint8(at) : 0;
}

export function isDigit(byte: number): boolean {
  return (byte - Char.Zero) >>> 0 <= 9;
}

/** Sets the top bit of a word's first byte that is no digit, and perhaps of later ones. */
export function nonDigits(word: number): number {
  return ((word + 0x46464646) | (word - 0x30303030)) & 0x80808080;
}

/** Never fails. */
export function skipSpace(data: DataView, from: number, end: number): number {
  let at = from;
  for (; at < end; at++) {
    const byte = data.getUint8(at);
    if (
      byte > Char.Space ||
      (byte !== Char.Space && byte !== Char.Newline && byte !== Char.Return && byte !== Char.Tab)
    )
      break;
  }
  return at;
}

/** Sets the top bit of the first byte at which `skipPlain` stops, and perhaps of later ones. */
function stopsIn(word: number): number {
  // The xor puts the quote just above the control characters, so that one subtraction finds both.
  return (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101) | word) & 0x80808080;
}

/** By branches, which the processor predicts, and not by arithmetic, which it would wait for. */
function firstOf(stops: number): number {
  return stops & 0x8080 ? (stops & 0x80 ? 0 : 1) : stops & 0x800000 ? 2 : 3;
}

/** Inside a string: the first quote, backslash, control character or byte beyond ASCII, or else `end`. */
export function skipPlain(data: DataView, from: number, end: number): number {
  let at = from;
  for (; at < end - 3; at = (at + 4) | 0) {
    const stops = stopsIn(data.getInt32(at, true));
    if (stops !== 0) return (at + firstOf(stops)) | 0;
  }
  for (; at < end; at++) {
    const byte = data.getInt8(at);
    if (byte < Char.Space || byte === Char.Quote || byte === Char.Backslash) break;
  }
  return at;
}

/** From just inside the opening quote. */
export function skipString(data: DataView, from: number, end: number): number {
  const at = skipPlain(data, from, end);
  return peek(data, at, end) === Char.Quote ? at + 1 : skipRareString(data, at, end);
}

/** Like `stopsIn` in half the work, since it lets only # to [ pass, which covers numbers. */
function nonNumeric(word: number): number {
  return ((word - 0x23232323) | (word + 0x24242424)) & 0x80808080;
}

/**
 * `skipString` in an array, and on through the strings that follow it closely: a book's levels are most of a feed's
 * bytes. If that array is a row of another, it also goes on into the next rows.
 */
function skipStrings(data: DataView, from: number, end: number, isRow: boolean): number {
  const last = (end - 24) | 0;
  let at = from | 0;
  while (at < last) {
    // Four words take no loop, at each turn of which V8 checks `data` anew.
    let early = nonNumeric(data.getInt32(at, true));
    let late = nonNumeric(data.getInt32((at + 4) | 0, true));
    if ((early | late) === 0) {
      at = (at + 8) | 0;
      early = nonNumeric(data.getInt32(at, true));
      late = nonNumeric(data.getInt32((at + 4) | 0, true));
    }
    const stops = early || late;
    at = (at + (early ? 0 : 4) + (stops ? firstOf(stops) : 4)) | 0;
    const gap = data.getInt32(at, true);
    if ((gap & 0xffffff) === Word.NextString) at = (at + 3) | 0;
    else if (gap === Word.NextRow && isRow && data.getUint8((at + 4) | 0) === Char.Quote) at = (at + 5) | 0;
    else if (stops !== 0) break;
  }
  return skipString(data, at, end);
}

function skipRareString(data: DataView, from: number, end: number): number {
  for (let at = from; ; at = skipPlain(data, at, end)) {
    const byte = peek(data, at, end);
    if (byte === Char.Quote) return at + 1;
    if (byte < Char.Space) return ~at;
    if (byte !== Char.Backslash) at++;
    else if (unescaped(peek(data, at + 1, end)) !== 0) at += 2;
    else if (peek(data, at + 1, end) === Char.U && at + 6 <= end && hexAt(data, at + 2) >= 0) at += 6;
    else return ~at;
  }
}

/** The letters that may follow a backslash, and what each stands for. */
export const ESCAPE_LETTERS = '"\\/bfnrt';
export const ESCAPED = '"\\/\b\f\n\r\t';

/** What the letter after a backslash stands for, or 0. */
export function unescaped(letter: number): number {
  for (let index = 0; index < ESCAPED.length; index++)
    if (ESCAPE_LETTERS.charCodeAt(index) === letter) return ESCAPED.charCodeAt(index);
  return 0;
}

/** The value of four hex digits, or -1. */
export function hexAt(data: DataView, at: number): number {
  let value = 0;
  for (let index = 0; index < 4; index++) {
    const byte = data.getUint8(at + index);
    const letter = (byte | Char.LowerCase) - 97;
    if (!isDigit(byte) && letter >>> 0 > 5) return -1;
    value = 16 * value + (isDigit(byte) ? byte - Char.Zero : letter + 10);
  }
  return value;
}

/** One digit or more. */
export function skipDigits(data: DataView, from: number, end: number): number {
  let at = from;
  while (at < end - 3 && nonDigits(data.getInt32(at, true)) === 0) at = (at + 4) | 0;
  while (at < end && isDigit(data.getUint8(at))) at = (at + 1) | 0;
  return at > from ? at : ~at;
}

function skipNumber(data: DataView, from: number, end: number): number {
  let at = peek(data, from, end) === Char.Minus ? from + 1 : from;
  at = peek(data, at, end) === Char.Zero ? at + 1 : skipDigits(data, at, end);
  if (at >= 0 && peek(data, at, end) === Char.Dot) at = skipDigits(data, at + 1, end);
  if (at < 0 || (peek(data, at, end) | Char.LowerCase) !== Char.E) return at;
  const sign = peek(data, at + 1, end);
  return skipDigits(data, sign === Char.Plus || sign === Char.Minus ? at + 2 : at + 1, end);
}

/** A value that is no string, object or array, and starts with `byte`. */
export function skipBare(data: DataView, at: number, end: number, byte: number): number {
  if (byte <= Char.Nine) return skipNumber(data, at, end);
  if (byte === Char.F) return at + 5 <= end && data.getInt32(at + 1, true) === Word.Alse ? at + 5 : ~at;
  const word = at + 4 <= end ? data.getInt32(at, true) : 0;
  return word === Word.True || word === Word.Null ? at + 4 : ~at;
}

/** A key with its colon, and the space around them. */
function skipKey(data: DataView, from: number, end: number): number {
  let at = skipSpace(data, from, end);
  if (peek(data, at, end) !== Char.Quote) return ~at;
  at = skipString(data, at + 1, end);
  if (at < 0) return at;
  at = skipSpace(data, at, end);
  return peek(data, at, end) === Char.Colon ? at + 1 : ~at;
}

/** Any value, with the space before it. `outer` containers are open around it. */
export function skipValue(data: DataView, from: number, end: number, outer: number): number {
  let at = from;
  let depth = outer;
  let closer = 0;
  while (at >= 0) {
    let byte = peek(data, at, end);
    if (byte <= Char.Space) {
      at = skipSpace(data, at, end);
      byte = peek(data, at, end);
    }
    if (byte === Char.Quote && closer === Char.CloseArray)
      at = skipStrings(data, at + 1, end, closers[depth - 1] === closer);
    else if (byte === Char.Quote) at = skipString(data, at + 1, end);
    else if ((byte | Char.LowerCase) !== Char.OpenObject) at = skipBare(data, at, end, byte);
    else {
      if (depth >= Limit.Depth) {
        fault.isTooDeep = true;
        return ~at;
      }
      closers[depth++] = closer;
      closer = byte + 2;
      at = skipSpace(data, at + 1, end);
      if (peek(data, at, end) !== closer) {
        if (closer === Char.CloseObject) at = skipKey(data, at, end);
        continue;
      }
    }
    // A value has ended: close what ends with it, up to the next comma.
    for (;;) {
      if (at < 0 || depth === outer) return at;
      byte = peek(data, at, end);
      if (byte === Char.Comma) break;
      if (byte === closer) {
        closer = closers[--depth];
        at++;
      } else {
        const next = skipSpace(data, at, end);
        at = next > at ? next : ~at;
      }
    }
    at = closer === Char.CloseObject ? skipKey(data, at + 1, end) : at + 1;
  }
  return at;
}
