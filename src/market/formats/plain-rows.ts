/**
 * Generates the scan of a CSV table's plain rows, which reads their numbers on its way. Cold path.
 *
 * Invariant: it takes a row only if `CsvRows` would split it alike, and leaves the cursor before any other.
 */
import { type Code, js } from '../../core/codegen/code.ts';
import { canCompile } from '../../core/codegen/linker.ts';
import { PASS_UNMARKED, ScanLinker } from '../../wire/codec/decode/compile-scans.ts';
import { Byte } from './format.ts';
import type { Rows } from './rows.ts';

/** Hot path. Moves past a row that is at hand, unless it has quoted text, padding, or a number of a rare spelling. */
export type PlainRowScan = (rows: Rows, values: Float64Array) => boolean;

/** What to do with a cell. Any other number is a slot in `values`, for a number whose decimal mark is a dot. */
export const enum Use {
  Nothing = -2,
  /** Note its start and end. */
  Range = -1,
}

const enum Most {
  /** A wider table would make more code than V8 optimises soon. */
  Columns = 40,
  Scans = 64,
}

/** Files with the same columns share a scan, which V8 then optimises once. */
const scans: Map<string, PlainRowScan> = new Map();

/** The scan for these uses of a table's columns, if there can be one. */
export function plainRowScan(delimiter: string, uses: readonly number[]): PlainRowScan | undefined {
  const key = delimiter + uses.join();
  if (!scans.has(key) && uses.length <= Most.Columns && scans.size < Most.Scans && canCompile())
    scans.set(key, compile(delimiter.charCodeAt(0), uses));
  return scans.get(key);
}

function compile(delimiter: number, uses: readonly number[]): PlainRowScan {
  const linker = new ScanLinker(true);
  const steps = uses.map((use, column) => {
    const number = linker.plainNumber(js`values[${use}] = digits / divisor; at = to;`);
    const noteRange = js`
      if (first === ${Byte.Space} || (at > from && data.getUint8(at - 1) === ${Byte.Space})) return false;
      starts[${column}] = from;
      ends[${column}] = at;`;
    const passEnd =
      column < uses.length - 1
        ? js`if (after !== ${delimiter}) return false; at = (at + 1) | 0;`
        : js`if (after !== ${Byte.LineFeed} && after !== ${Byte.Return}) return false;`;
    return js`{
      const from = at, first = data.getUint8(at);
      ${use < 0 ? emitText(delimiter) : js`${number} if (at === from) return false;`}
      ${use === Use.Range ? noteRange : js``}
      const after = data.getUint8(at);
      ${passEnd}
    }`;
  });
  // A first byte beyond ASCII may start a byte-order mark.
  return linker.link(js`
    return function scanPlainRow({ text, starts, ends }, values) {
      const data = text.words, last = text.whole;
      let at = text.at;
      if (at >= last || data.getInt8(at) < 0) return false;
      ${steps}
      text.recordLine = text.line;
      text.passLineEnd(at);
      return true;
    };`);
}

/** Moves `at` to the first delimiter, quote or control character, four bytes at a time. */
function emitText(delimiter: number): Code {
  return js`for (let to = at, marks; ; to = (to + 1) | 0) {
    for (; ; to = (to + 4) | 0) {
      const word = data.getInt32(to, true);
      marks = ((word - 0x23232323) | ((word ^ ${Math.imul(delimiter, 0x01010101)}) - 0x01010101)) & ~word & 0x80808080;
      if (marks !== 0) break;
    }
    ${PASS_UNMARKED}
    at = to;
    if (data.getUint8(at) !== ${Byte.Space}) break;
  }`;
}
