/**
 * The vector instructions for each operation, on four entities at once. Cold path.
 *
 * Invariant: four `f32`s or `i32`s are one vector, and four `f64`s are two, its *halves*.
 */
import { type Cell, type NumberType, Op, type Place, Shape, type Step } from '../program.ts';
import { at, type Code, int, probe, unsigned, Wasm } from './wasm.ts';

/** Code that pushes each half. */
export type Value = readonly Code[];

/** Opcodes after the vector prefix. `LoadLane` and `StoreLane` move one byte, and the next three 2, 4 and 8. */
// biome-ignore format: reads as a table
export const enum Vector {
  Load = 0, Store = 11, Const = 12, Shuffle = 13, SplatI32 = 17,
  NotEqualF32 = 66, NotEqualF64 = 72, Or = 80, BitSelect = 82, LoadLane = 84, StoreLane = 88, LaneSelect = 267,
  F32FromF64 = 94, F64FromF32 = 95, I32FromF32 = 248, F32FromI32 = 250, I32FromF64 = 252, F64FromI32 = 254,
  /** From min and max to their forms that are one x86 instruction. */
  ToPseudo = 2,
}

// biome-ignore format: reads as a table
const OPCODES: { readonly [op in Op]?: { readonly [type in NumberType]?: number } } = {
  [Op.Add]:         { f32: 228, f64: 240, i32: 174 },
  [Op.Sub]:         { f32: 229, f64: 241, i32: 177 },
  [Op.Mul]:         { f32: 230, f64: 242, i32: 181 },
  [Op.Div]:         { f32: 231, f64: 243 },
  [Op.Min]:         { f32: 232, f64: 244, i32: 182 },
  [Op.Max]:         { f32: 233, f64: 245, i32: 184 },
  [Op.Neg]:         { f32: 225, f64: 237, i32: 161 },
  [Op.Abs]:         { f32: 224, f64: 236, i32: 160 },
  [Op.Sqrt]:        { f32: 227, f64: 239 },
  [Op.Floor]:       { f32: 104, f64: 117 },
  [Op.Ceil]:        { f32: 103, f64: 116 },
  [Op.Trunc]:       { f32: 105, f64: 122 },
  [Op.Less]:        { f32: 67,  f64: 73,  i32: 57 },
  [Op.LessOrEqual]: { f32: 69,  f64: 75,  i32: 61 },
  [Op.Equal]:       { f32: 65,  f64: 71,  i32: 55 },
  [Op.And]:                { i32: 78 },
  [Op.Or]:                 { i32: 80 },
  [Op.Xor]:                { i32: 81 },
  [Op.ShiftLeft]:          { i32: 171 },
  [Op.ShiftRight]:         { i32: 172 },
  [Op.ShiftRightUnsigned]: { i32: 173 },
};

/** The size of a vector. */
export const VECTOR_BYTES = 16;

const ARRAYS = { f32: Float32Array, f64: Float64Array, i32: Int32Array } as const;

/** Newer engines select in one instruction, not three. It is "relaxed" only for masks with mixed bits in a lane. */
const hasLaneSelect = probe([
  vector(Vector.LaneSelect, ...[0, 1, 2].map(() => literal('i32', 0))),
  Wasm.Drop,
]);

/** An instruction after its operands. */
export function vector(opcode: number, ...operands: Code[]): Code {
  return [operands, Wasm.Vector, unsigned(opcode)];
}

/** A value with as many halves as `type` has. */
export function halves<T>(type: NumberType, make: (half: number) => T): T[] {
  return type === 'f64' ? [make(0), make(1)] : [make(0)];
}

/** A constant: one number in every lane, or a number for each. */
export function literal(type: NumberType, ...numbers: number[]): Value {
  const lanes = ARRAYS[type].from(
    Array.from({ length: Shape.Lanes }, (_, lane) => numbers[lane % numbers.length]),
  );
  const bytesAt = (half: number): Code => [
    ...new Uint8Array(lanes.buffer, half * VECTOR_BYTES, VECTOR_BYTES),
  ];
  return halves(type, (half) => [vector(Vector.Const), bytesAt(half)]);
}

/** An operation that is one instruction for each half. */
export function apply(op: Op, type: NumberType, args: readonly Value[], toVariant: number = 0): Value {
  const opcode = (OPCODES[op]?.[type] as number) + toVariant;
  return halves(type, (half) => vector(opcode, ...args.map((arg) => arg[half])));
}

