/**
 * Arithmetic beyond a double's 53 bits, in registers. Hot path.
 *
 * A fraction that passes between functions is boxed unless V8 inlines the call, so numbers travel in `registers`.
 */

/** The places in `registers`. */
export const enum Reg {
  /** A double; with `Rest`, the unevaluated sum of two. */
  Value,
  Rest,
  /** The magnitude of an integer is `High * 2^32 + Low`. */
  High,
  Low,
  Count,
}

export const registers: Float64Array = /* @__PURE__ */ new Float64Array(Reg.Count);

/** A double holds the powers of ten up to this exactly. */
export const MAX_EXACT_POWER = 22;

export const POWERS: Float64Array = /* @__PURE__ */ Float64Array.from(
  { length: MAX_EXACT_POWER + 1 },
  (_, power) => Number(`1e${power}`),
);

/** Beyond this decimal exponent, `Rest` or the halves of a product could leave the normal range. */
export const MAX_MAGNITUDE = 270;

/** An enum is inlined. V8 would box a number that meets a variable of a module in one expression. */
export const enum Half {
  Range = 2 ** 32,
}

const SPLITTER = 2 ** 27 + 1;

/** Multiplies `Value + Rest` by 10^exponent, with a relative error under 2^-98. `Value` is then the nearest double. */
export function scaleByTen(exponent: number): void {
  let value = registers[Reg.Value];
  let rest = registers[Reg.Rest];
  for (let left = Math.abs(exponent); left > 0; left -= MAX_EXACT_POWER) {
    const power = POWERS[Math.min(left, MAX_EXACT_POWER)];
    // Dekker's product: `product + error` is exactly `factor * power`.
    const factor = exponent > 0 ? value : value / power;
    const product = factor * power;
    const factorHigh = factor * SPLITTER - (factor * SPLITTER - factor);
    const powerHigh = power * SPLITTER - (power * SPLITTER - power);
    const factorLow = factor - factorHigh;
    const powerLow = power - powerHigh;
    const error =
      factorHigh * powerHigh - product + factorHigh * powerLow + factorLow * powerHigh + factorLow * powerLow;
    const head = exponent > 0 ? product : factor;
    const tail = exponent > 0 ? error + rest * power : (value - product - error + rest) / power;
    value = head + tail;
    rest = tail - (value - head);
  }
  registers[Reg.Value] = value;
  registers[Reg.Rest] = rest;
}

/** Sets the magnitude to itself times `factor`, plus `addend`. `factor` is at most 2^20. */
export function multiplyAdd(factor: number, addend: number): void {
  const low = registers[Reg.Low] * factor + addend;
  const carry = Math.floor(low / Half.Range);
  registers[Reg.Low] = low - carry * Half.Range;
  registers[Reg.High] = registers[Reg.High] * factor + carry;
}

/** Divides the magnitude by `divisor`, which is at most 2^20, and returns the remainder. */
export function divide(divisor: number): number {
  const high = Math.floor(registers[Reg.High] / divisor);
  const rest = (registers[Reg.High] - high * divisor) * Half.Range + registers[Reg.Low];
  const low = Math.floor(rest / divisor);
  registers[Reg.High] = high;
  registers[Reg.Low] = low;
  return (rest - low * divisor) | 0;
}

/** Sets the magnitude to that of `Value`, a whole number. */
export function splitValue(): void {
  const magnitude = Math.abs(registers[Reg.Value]);
  registers[Reg.High] = Math.floor(magnitude / Half.Range);
  registers[Reg.Low] = magnitude - registers[Reg.High] * Half.Range;
}
