/** How a figure follows a buff's strength. A curve is data, since calling a function would box its fractions. */

/**
 * With strength `s`: `max(min, (base + linear * s + soft * s / (|s| + half)) ** power)`.
 * `half` is 0.5 by default, `power` 1, and the terms 0. A plain number is a constant.
 */
export interface Curve {
  readonly base?: number;
  readonly linear?: number;
  readonly soft?: number;
  readonly half?: number;
  readonly power?: number;
  readonly min?: number;
  /** Rounds to the nearest integer. */
  readonly round?: boolean;
}

/** Keeps sums of figures finite, whatever the strength. */
const enum Limit {
  Figure = 1e30,
}

/** A curve with its defaults filled in. It takes and gives its numbers in fields, where V8 does not box them. */
export class Formula {
  strength: number = 0.5;
  result: number = 0.5;
  private readonly base: number;
  private readonly linear: number;
  private readonly soft: number;
  private readonly half: number;
  private readonly power: number;
  private readonly min: number;
  private readonly rounds: boolean;

  /** Cold path. */
  constructor(value: Curve | number) {
    const curve: Curve = typeof value === 'number' ? { base: value } : value;
    this.base = curve.base ?? 0;
    this.linear = curve.linear ?? 0;
    this.soft = curve.soft ?? 0;
    this.half = curve.half ?? 0.5;
    this.power = curve.power ?? 1;
    this.min = curve.min ?? -Limit.Figure;
    this.rounds = curve.round ?? false;
  }

  /** Hot path. From `strength` to `result`. */
  evaluate(): void {
    const { strength } = this;
    let value =
      this.base + this.linear * strength + this.soft * (strength / (Math.abs(strength) + this.half));
    if (this.power !== 1) value = Math.max(value, 0) ** this.power;
    if (this.rounds) value = Math.round(value);
    this.result = Math.min(Math.max(value, this.min), Limit.Figure);
  }
}
