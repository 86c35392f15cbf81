/**
 * Runs a bound program with no generated code, to the same bits as the vector code. Hot path.
 *
 * It takes a batch of entities through one step after another. Every value is held as a double: one that is rounded
 * to `f32` after each of +, -, *, / and sqrt is exactly what `f32` arithmetic gives. No fraction is passed to or
 * from a function that V8 might not inline, so none is boxed.
 */
import { lowestBit } from '../../ecs/bit-set.ts';
import {
  type BlockRunner,
  type BoundProgram,
  type Cell,
  identityOf,
  Op,
  type Place,
  type Reduction,
  Shape,
  type Step,
} from '../program.ts';

/** The batches of a step's arguments. */
type Operands = Readonly<Record<'a' | 'b' | 'c', Float64Array>>;

const BATCH = 128;
const LEAST_I32 = -(2 ** 31);
const MOST_I32 = 2 ** 31 - 1;

/** Cold path. */
export function createPortableRunner(program: BoundProgram): BlockRunner {
  const { steps, cells, stores, reductions, places, pairs, partials } = program;
  const slots = new Int32Array(BATCH);
  const values = steps.map(({ op, value }) => new Float64Array(BATCH).fill(op === Op.Constant ? value : 0));
  const operands = steps.map(({ args: [a = 0, b = 0, c = 0] }) => ({
    a: values[a],
    b: values[b],
    c: values[c],
  }));
  const identities = Float64Array.from(reductions, ({ op }) => identityOf(op));

  function runBatch(count: number, partial: number): void {
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index];
      if (step.op === Op.Load) load(cells[step.value], places[step.value], slots, count, values[index]);
      else if (step.op !== Op.Constant) evaluate(step, operands[index], count, values[index]);
    }
    for (let index = 0; index < stores.length; index++) {
      const { cell, step } = stores[index];
      store(cells[cell], places[cell], slots, count, values[step]);
    }
    for (let index = 0; index < reductions.length; index++) {
      const { op, step } = reductions[index];
      const first = partial + index * Shape.Lanes;
      for (let at = 0; at < count; at++)
        fold(op, partials, first + (slots[at] % Shape.Lanes), values[step], at);
    }
  }

  return (from, to, partial) => {
    for (let lane = 0; lane < reductions.length * Shape.Lanes; lane++)
      partials[partial + lane] = identities[(lane / Shape.Lanes) | 0];
    for (let pair = from; pair < to; ) {
      let count = 0;
      for (; pair < to && count <= BATCH - Shape.SlotsPerPair; pair++) {
        for (let bits = pairs[2 * pair + 1]; bits !== 0; bits &= bits - 1)
          slots[count++] = pairs[2 * pair] + lowestBit(bits);
      }
      runBatch(count, partial);
    }
  };
}

/** Folds `values[index]` into `totals[total]`. */
export function fold(
  op: Reduction['op'],
  totals: Float64Array,
  total: number,
  values: Float64Array,
  index: number,
): void {
  if (op === Op.Add) totals[total] += values[index];
  else if (op === Op.Min) totals[total] = Math.min(totals[total], values[index]);
  else totals[total] = Math.max(totals[total], values[index]);
}

/** Writes `values` to the cell of the first `count` of `slots`. Every bit of a NaN is set. */
export function store(
  { type, byteLength }: Cell,
  { view, stride }: Place,
  slots: Int32Array,
  count: number,
  values: Float64Array,
): void {
  const isFloat = type !== 'i32';
  for (let index = 0; index < count; index++) {
    const at = Math.imul(slots[index], stride);
    const value = values[index];
    if (!isFloat) {
      if (byteLength === 4) view.setInt32(at, value, true);
      else if (byteLength === 2) view.setInt16(at, value, true);
      else view.setInt8(at, value);
    } else if (Number.isNaN(value)) for (let byte = 0; byte < byteLength; byte++) view.setInt8(at + byte, -1);
    else if (byteLength === 4) view.setFloat32(at, value, true);
    else view.setFloat64(at, value, true);
  }
}

function load(
  { type, byteLength }: Cell,
  { view, stride }: Place,
  slots: Int32Array,
  count: number,
  values: Float64Array,
): void {
  const isFloat = type !== 'i32';
  for (let index = 0; index < count; index++) {
    const at = Math.imul(slots[index], stride);
    if (isFloat) values[index] = byteLength === 4 ? view.getFloat32(at, true) : view.getFloat64(at, true);
    else if (byteLength === 4) values[index] = view.getInt32(at, true);
    else values[index] = byteLength === 2 ? view.getUint16(at, true) : view.getUint8(at);
  }
}

function evaluate({ op, type, value }: Step, { a, b, c }: Operands, count: number, out: Float64Array): void {
  let at = 0;
  // biome-ignore format: reads as a table
  switch (op) {
    case Op.Convert:
      if (type === 'i32') for (; at < count; at++) out[at] = Math.min(Math.max(a[at], LEAST_I32), MOST_I32);
      else                for (; at < count; at++) out[at] = a[at];
      break;
    case Op.Mul:
      if (type === 'i32') for (; at < count; at++) out[at] = Math.imul(a[at], b[at]);
      else                for (; at < count; at++) out[at] = a[at] * b[at];
      break;
    case Op.Select:       for (; at < count; at++) out[at] = c[at] !== 0 ? a[at] : b[at]; break;
    case Op.Add:          for (; at < count; at++) out[at] = a[at] + b[at]; break;
    case Op.Sub:          for (; at < count; at++) out[at] = a[at] - b[at]; break;
    case Op.Div:          for (; at < count; at++) out[at] = a[at] / b[at]; break;
    case Op.Min:          for (; at < count; at++) out[at] = Math.min(a[at], b[at]); break;
    case Op.Max:          for (; at < count; at++) out[at] = Math.max(a[at], b[at]); break;
    case Op.Neg:          for (; at < count; at++) out[at] = -a[at]; break;
    case Op.Abs:          for (; at < count; at++) out[at] = Math.abs(a[at]); break;
    case Op.Sqrt:         for (; at < count; at++) out[at] = Math.sqrt(a[at]); break;
    case Op.Floor:        for (; at < count; at++) out[at] = Math.floor(a[at]); break;
    case Op.Ceil:         for (; at < count; at++) out[at] = Math.ceil(a[at]); break;
    case Op.Trunc:        for (; at < count; at++) out[at] = Math.trunc(a[at]); break;
    case Op.Less:         for (; at < count; at++) out[at] = a[at] < b[at] ? -1 : 0; break;
    case Op.LessOrEqual:  for (; at < count; at++) out[at] = a[at] <= b[at] ? -1 : 0; break;
    case Op.Equal:        for (; at < count; at++) out[at] = a[at] === b[at] ? -1 : 0; break;
    case Op.And:          for (; at < count; at++) out[at] = a[at] & b[at]; break;
    case Op.Or:           for (; at < count; at++) out[at] = a[at] | b[at]; break;
    case Op.Xor:          for (; at < count; at++) out[at] = a[at] ^ b[at]; break;
    case Op.ShiftLeft:    for (; at < count; at++) out[at] = a[at] << value; break;
    case Op.ShiftRight:   for (; at < count; at++) out[at] = a[at] >> value; break;
    case Op.ShiftRightUnsigned: for (; at < count; at++) out[at] = a[at] >>> value; break;
  }
  if (type === 'f32') for (at = 0; at < count; at++) out[at] = Math.fround(out[at]);
  else if (type === 'i32') for (at = 0; at < count; at++) out[at] |= 0;
}
