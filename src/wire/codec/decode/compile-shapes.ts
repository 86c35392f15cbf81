/**
 * Generated code for numbers that end in a fixed count of digits, as ids, times and padded decimals do. It has no loop,
 * so it runs sooner and V8 compiles it sooner. Cold path.
 *
 * Invariant: a number of the shape has at most 15 digits, which a double holds exactly.
 */
import { type Code, join, js } from '../../../core/codegen/code.ts';
import { Char, peek, skipDigits } from '../json/scan.ts';

/** How a sample is spelt. */
export interface Shape {
  readonly isString: boolean;
  /** Whether up to seven digits and a point come before the fixed digits. */
  readonly hasPoint: boolean;
  readonly fixedDigits: number;
  /** The byte after the last digit. */
  readonly closer: number;
}

/** How many digits an id or a time has. */
const enum IdDigits {
  Fewest = 8,
  Most = 15,
}

/** How many follow the point of a padded decimal. Shorter padding tends to differ from symbol to symbol. */
const enum Places {
  Fewest = 6,
  Most = 8,
}

/** The shape of the number at `lead`, if others in its place are likely to share it. A last zero shows padding. */
export function shapeOf(data: DataView, lead: number, end: number, isString: boolean): Shape | undefined {
  const point = skipDigits(data, lead, end);
  const hasPoint = point > 0 && peek(data, point, end) === Char.Dot;
  const to = hasPoint ? skipDigits(data, point + 1, end) : point;
  if (to < 0) return undefined;
  const fixedDigits = to - (hasPoint ? point + 1 : lead);
  const closer = peek(data, to, end);
  const isLikely = hasPoint
    ? fixedDigits >= Places.Fewest && fixedDigits <= Places.Most && data.getUint8(to - 1) === Char.Zero
    : fixedDigits >= IdDigits.Fewest && fixedDigits <= IdDigits.Most;
  const isWhole = isString ? closer === Char.Quote : (closer | Char.LowerCase) !== Char.E && to < end;
  return isLikely && isWhole ? { isString, hasPoint, fixedDigits, closer } : undefined;
}

/** An expression that is 0 if a word is four digits. Otherwise its lowest bit is in the first byte that is none. */
export function emitNonDigits(word: Code): Code {
  return js`(((${word} + 0x46464646) | (${word} - 0x30303030)) & 0x80808080)`;
}

/** An expression: the value of a word of four digits. A byte of 0 counts as a zero. */
export function emitFourDigits(word: Code): Code {
  return js`(Math.imul((Math.imul(${word} & 0x0f0f0f0f, 0xa01) >>> 8) & 0x00ff00ff, 0x640001) >>> 16)`;
}

/** Finds the point after up to seven digits, by arithmetic, since their count is too hard for the processor to predict. */
function emitWhole(): Code {
  return js`
    let before = 0, word = head, point = lead;
    const second = data.getInt32((lead + 4) | 0, true), secondAt = (lead + 4) | 0;
    if (${emitNonDigits(js`head`)} === 0) { before = head; word = second; point = secondAt; }
    const marks = ${emitNonDigits(js`word`)};
    const missing = Math.clz32(marks & (0 - marks)), bits = (24 - missing) | 0;
    const high = (before << missing) << 8, low = (before >>> bits) | ((word << missing) << 8);
    point = (point + (bits >> 3)) | 0;
    if (point <= lead || data.getUint8(point) !== ${Char.Dot}) break shaped;
    const whole = Math.imul(${emitFourDigits(js`high`)}, 10000) + ${emitFourDigits(js`low`)};
    const fixed = (point + 1) | 0;`;
}

/** If the value at `from` has the shape, sets `digits` and `divisor`, moves `to` past it and runs `then`. */
export function emitShaped({ isString, hasPoint, fixedDigits, closer }: Shape, then: Code): Code {
  const quotes = isString ? 1 : 0;
  const words: Code[] = [];
  const loads: Code[] = [];
  // `digits` is still -0, which makes the sum a double from the start.
  let sum = js`(whole + digits)`;
  for (let offset = 0; offset < fixedDigits; offset += 4) {
    const word = js`word${offset}`;
    const count = Math.min(4, fixedDigits - offset);
    // The last word overlaps the one before, so that it ends with the digits.
    loads.push(js`const ${word} = data.getInt32((fixed + ${offset + count - 4}) | 0, true);`);
    sum = js`(${sum} * ${10 ** count} + ${emitFourDigits(js`${word} & ${-1 << (32 - 8 * count)}`)})`;
    words.push(word);
  }
  // The test of `head` is for a zero before another digit.
  return js`shaped: if (from < end - ${7 + quotes}) {
    const lead = (from + ${quotes}) | 0, head = data.getInt32(lead, true);
    if ((head & 0xf0ff) === 0x3030) break shaped;
    ${hasPoint ? emitWhole() : js`const whole = 0, fixed = lead;`}
    const after = (fixed + ${fixedDigits}) | 0;
    if (after >= end || data.getUint8(after) !== ${closer}) break shaped;
    ${loads}
    if ((${join(words.map(emitNonDigits), js` | `)}) !== 0) break shaped;
    digits = ${sum};
    divisor = ${hasPoint ? 10 ** fixedDigits : 1};
    to = (after + ${quotes}) | 0;
    ${then}
  }`;
}
