/**
 * Generated code for the usual floats: ids, times, prices and sizes. As calls, they would be half of an order. Cold path.
 *
 * Invariant: it writes what `writeDouble` writes, and no byte past that.
 */
import { type Code, js } from '../../../core/codegen/code.ts';
import { Char } from '../json/scan.ts';

/** Makes `text` the four digits of `group`, which is below 10,000. Both of its pairs are divided by ten at once. */
const SPELL: Code = /* @__PURE__ */ js`
  const hundreds = Math.imul(group, 5243) >> 19, pairs = hundreds | ((group - Math.imul(hundreds, 100)) << 16);
  const tens = (Math.imul(pairs, 103) >> 10) & 0x000f000f, text = tens | ((pairs - Math.imul(tens, 10)) << 8) | 0x30303030;`;

function emitGroup(group: Code): Code {
  return js`{ const group = ${group}; ${SPELL} out.setInt32(at, text, true); at = (at + 4) | 0; }`;
}

/** Writes the first `count` bytes of `kept`, with two stores that may overlap. */
function emitPartOfGroup(group: Code, count: Code, kept: Code): Code {
  return js`{
    const group = ${group};
    ${SPELL}
    const count = ${count}, kept = ${kept};
    if (count === 1) out.setUint8(at, kept);
    else { out.setUint16(at, kept, true); out.setUint16((at + count - 2) | 0, kept >> ((count << 3) - 16), true); }
    at = (at + count) | 0;
  }`;
}

/** Splits eight digits into the groups `upper` and `lower`. */
function emitSplit(digits: Code): Code {
  return js`const digits = ${digits}, upper = (digits / 10000) | 0, lower = (digits - Math.imul(upper, 10000)) | 0;`;
}

/** Writes `value` to `out` at `at` and moves that on, or else does `other`. */
export function emitFloat(value: Code, other: Code): Code {
  const leading = emitPartOfGroup(
    js`upper || lower`,
    js`group < 100 ? (group < 10 ? 1 : 2) : group < 1000 ? 3 : 4`,
    js`text >> (32 - (count << 3))`,
  );
  const trailing = emitPartOfGroup(
    js`lower || upper`,
    js`text >> 16 === 0x3030 ? (text >> 8 === 0x303030 ? 1 : 2) : text >> 24 === 0x30 ? 3 : 4`,
    js`text`,
  );
  return js`{
    const value = ${value}, whole = Math.floor(value), units = Math.floor(value * 1e8 + 0.5), isWhole = whole === value;
    if (isWhole ? value >= 0 && value < 1e15 : value >= 1e-6 && value < 1e7 && units / 1e8 === value) {
      const high = value < 1e8 ? 0 : Math.floor(whole / 1e8) | 0, low = (whole - high * 1e8) | 0;
      { ${emitSplit(js`high || low`)} ${leading} if (upper !== 0) ${emitGroup(js`lower`)} }
      if (high !== 0) { ${emitSplit(js`low`)} ${emitGroup(js`upper`)} ${emitGroup(js`lower`)} }
      if (!isWhole) {
        out.setUint8(at, ${Char.Dot});
        at = (at + 1) | 0;
        ${emitSplit(js`(units - whole * 1e8) | 0`)}
        if (lower !== 0) ${emitGroup(js`upper`)}
        ${trailing}
      }
    } else ${other}
  }`;
}