/** `yes` in the lanes of `mask`, and `no` in the others. */
export function select(type: NumberType, yes: Value, no: Value, [mask]: Value): Value {
  const maskOf = (half: number): Code =>
    type === 'f64' ? shuffle(mask, mask, half === 0 ? [0, 0, 1, 1] : [2, 2, 3, 3]) : mask;
  const opcode = hasLaneSelect() ? Vector.LaneSelect : Vector.BitSelect;
  return halves(type, (half) => vector(opcode, yes[half], no[half], maskOf(half)));
}

/** A step that is neither a constant nor a load. `inputs` are the steps whose values are `args`. */
export function operation({ op, type, value }: Step, inputs: readonly Step[], args: readonly Value[]): Value {
  const from = inputs[0].type;
  if (op === Op.Select) return select(type, args[0], args[1], args[2]);
  if (op === Op.Convert) return convert(from, type, args[0]);
  if (op >= Op.ShiftLeft) return apply(op, type, [args[0], [int(value)]]);
  // Beside a constant other than 0 and NaN, the quick forms of min and max agree with those of `Math`.
  const hasPlainBound = inputs[1]?.op === Op.Constant && Math.abs(inputs[1].value) > 0;
  const isQuick = (op === Op.Min || op === Op.Max) && type !== 'i32' && hasPlainBound;
  const result = apply(op, from, args, isQuick ? Vector.ToPseudo : 0);
  return from === 'f64' && type === 'i32' ? [shuffle(result[0], result[1], [0, 2, 4, 6])] : result;
}

/** Sets every bit of each NaN, whose sign and payload would otherwise depend on the processor. */
export function withOneNaN(type: NumberType, value: Value): Value {
  if (type === 'i32') return value;
  const notEqual = type === 'f32' ? Vector.NotEqualF32 : Vector.NotEqualF64;
  return value.map((half) => vector(Vector.Or, half, vector(notEqual, half, half)));
}

/** Four slots of a cell: those from `slot` on, after the slot whose offset `address` pushes. */
export class Access {
  private readonly cell: Cell;
  private readonly stride: number;
  private readonly address: Code;
  private readonly byteOffset: number;

  constructor(cell: Cell, { view, stride }: Place, address: Code, slot: number) {
    this.cell = cell;
    this.stride = stride;
    this.address = address;
    this.byteOffset = view.byteOffset + slot * stride;
  }

  load(): Value {
    const { cell, address } = this;
    return halves(cell.type, (half) => {
      if (this.isWholeVector)
        return [vector(Vector.Load, address), at(this.byteOffset + half * VECTOR_BYTES)];
      const load = (rest: Code, [opcode, immediates]: [number, Code]): Code => [
        vector(opcode, address, rest),
        immediates,
      ];
      return this.lanes(Vector.LoadLane, half).reduce(load, literal('i32', 0));
    });
  }

  /** `value` is pushed once for each lane, so it should be a local. */
  store(value: Value): Code {
    const { address } = this;
    return value.map((part, half) =>
      this.isWholeVector
        ? [vector(Vector.Store, address, part), at(this.byteOffset + half * VECTOR_BYTES)]
        : this.lanes(Vector.StoreLane, half).map(([opcode, immediates]) => [
            vector(opcode, address, part),
            immediates,
          ]),
    );
  }

  private get isWholeVector(): boolean {
    return this.stride === this.cell.byteLength && this.stride >= 4;
  }

  /** Narrow integers, resources and the parts of larger fields are moved one lane at a time. */
  private lanes(firstOpcode: number, half: number): [number, Code][] {
    const { byteLength } = this.cell;
    const laneBytes = Math.max(4, byteLength);
    const count = VECTOR_BYTES / laneBytes;
    return Array.from({ length: count }, (_, lane) => [
      firstOpcode + Math.log2(byteLength),
      [at(this.byteOffset + (half * count + lane) * this.stride), (lane * laneBytes) / byteLength],
    ]);
  }
}

function convert(from: NumberType, to: NumberType, value: Value): Value {
  if (to === 'f64') {
    const opcode = from === 'f32' ? Vector.F64FromF32 : Vector.F64FromI32;
    return [vector(opcode, value), vector(opcode, shuffle(value, value, [2, 3, 2, 3]))];
  }
  if (from !== 'f64') return [vector(to === 'f32' ? Vector.F32FromI32 : Vector.I32FromF32, value)];
  const [low, high] = value.map((half) => vector(to === 'f32' ? Vector.F32FromF64 : Vector.I32FromF64, half));
  return [shuffle(low, high, [0, 1, 4, 5])];
}

/** Picks four of the eight 32-bit lanes of two vectors. */
function shuffle(a: Code, b: Code, lanes: readonly number[]): Code {
  return [vector(Vector.Shuffle, a, b), lanes.map((lane) => [0, 1, 2, 3].map((byte) => 4 * lane + byte))];
}
