/** The types that a field of a struct or a resource can have. */
import { show, UsageError } from '../errors.ts';

/** The typed array that holds each kind of scalar. */
export interface ArrayOfKind {
  i8: Int8Array;
  u8: Uint8Array;
  i16: Int16Array;
  u16: Uint16Array;
  i32: Int32Array;
  u32: Uint32Array;
  f32: Float32Array;
  f64: Float64Array;
  bool: Uint8Array;
}

/** The name of a scalar type. */
export type ScalarKind = keyof ArrayOfKind;

/** Any array that holds scalars. */
export type ScalarArray = ArrayOfKind[ScalarKind];

interface ScalarArrayClass {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): ScalarArray;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): ScalarArray;
}

/** A field that holds one number or boolean. */
export class ScalarType<Kind extends ScalarKind = ScalarKind> {
  readonly kind: Kind;
  readonly byteLength: number;
  /** @internal */
  readonly ArrayClass: ScalarArrayClass;

  /** @internal */
  constructor(kind: Kind, ArrayClass: ScalarArrayClass) {
    this.kind = kind;
    this.byteLength = ArrayClass.BYTES_PER_ELEMENT;
    this.ArrayClass = ArrayClass;
  }
}

/** A field that holds a fixed number of scalars. */
export class ArrayType<Kind extends ScalarKind = ScalarKind> {
  readonly element: ScalarType<Kind>;
  readonly length: number;
  readonly byteLength: number;

  /** @internal */
  constructor(element: ScalarType<Kind>, length: number) {
    this.element = element;
    this.length = length;
    this.byteLength = element.byteLength * length;
  }
}

/** The type of one field. */
export type FieldType = ScalarType | ArrayType;

/** Field names with their types, in the order in which they lie in memory. */
export type Schema = Readonly<Record<string, FieldType>>;

/** A signed 8-bit integer. */
export const i8: ScalarType<'i8'> = new ScalarType('i8', Int8Array);
/** An unsigned 8-bit integer. */
export const u8: ScalarType<'u8'> = new ScalarType('u8', Uint8Array);
/** A signed 16-bit integer. */
export const i16: ScalarType<'i16'> = new ScalarType('i16', Int16Array);
/** An unsigned 16-bit integer. */
export const u16: ScalarType<'u16'> = new ScalarType('u16', Uint16Array);
/** A signed 32-bit integer. Also holds any handle. */
export const i32: ScalarType<'i32'> = new ScalarType('i32', Int32Array);
/** An unsigned 32-bit integer. */
export const u32: ScalarType<'u32'> = new ScalarType('u32', Uint32Array);
/** A 32-bit float. */
export const f32: ScalarType<'f32'> = new ScalarType('f32', Float32Array);
/** A 64-bit float. Also holds integers up to 2^53, such as microsecond timestamps. */
export const f64: ScalarType<'f64'> = new ScalarType('f64', Float64Array);
/** A boolean, stored as one byte. */
export const bool: ScalarType<'bool'> = new ScalarType('bool', Uint8Array);

/** `length` scalars, which appear as a typed array over the slab. An array of `bool` holds 0 and 1. */
export function array<Kind extends ScalarKind>(element: ScalarType<Kind>, length: number): ArrayType<Kind> {
  if (!(element instanceof ScalarType)) {
    throw new UsageError('BAD_FIELD', `array() takes a scalar type such as f64, not ${show(element)}.`);
  }
  if (!Number.isSafeInteger(length) || length < 1) {
    throw new UsageError(
      'BAD_ARRAY_LENGTH',
      `array(${element.kind}, ${show(length)}) needs a length that is a whole number of 1 or more.`,
    );
  }
  return new ArrayType(element, length);
}

/** The scalar type of a field, or of its elements. */
export function scalarOf(type: FieldType): ScalarType {
  return type instanceof ArrayType ? type.element : type;
}

/** `f32`, or `i32[8]` for an array. Stored formats hold these names, so they must not change. */
export function typeName(type: FieldType): string {
  return type instanceof ArrayType ? `${type.element.kind}[${type.length}]` : type.kind;
}
