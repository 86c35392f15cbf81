/** Decimal text to doubles and integers, exactly. Hot path. */
import { Char, isDigit, peek } from './scan.ts';
import { MAX_MAGNITUDE, multiplyAdd, Reg, registers, scaleByTen } from './wide.ts';

const enum Digits {
  /** Any so many fit a double. */
  Exact = 15,
  Kept = 30,
  /** Of 2^64. */
  Integer = 20,
}

const LARGEST_EXPONENT = 2 ** 30 / 10;

/** Far above the error of `scaleByTen` and of the digits that are not kept. */
const DOUBT = 2 ** -90;

/** Any decimal: `count` digits with no zero at either end, times 10^exponent. */
class Decimal {
  isNegative: boolean = false;
  count: number = 0;
  exponent: number = 0;
  /** The first of them. */
  readonly digits: Uint8Array = new Uint8Array(Digits.Kept);

  /** Takes JSON's numbers, and `+1`, `007`, `1.` and `.5` too. Tells whether the bytes are one. */
  parse(data: DataView, from: number, to: number): boolean {
    const sign = peek(data, from, to);
    this.isNegative = sign === Char.Minus;
    let at = this.isNegative || sign === Char.Plus ? from + 1 : from;
    let seen = 0;
    let significant = 0;
    let whole = -1;
    this.count = 0;
    for (; at < to; at++) {
      const byte = data.getUint8(at);
      if (byte === Char.Dot && whole < 0) whole = seen;
      else if (!isDigit(byte)) break;
      else {
        seen++;
        if (significant === 0 && byte === Char.Zero) continue;
        if (significant < Digits.Kept) this.digits[significant] = byte - Char.Zero;
        significant++;
        if (byte !== Char.Zero) this.count = significant;
      }
    }
    this.exponent = significant - this.count - (whole < 0 ? 0 : seen - whole);
    return seen > 0 && (at === to || this.parseExponent(data, at, to));
  }

  private parseExponent(data: DataView, from: number, to: number): boolean {
    const sign = peek(data, from + 1, to);
    let at = sign === Char.Minus || sign === Char.Plus ? from + 2 : from + 1;
    if ((data.getUint8(from) | Char.LowerCase) !== Char.E || at >= to) return false;
    let exponent = 0;
    for (; at < to && isDigit(data.getUint8(at)); at++)
      if (exponent < LARGEST_EXPONENT) exponent = exponent * 10 + data.getUint8(at) - Char.Zero;
    this.exponent += sign === Char.Minus ? 0 - exponent : exponent;
    return at === to;
  }

  /** Leaves the nearest double in `Value`. False if that is too close to call, or near the ends of the range. */
  toDouble(): boolean {
    const kept = Math.min(this.count, Digits.Kept);
    const exponent = this.count === 0 ? 0 : this.exponent + this.count - kept;
    if (Math.abs(exponent + kept) > MAX_MAGNITUDE) return false;
    // A whole number of up to 30 digits is summed exactly, and so rounded rightly even at a tie.
    const padding = exponent > 0 && kept + exponent <= Digits.Kept ? exponent : 0;
    let head = 0;
    let tail = 0;
    for (let index = 0; index < kept + padding; index++) {
      const digit = index < kept ? this.digits[index] : 0;
      if (index < Digits.Exact) head = head * 10 + digit;
      else tail = tail * 10 + digit;
    }
    registers[Reg.Value] = head;
    registers[Reg.Rest] = 0;
    scaleByTen(Math.max(0, kept + padding - Digits.Exact));
    head = registers[Reg.Value];
    tail += registers[Reg.Rest];
    registers[Reg.Value] = head + tail;
    registers[Reg.Rest] = tail - (head + tail - head);
    scaleByTen(exponent - padding);
    const value = registers[Reg.Value];
    const doubt = Math.abs(registers[Reg.Rest]) + value * DOUBT;
    registers[Reg.Value] = this.isNegative ? -value : value;
    return (
      (exponent === padding && this.count === kept) ||
      value + (registers[Reg.Rest] < 0 ? -doubt : doubt) === value
    );
  }

  /** Leaves the magnitude of it times 10^decimals in `High` and `Low`. False unless that is whole, and under 10^20. */
  toInteger(decimals: number): boolean {
    const zeros = this.count === 0 ? 0 : this.exponent + decimals;
    if (zeros < 0 || this.count + zeros > Digits.Integer) return false;
    registers[Reg.High] = 0;
    registers[Reg.Low] = 0;
    for (let index = 0; index < this.count + zeros; index++)
      multiplyAdd(10, index < this.count ? this.digits[index] : 0);
    return true;
  }
}

/** Nothing here calls out, so one serves every codec. */
export const decimal: Decimal = /* @__PURE__ */ new Decimal();

/** Leaves in `Value` what `Number()` gives for these bytes. Tells whether they are a decimal. */
export function readDouble(data: DataView, from: number, to: number): boolean {
  if (!decimal.parse(data, from, to)) return false;
  if (!decimal.toDouble()) registers[Reg.Value] = Number(textOf(data, from, to));
  return true;
}

/** Cold path. */
export function textOf(data: DataView, from: number, to: number): string {
  return new TextDecoder().decode(new Uint8Array(data.buffer, data.byteOffset + from, to - from).slice());
}
