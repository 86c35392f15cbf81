/** Numbers and conditions in a kernel. What can be made of other operations is, which keeps the backends small. */
import { ScalarType } from '../../../core/memory/fields.ts';
import { type NumberType, Op, type Reduction } from '../program.ts';
import { constantNode, type Node, nodeOf, refuse, Scalar, showOperand, type Target } from './expression.ts';
import { Vec } from './vector.ts';

/** An expression of type `T`, or a number, which takes that type. */
export type Operand<T extends NumberType> = Num<T> | number;

type Float = Num<'f32'> | Num<'f64'>;

/** A number for each entity. Each operation rounds to its type, and an `i32` wraps. */
export class Num<T extends NumberType = NumberType> extends Scalar {
  readonly type: T;

  /** @internal */
  constructor(node: Node, target?: Target) {
    super(node.type, node, target);
    this.type = node.type as T;
  }

  add(other: Operand<T>): Num<T> {
    return this.binary(Op.Add, other, 'add');
  }

  sub(other: Operand<T>): Num<T> {
    return this.binary(Op.Sub, other, 'sub');
  }

  mul(other: Operand<T>): Num<T> {
    return this.binary(Op.Mul, other, 'mul');
  }

  /** An `i32` quotient is rounded towards zero, and is what `toI32` makes of the `f64` one. */
  div(other: Operand<T>): Num<T> {
    if (this.type !== 'i32') return this.binary(Op.Div, other, 'div');
    return this.toF64()
      .div(new Num(this.operand(other, 'div')).toF64())
      .convert(this.type);
  }

  /** The remainder, with the sign of this, as `%` gives it. */
  mod(this: Num<'i32'>, other: Operand<'i32'>): Num<'i32'> {
    return this.integer('mod').sub(this.div(other).mul(other));
  }

  /** As `Math.min`. */
  min(other: Operand<T>): Num<T> {
    return this.binary(Op.Min, other, 'min');
  }

  /** As `Math.max`. */
  max(other: Operand<T>): Num<T> {
    return this.binary(Op.Max, other, 'max');
  }

  clamp(least: Operand<T>, most: Operand<T>): Num<T> {
    return this.max(least).min(most);
  }

  neg(): Num<T> {
    return this.unary(Op.Neg);
  }

  abs(): Num<T> {
    return this.unary(Op.Abs);
  }

  sqrt(this: Float): Num<T> {
    return this.float('sqrt').unary(Op.Sqrt) as Num<T>;
  }

  floor(this: Float): Num<T> {
    return this.float('floor').unary(Op.Floor) as Num<T>;
  }

  ceil(this: Float): Num<T> {
    return this.float('ceil').unary(Op.Ceil) as Num<T>;
  }

  trunc(this: Float): Num<T> {
    return this.float('trunc').unary(Op.Trunc) as Num<T>;
  }

  /** As `Math.round`: a half goes up. */
  round(this: Float): Num<T> {
    const value = this.float('round');
    const above = value.unary(Op.Ceil);
    return above.sub(0.5).gt(value).select(above.sub(1), above) as Num<T>;
  }

  lt(other: Operand<T>): Bool {
    return compare(Op.Less, this.node, this.operand(other, 'lt'));
  }

  le(other: Operand<T>): Bool {
    return compare(Op.LessOrEqual, this.node, this.operand(other, 'le'));
  }

  gt(other: Operand<T>): Bool {
    return compare(Op.Less, this.operand(other, 'gt'), this.node);
  }

  ge(other: Operand<T>): Bool {
    return compare(Op.LessOrEqual, this.operand(other, 'ge'), this.node);
  }

  eq(other: Operand<T>): Bool {
    return compare(Op.Equal, this.node, this.operand(other, 'eq'));
  }

  ne(other: Operand<T>): Bool {
    return compare(Op.Equal, this.node, this.operand(other, 'ne')).not();
  }

  and(this: Num<'i32'>, other: Operand<'i32'>): Num<'i32'> {
    return this.integer('and').binary(Op.And, other, 'and');
  }

  or(this: Num<'i32'>, other: Operand<'i32'>): Num<'i32'> {
    return this.integer('or').binary(Op.Or, other, 'or');
  }

  xor(this: Num<'i32'>, other: Operand<'i32'>): Num<'i32'> {
    return this.integer('xor').binary(Op.Xor, other, 'xor');
  }

  shiftLeft(this: Num<'i32'>, bits: number): Num<'i32'> {
    return this.shift(Op.ShiftLeft, bits, 'shiftLeft');
  }

  shiftRight(this: Num<'i32'>, bits: number): Num<'i32'> {
    return this.shift(Op.ShiftRight, bits, 'shiftRight');
  }

  shiftRightUnsigned(this: Num<'i32'>, bits: number): Num<'i32'> {
    return this.shift(Op.ShiftRightUnsigned, bits, 'shiftRightUnsigned');
  }

  toF32(): Num<'f32'> {
    return this.convert('f32');
  }

  toF64(): Num<'f64'> {
    return this.convert('f64');
  }

  /** Rounds towards zero. What is out of range becomes the nearest `i32`, and NaN becomes 0. */
  toI32(): Num<'i32'> {
    return this.convert('i32');
  }

