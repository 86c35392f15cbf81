/** Small vectors in a kernel. One is only a list of numbers, which the backends never see. */
import type { NumberType } from '../program.ts';
import { Expression, refuse, Scalar, showOperand } from './expression.ts';
import type { Num, Operand } from './scalars.ts';

/** A vector of the same size, a list of its parts, or one number for all of them. */
type VecOperand<T extends NumberType> = Vec<T> | readonly Operand<T>[] | Operand<T>;

type FloatVec = Vec<'f32'> | Vec<'f64'>;

/** Two to four numbers of one type for each entity. */
export class Vec<T extends NumberType = NumberType> extends Expression {
  /** @internal */
  readonly typeName: string;
  private readonly parts: readonly Num<T>[];

  /** @internal */
  constructor(parts: readonly Num<T>[]) {
    super();
    const isNumber = (part: unknown): boolean => part instanceof Scalar && part.typeName === parts[0].type;
    if (parts.length < 2 || parts.length > 4 || !parts[0] || !parts.every(isNumber))
      refuse(`A vector is 2 to 4 expressions of one number type, not: ${parts.map(showOperand).join(', ')}.`);
    this.typeName = `vec(${parts[0].type}, ${parts.length})`;
    this.parts = parts;
  }

  get x(): Num<T> {
    return this.parts[0];
  }

  get y(): Num<T> {
    return this.parts[1];
  }

  get z(): Num<T> {
    return this.parts[2] ?? refuse(`A ${this.typeName} has no z.`);
  }

  get w(): Num<T> {
    return this.parts[3] ?? refuse(`A ${this.typeName} has no w.`);
  }

  add(other: VecOperand<T>): Vec<T> {
    return this.zip(other, 'add', (a, b) => a.add(b));
  }

  sub(other: VecOperand<T>): Vec<T> {
    return this.zip(other, 'sub', (a, b) => a.sub(b));
  }

  mul(other: VecOperand<T>): Vec<T> {
    return this.zip(other, 'mul', (a, b) => a.mul(b));
  }

  div(other: VecOperand<T>): Vec<T> {
    return this.zip(other, 'div', (a, b) => a.div(b));
  }

  /** Anything else, part by part: `position.map((part) => part.clamp(0, 100))`. */
  map<To extends NumberType>(change: (part: Num<T>, index: number) => Num<To>): Vec<To> {
    return new Vec(this.parts.map((part, index) => change(part, index)));
  }

  /** The products are added from `x` on. */
  dot(other: VecOperand<T>): Num<T> {
    return this.zip(other, 'dot', (a, b) => a.mul(b)).parts.reduce((sum, product) => sum.add(product));
  }

  cross(other: Vec<T> | readonly Operand<T>[]): Vec<T> {
    if (this.parts.length !== 3) refuse(`cross() is for vectors of 3, not for a ${this.typeName}.`);
    const { x, y, z } = this;
    const [u, v, w] = this.partsOf(other, 'cross');
    return new Vec([y.mul(w).sub(z.mul(v)), z.mul(u).sub(x.mul(w)), x.mul(v).sub(y.mul(u))]);
  }

  length(this: FloatVec): Num<T> {
    const self = this as Vec<'f64'>;
    return self.dot(self).sqrt() as Num<T>;
  }

  /** The same direction with a length of 1. A vector of length 0 stays as it is. */
  normalize(this: FloatVec): Vec<T> {
    const self = this as Vec<'f64'>;
    const length = self.length();
    return self.div(length.eq(0).select(1, length)) as Vec<T>;
  }

  /** @internal Public on a vector of fields that the query writes. */
  set(value: VecOperand<T>): void {
    // Copies, since a part of `value` may be a field that is set before its turn.
    const copies = this.partsOf(value, 'set').map((part) => (part as Num<T>)?.copy?.() ?? part);
    for (const [index, part] of this.parts.entries()) part.set(copies[index]);
  }

  /** @internal */
  zip(other: unknown, method: string, combine: (a: Num<T>, b: Operand<T>) => Num<T>): Vec<T> {
    const others = this.partsOf(other, method);
    return this.map((part, index) => combine(part, others[index]));
  }

  private partsOf(other: unknown, method: string): readonly Operand<T>[] {
    const parts = other instanceof Vec ? other.parts : other;
    if (!Array.isArray(parts)) return this.parts.map(() => other as Operand<T>);
    if (parts.length === this.parts.length) return parts;
    return refuse(`${method}() of a ${this.typeName} needs ${this.parts.length} parts, not ${parts.length}.`);
  }
}

/** A number that the kernel can write: a field of a component that its query names under `write`. */
export interface NumField<T extends NumberType> extends Num<T> {
  /** From here on, this expression and later readings of the field have the new value. */
  set(value: Operand<T>): void;
}

/** A vector of such fields. */
export interface VecField<T extends NumberType> extends Vec<T> {
  readonly x: NumField<T>;
  readonly y: NumField<T>;
  readonly z: NumField<T>;
  readonly w: NumField<T>;
  set(value: VecOperand<T>): void;
}

/** Makes a vector of two to four numbers: `vec(position.x, position.y)`. One made of fields can be `set`. */
export function vec<T extends NumberType>(...parts: readonly NumField<T>[]): VecField<T>;
/** The same of computed numbers, which cannot be set. */
export function vec<T extends NumberType>(...parts: readonly Num<T>[]): Vec<T>;
export function vec(...parts: readonly Num[]): Vec {
  return new Vec(parts);
}
