/**
 * What a kernel's function described, as plain data: the form that both backends and the workers take.
 *
 * Invariants: a step's arguments stand before it. Every load sees memory as it was before the kernel ran, and the
 * stores follow all the steps.
 */

/** The type of a number in a kernel. */
export type NumberType = 'f32' | 'f64' | 'i32';

/** What a step does. A condition is an `i32` of all ones or all zeros, so the bit operations serve it too. */
// biome-ignore format: reads as a table
export const enum Op {
  Constant, Load, Convert, Select,
  Add, Sub, Mul, Div, Min, Max,
  Neg, Abs, Sqrt, Floor, Ceil, Trunc,
  Less, LessOrEqual, Equal,
  And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightUnsigned,
}

/** One operation, for one entity. */
export interface Step {
  readonly op: Op;
  readonly type: NumberType;
  /** Indexes of steps. */
  readonly args: readonly number[];
  /** A constant's value, a shift's distance, or the index of the cell that is loaded. */
  readonly value: number;
}

/** One number in a component or a resource. An integer of under four bytes is loaded without its sign. */
export interface Cell {
  readonly type: NumberType;
  readonly byteLength: number;
  /** The index of the kernel's param that reaches it, and for a query, the name of the component there. */
  readonly param: number;
  readonly alias: string | undefined;
  /** For a component, the name of its column, such as `box.min.x`. */
  readonly column: string;
  /** Its place in a row of that column, or in its resource. */
  readonly byteOffset: number;
}

/** Writes a step's value to a cell of each entity. */
export interface Store {
  readonly cell: number;
  readonly step: number;
}

/** Folds an `f64` step over all entities into a cell of a resource. */
export interface Reduction extends Store {
  readonly op: Op.Add | Op.Min | Op.Max;
}

/** A whole kernel. */
export interface Program {
  readonly steps: readonly Step[];
  readonly cells: readonly Cell[];
  readonly stores: readonly Store[];
  readonly reductions: readonly Reduction[];
}

/** Where a cell lies in one world: for slot `s`, at `s * stride` in `view`. A resource's stride is 0. */
export interface Place {
  readonly view: DataView;
  readonly stride: number;
}

/** A program, with the memory that it runs on. */
export interface BoundProgram extends Program {
  /** For each cell. */
  readonly places: readonly Place[];
  /** The query's matches: a first slot and 32 bits, for each word of slots that has any. */
  readonly pairs: Int32Array;
  /** For each block and reduction, a result for each lane. */
  readonly partials: Float64Array;
}

/**
 * These fix the order of a sum, whatever runs it: an entity belongs to lane `slot % Lanes` of its block, each lane
 * is added up in the order of its slots, and then the lanes in their order, block after block.
 */
export const enum Shape {
  Lanes = 4,
  SlotsPerPair = 32,
  PairsPerBlock = 1024 / SlotsPerPair,
}

/** Runs the pairs from `from` to `to`, all of one block, and writes the block's partials from index `partial` on. */
export type BlockRunner = (from: number, to: number, partial: number) => void;

/** What a reduction gives for no entities. */
export function identityOf(op: Reduction['op']): number {
  if (op === Op.Add) return 0;
  return op === Op.Min ? Infinity : -Infinity;
}