  /** @internal These three are public on the fields of resources that the kernel writes. */
  setSum(value: unknown): void {
    this.reduce(Op.Add, value instanceof Bool ? value.toI32() : value, 'setSum');
  }

  /** @internal */
  setMin(value: unknown): void {
    this.reduce(Op.Min, value, 'setMin');
  }

  /** @internal */
  setMax(value: unknown): void {
    this.reduce(Op.Max, value, 'setMax');
  }

  /** @internal */
  operand(value: unknown, method: string): Node {
    const { type } = this;
    if (typeof value === 'number') return constantNode(type, value);
    if (value instanceof Num && value.type === type) return value.node;
    const remedy = value instanceof Num ? ` Convert it with to${type.toUpperCase()}().` : '';
    return refuse(`${method}() takes an ${type} or a number here, not ${showOperand(value)}.${remedy}`);
  }

  /** @internal Its value now, which a later `set` leaves alone. */
  copy(): Num<T> {
    return new Num(this.node);
  }

  private unary(op: Op): Num<T> {
    return new Num(nodeOf(op, this.type, [this.node]));
  }

  private binary(op: Op, other: unknown, method: string): Num<T> {
    return new Num(nodeOf(op, this.type, [this.node, this.operand(other, method)]));
  }

  private convert<To extends NumberType>(type: To): Num<To> {
    const { node } = this;
    return new Num(node.type === type ? node : nodeOf(Op.Convert, type, [node]));
  }

  private shift(op: Op, bits: number, method: string): Num<'i32'> {
    if (typeof bits !== 'number' || bits !== (bits & 31))
      refuse(`${method}() takes a plain number from 0 to 31, not ${showOperand(bits)}.`);
    return new Num(nodeOf(op, 'i32', [this.integer(method).node], bits));
  }

  private reduce(op: Reduction['op'], value: unknown, method: string): void {
    if (this.target?.reduce === undefined)
      refuse(`${method}() needs a field of a resource that the kernel takes with write().`);
    const folded = typeof value === 'number' ? new Num(constantNode('f64', value)) : value;
    if (!(folded instanceof Num)) refuse(`${method}() takes a number, not ${showOperand(value)}.`);
    this.target.reduce(op, folded.toF64().node);
  }

  private float(method: string): Num {
    if (this.type === 'i32') refuse(`${method}() is not for an i32. Convert it with toF32() or toF64().`);
    return this;
  }

  private integer(method: string): this {
    if (this.type !== 'i32') refuse(`${method}() is not for an ${this.type}. Convert it with toI32().`);
    return this;
  }
}

/** A condition for each entity. */
export class Bool extends Scalar {
  /** @internal */
  constructor(node: Node, target?: Target) {
    super('bool', node, target);
  }

  and(other: Bool | boolean): Bool {
    return new Bool(nodeOf(Op.And, 'i32', [this.node, this.operand(other, 'and')]));
  }

  or(other: Bool | boolean): Bool {
    return new Bool(nodeOf(Op.Or, 'i32', [this.node, this.operand(other, 'or')]));
  }

  not(): Bool {
    return new Bool(nodeOf(Op.Xor, 'i32', [this.node, this.operand(true, 'not')]));
  }

  /** `yes` where this holds, and `no` elsewhere. Both are worked out. One of them must be an expression. */
  select<T extends NumberType>(yes: Num<T>, no: Operand<NoInfer<T>>): Num<T>;
  select<T extends NumberType>(yes: number, no: Num<T>): Num<T>;
  select<T extends NumberType>(yes: Vec<T>, no: Vec<NoInfer<T>>): Vec<T>;
  select(yes: Bool | boolean, no: Bool | boolean): Bool;
  select(yes: unknown, no: unknown): Num | Vec | Bool {
    if (yes instanceof Vec) return yes.zip(no, 'select', (a, b) => this.select(a, b));
    const typed = [yes, no].find((side) => side instanceof Num) ?? this;
    if (typed === this && typeof yes === 'number')
      refuse('select() cannot tell the type of plain numbers. Give one a type, as in constant(f32, 1).');
    const [a, b] = [yes, no].map((side) => typed.operand(side, 'select'));
    const node = nodeOf(Op.Select, a.type, [a, b, this.node]);
    return typed === this ? new Bool(node) : new Num(node);
  }

  /** 1 or 0. */
  toI32(): Num<'i32'> {
    return new Num<'i32'>(this.node).neg();
  }

  /** @internal */
  operand(value: unknown, method: string): Node {
    if (typeof value === 'boolean') return constantNode('i32', value ? -1 : 0);
    if (value instanceof Bool) return value.node;
    return refuse(`${method}() takes a condition or a boolean here, not ${showOperand(value)}.`);
  }
}

/** A number as an expression, for where nothing else gives it a type: `constant(f32, 1).div(mass)`. */
export function constant<T extends NumberType>(type: ScalarType<T>, value: number): Num<T> {
  if (!(type instanceof ScalarType && ['f32', 'f64', 'i32'].includes(type.kind)) || typeof value !== 'number')
    refuse('constant() takes f32, f64 or i32, and then a number.');
  return new Num(constantNode(type.kind, value));
}

function compare(op: Op, a: Node, b: Node): Bool {
  return new Bool(nodeOf(op, 'i32', [a, b]));
}
