/**
 * The loops over digits and plain text, written into generated code at each place while it has room: V8 would
 * inline only the first few calls, and the rest cost a third of a message. Cold path.
 *
 * A loop over digits has no bound, so the text must end in a byte that is no part of a number. Words are read only
 * before `last`.
 */
import { type Code, js } from '../../../core/codegen/code.ts';
import { Linker } from '../../../core/codegen/linker.ts';
import { Char, skipPlain } from '../json/scan.ts';
import { MAX_EXACT_POWER, POWERS, Reg, registers } from '../json/wide.ts';

/** Adds four digits at `to` to `digits` if they are there, and then goes on with `more`. */
function emitFourDigits(more: Code = js``): Code {
  return js`if (to < last) {
    const word = data.getInt32(to, true);
    if ((((word + 0x46464646) | (word - 0x30303030)) & 0x80808080) === 0) {
      digits = digits * 10000 + (Math.imul((Math.imul(word & 0x0f0f0f0f, 0xa01) >>> 8) & 0x00ff00ff, 0x640001) >>> 16);
      to = (to + 4) | 0;
      ${more}
    }
  }`;
}

/** Adds all the digits at `to`, and leaves the byte after them in `byte`. After a loop's turn, V8 checks `data` anew. */
const DIGITS: Code = /* @__PURE__ */ js`
  ${emitFourDigits(emitFourDigits())}
  for (; ((byte = data.getUint8(to)) ^ ${Char.Zero}) <= 9; to = (to + 1) | 0) digits = digits * 10 + (byte & 15);`;

/**
 * Reads the usual number at `from`, bare or in a string: no exponent, and digits that add up to less than 2^53.
 * `then` runs with those in `digits`, a power of ten in `divisor`, and the number's end in `to`. Both are exact, so
 * their quotient is the nearest double. V8 compiles all again when a first minus takes a new branch, or a
 * first long number overflows an integer, so the sign takes no branch and `digits` is a double from the start.
 */
function emitPlainNumber(linker: Linker, then: Code): Code {
  return js`number: {
    const quotes = first === ${Char.Quote} ? 1 : 0;
    let to = (from + quotes) | 0, byte = data.getUint8(to), divisor = 1;
    const minus = byte === ${Char.Minus} ? 1 : 0, lead = (to = (to + minus) | 0);
    const head = data.getUint8(to) ^ ${Char.Zero};
    if (head > 9) break number;
    let digits = -0;
    ${DIGITS}
    if (to > lead + 1 && head === 0) break number;
    if (byte === ${Char.Dot}) {
      const point = (to = (to + 1) | 0);
      ${DIGITS}
      if (to === point || to - point > ${MAX_EXACT_POWER}) break number;
      divisor = ${linker.constant(POWERS)}[to - point];
    }
    if (digits > ${Number.MAX_SAFE_INTEGER} || (quotes === 1 ? byte !== ${Char.Quote} : (byte | ${Char.LowerCase}) === ${Char.E})) break number;
    digits *= 1 - 2 * minus;
    to = (to + quotes) | 0;
    ${then}
  }`;
}

/**
 * Moves `to` to the first byte of its word that has its top bit in `marks`. The tests are made before any branch, or
 * the first string of a new length would have V8 compile again.
 */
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

  constructor(isInline: boolean) {
    super();
    this.isInline = isInline;
  }

  /** What goes before the decoder. */
  get prelude(): Code {
    if (this.isInline) return js``;
    const out = this.constant(registers);
    const keep = js`${out}[${Reg.Value}] = digits; ${out}[${Reg.Rest}] = divisor; return to;`;
    return js`function readNumber(data, from, first, last) { ${emitPlainNumber(this, keep)} return -1; }`;
  }

  /** See `emitPlainNumber`. */
  plainNumber(then: Code): Code {
    if (this.isInline) return emitPlainNumber(this, then);
    const out = this.constant(registers);
    return js`const to = readNumber(data, from, first, last);
      if (to >= 0) { const digits = ${out}[${Reg.Value}], divisor = ${out}[${Reg.Rest}]; ${then} }`;
  }

  /** Moves `to` as `skipPlain` would. */
  skipPlain(): Code {
    return this.isInline ? emitSkipPlain(this) : js`to = ${this.constant(skipPlain)}(data, to, end);`;
  }
}
