/**
 * The loops over digits and plain text, written into generated code at each place while it has room: V8 would
 * inline only the first few calls, and the rest cost a third of a message. Cold path.
 *
 * A loop over digits has no bound, so the text must end in a byte that is no part of a number. Words are read only
 * before `last`. Sums and tests stand before the branches that need them: V8 moves them back, but compiles all again
 * when it first comes to one that has never run.
 */
import { type Code, js } from '../../../core/codegen/code.ts';
import { Linker } from '../../../core/codegen/linker.ts';
import { Char, skipPlain } from '../json/scan.ts';
import { MAX_EXACT_POWER, POWERS, Reg, registers } from '../json/wide.ts';
import { emitFourDigits, emitNonDigits, emitShaped, type Shape } from './compile-shapes.ts';

/** What a sample says of the values to come in its place. It changes only the speed. */
export interface Habit {
  readonly isString: boolean;
  /** How many steps of four digits to try before a number's point, and after it. */
  readonly wholeWords: number;
  readonly fractionWords: number;
  /** If there is one, only numbers of this shape are read in place. */
  readonly shape?: Shape | undefined;
}

/** For a place without a sample. */
export const NO_HABIT: Habit = { isString: false, wholeWords: 2, fractionWords: 2 };

/** Adds up to so many words of four digits at `to` to `digits`. */
function emitWords(count: number): Code {
  if (count === 0) return js``;
  return js`if (to < last) {
    const word = data.getInt32(to, true), next = (to + 4) | 0;
    const more = digits * 10000 + ${emitFourDigits(js`word`)};
    if (${emitNonDigits(js`word`)} === 0) { digits = more; to = next; ${emitWords(count - 1)} }
  }`;
}

/** Adds all the digits at `to`, and leaves the byte after them in `byte`. After a loop's turn, V8 checks `data` anew. */
function emitDigits(words: number): Code {
  return js`${emitWords(words)}
    for (;;) {
      byte = data.getUint8(to);
      const digit = byte ^ ${Char.Zero}, more = digits * 10 + digit, next = (to + 1) | 0;
      if (digit > 9) break;
      digits = more;
      to = next;
    }`;
}

/**
 * Reads the usual number at `from`, bare or in a string: no exponent, and digits that add up to less than 2^53.
 * `then` runs with those in `digits`, a power of ten in `divisor`, and the number's end in `to`. Both are exact, so
 * their quotient is the nearest double. `digits` is a double from the start, or the first long number would have V8
 * compile again.
 */
function emitPlainNumber(linker: Linker, then: Code, habit: Habit): Code {
  return js`number: {
    const quotes = first === ${Char.Quote} ? 1 : 0;
    let to = (from + quotes) | 0, byte = data.getUint8(to), divisor = 1;
    const minus = byte === ${Char.Minus} ? 1 : 0, lead = (to = (to + minus) | 0);
    const head = data.getUint8(to) ^ ${Char.Zero};
    if (head > 9) break number;
    let digits = -0;
    ${emitDigits(habit.wholeWords)}
    const isLong = to > ((lead + 1) | 0), isZero = head === 0;
    if (isLong && isZero) break number;
    if (byte === ${Char.Dot}) {
      const point = (to = (to + 1) | 0);
      ${emitDigits(habit.fractionWords)}
      const places = (to - point) | 0;
      if (places === 0 || places > ${MAX_EXACT_POWER}) break number;
      divisor = ${linker.constant(POWERS)}[places];
    }
    if (digits > ${Number.MAX_SAFE_INTEGER} || (quotes === 1 ? byte !== ${Char.Quote} : (byte | ${Char.LowerCase}) === ${Char.E})) break number;
    digits *= 1 - 2 * minus;
    to = (to + quotes) | 0;
    ${then}
  }`;
}

/** Moves `to` to the first byte of its word that has its top bit in `marks`. */
export const PASS_UNMARKED: Code = /* @__PURE__ */ js`
  const isEarly = marks & 0x8080, isFirst = marks & 0x80, isThird = marks & 0x800000;
  to = (to + (isEarly ? (isFirst ? 0 : 1) : isThird ? 2 : 3)) | 0;`;

function emitSkipPlain(linker: Linker): Code {
  return js`for (;; to = (to + 4) | 0) {
    if (to > last) { to = ${linker.constant(skipPlain)}(data, to, end); break; }
    const word = data.getInt32(to, true);
    const marks = (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101) | word) & 0x80808080;
    if (marks !== 0) { ${PASS_UNMARKED} break; }
  }`;
}

/** A linker that writes the loops in place, or else, for a decoder that would grow too long, calls them. */
export class ScanLinker extends Linker {
  private readonly isInline: boolean;
  private callsReadNumber: boolean = false;

  constructor(isInline: boolean) {
    super();
    this.isInline = isInline;
  }

  /** What goes before the decoder, once its code is made. */
  get prelude(): Code {
    if (!this.callsReadNumber) return js``;
    const out = this.constant(registers);
    const keep = js`${out}[${Reg.Value}] = digits; ${out}[${Reg.Rest}] = divisor; return to;`;
    return js`function readNumber(data, from, first, last) { ${emitPlainNumber(this, keep, NO_HABIT)} return -1; }`;
  }

  /** See `emitPlainNumber`. */
  plainNumber(then: Code, habit: Habit = NO_HABIT): Code {
    if (this.isInline && habit.shape === undefined) return emitPlainNumber(this, then, habit);
    this.callsReadNumber = true;
    const out = this.constant(registers);
    return js`number: {
      let to = from, digits = -0, divisor = 1;
      read: {
        ${habit.shape ? emitShaped(habit.shape, js`break read;`) : js``}
        if ((to = readNumber(data, from, first, last)) < 0) break number;
        digits = ${out}[${Reg.Value}];
        divisor = ${out}[${Reg.Rest}];
      }
      ${then}
    }`;
  }

  /** Moves `to` as `skipPlain` would. */
  skipPlain(): Code {
    return this.isInline ? emitSkipPlain(this) : js`to = ${this.constant(skipPlain)}(data, to, end);`;
  }
}
