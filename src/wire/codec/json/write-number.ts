/** Integers and doubles as decimal text. Each function returns where its text ends. Hot path. */
import { decimal } from './read-number.ts';
import { Char } from './scan.ts';
import { divide, Half, MAX_EXACT_POWER, MAX_MAGNITUDE, Reg, registers, scaleByTen } from './wide.ts';

/** Of `-0.0000012345678901234567`, and more than any scaled integer takes. */
export const MAX_NUMBER_BYTES = 25;

const BILLION = 1e9;

/** The text of 00 to 99. */
const PAIRS: Uint16Array = /* @__PURE__ */ Uint16Array.from(
  { length: 100 },
  (_, pair) => 0x3030 + Math.floor(pair / 10) + ((pair % 10) << 8),
);

/** Exactly `count` digits of `value`, which is below 2^30. */
export function writeDigits(out: DataView, at: number, value: number, count: number): number {
  let rest = value | 0;
  let next = at + count;
  for (; next - at > 1; next -= 2) {
    const ahead = (rest / 100) | 0;
    out.setUint16(next - 2, PAIRS[(rest - Math.imul(ahead, 100)) | 0], true);
    rest = ahead;
  }
  if (next > at) out.setUint8(at, Char.Zero + rest);
  return at + count;
}

function countDigits(value: number): number {
  if (value < 10_000) return value < 100 ? (value < 10 ? 1 : 2) : value < 1000 ? 3 : 4;
  return value < 1e6 ? (value < 1e5 ? 5 : 6) : value < 1e8 ? (value < 1e7 ? 7 : 8) : 9;
}

/** `Value`, a whole number from 0 to 2^53, in `least` digits or more. */
function writeWhole(out: DataView, at: number, least: number): number {
  const value = registers[Reg.Value];
  if (value < BILLION && least <= 9)
    return writeDigits(out, at, value | 0, Math.max(least, countDigits(value | 0)));
  const high = Math.floor(value / BILLION) | 0;
  const next = writeDigits(out, at, high, Math.max(least - 9, countDigits(high)));
  return writeDigits(out, next, (value - high * BILLION) | 0, 9);
}

/** The magnitude in `High` and `Low`, divided by 10^decimals, with that many decimals. */
export function writeScaled(out: DataView, at: number, decimals: number): number {
  let end: number;
  if (registers[Reg.High] < 2 ** 21) {
    registers[Reg.Value] = registers[Reg.High] * Half.Range + registers[Reg.Low];
    end = writeWhole(out, at, decimals + 1);
  } else {
    const last = divide(1e6);
    registers[Reg.Value] = registers[Reg.High] * Half.Range + registers[Reg.Low];
    end = writeDigits(out, writeWhole(out, at, decimals - 5), last, 6);
  }
  return decimals === 0 ? end : insertPoint(out, end - decimals, end);
}

function insertPoint(out: DataView, point: number, end: number): number {
  for (let at = end; at > point; at--) out.setUint8(at, out.getUint8(at - 1));
  out.setUint8(point, Char.Dot);
  return end + 1;
}

/** `Value`, which is finite, as `String()` writes it. */
export function writeDouble(out: DataView, start: number): number {
  let at = start;
  if (registers[Reg.Value] < 0) out.setUint8(at++, Char.Minus);
  const value = Math.abs(registers[Reg.Value]);
  const whole = Math.floor(value);
  registers[Reg.Value] = whole;
  if (whole === value && value <= Number.MAX_SAFE_INTEGER) return writeWhole(out, at, 1);
  // The usual price or size. Of up to 15 digits, only one decimal gives any double, so this is also the shortest.
  const units = Math.round(value * 1e8);
  if (value < 1e7 && value >= 1e-6 && units / 1e8 === value) {
    at = writeDigits(out, at, whole | 0, countDigits(whole | 0));
    out.setUint8(at, Char.Dot);
    let fraction = (units - whole * 1e8) | 0;
    let count = 8;
    if (fraction % 10_000 === 0) {
      fraction = (fraction / 10_000) | 0;
      count = 4;
    }
    for (; fraction % 10 === 0; count--) fraction = (fraction / 10) | 0;
    return writeDigits(out, at + 1, fraction, count);
  }
  registers[Reg.Value] = value;
  if (findShortest()) return writeDecimal(out, at);
  const text = String(value);
  for (let index = 0; index < text.length; index++) out.setUint8(at++, text.charCodeAt(index));
  return at;
}

const candidate: DataView = /* @__PURE__ */ new DataView(new ArrayBuffer(24));

/** Leaves in `decimal` the fewest digits that read back as `Value`. False where that is too close to call. */
function findShortest(): boolean {
  const value = registers[Reg.Value];
  const magnitude = Math.floor(Math.log10(value)) | 0;
  candidate.setFloat64(0, value);
  // Below a power of two the doubles lie closer, so a decimal that is not the nearest may be the shortest.
  const isLopsided = (candidate.getInt32(0) & 0xfffff) === 0 && candidate.getInt32(4) === 0;
  if (Math.abs(magnitude) > MAX_MAGNITUDE - MAX_EXACT_POWER) return false;
  // The logarithm may round up to the next power of ten, which costs a digit.
  for (let count = 15; count <= 18; count++) {
    registers[Reg.Value] = value;
    registers[Reg.Rest] = 0;
    scaleByTen(count - 1 - magnitude);
    let high = Math.floor(registers[Reg.Value] / BILLION);
    // The product is exact, having under 53 significant bits.
    const exact = registers[Reg.Value] - high * BILLION + registers[Reg.Rest];
    let low = Math.round(exact);
    if (Math.abs(Math.abs(exact - low) - 0.5) < 1e-6 && count > 15) return false;
    const carry = Math.floor(low / BILLION);
    high += carry;
    low -= carry * BILLION;
    decimal.parse(candidate, 0, writeDigits(candidate, writeDigits(candidate, 0, high | 0, 10), low | 0, 9));
    decimal.exponent -= count - 1 - magnitude;
    if (!decimal.toDouble()) return false;
    if (registers[Reg.Value] === value) return true;
    if (isLopsided) return false;
  }
  return false;
}

/** `decimal`, laid out by the rules of `Number.prototype.toString`. */
function writeDecimal(out: DataView, start: number): number {
  const { count, digits } = decimal;
  const point = count + decimal.exponent;
  const isPlain = point > -6 && point <= 21;
  const zeros = isPlain ? Math.max(0, 1 - point) : 0;
  const whole = isPlain ? point + zeros : 1;
  const length = Math.max(whole, zeros + count);
  for (let index = -zeros; index < length - zeros; index++)
    out.setUint8(start + zeros + index, Char.Zero + (index >= 0 && index < count ? digits[index] : 0));
  const end = whole < length ? insertPoint(out, start + whole, start + length) : start + length;
  if (isPlain) return end;
  out.setUint8(end, Char.E);
  out.setUint8(end + 1, point > 0 ? Char.Plus : Char.Minus);
  return writeDigits(out, end + 2, Math.abs(point - 1), countDigits(Math.abs(point - 1)));
}
