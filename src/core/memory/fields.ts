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
  i64: BigInt64Array;
  u64: BigUint64Array;
  f32: Float32Array;
  f64: Float64Array;
  bool: Uint8Array;
}

/** The name of a scalar type. */
export type ScalarKind = keyof ArrayOfKind;

/** Any array that holds scalars. Those of bigints pass for one, in code that only carries their elements. */
export type ScalarArray = ArrayOfKind[Exclude<ScalarKind, 'i64' | 'u64'>];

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

/** A field that holds a string: an i32 with its length in bytes, then its UTF-8, then zeros. */
export class TextType {
  readonly kind: 'text' = 'text';
  /** The most bytes of UTF-8 that it holds. */
  readonly capacity: number;
  readonly byteLength: number;

  /** @internal */
  constructor(capacity: number) {
    this.capacity = capacity;
    this.byteLength = 4 + 4 * Math.ceil(capacity / 4);
  }
}

/** What a view holds: for each scalar kind among its fields, however deep, a typed array over all its bytes. */
export type Backing = { readonly [Kind in ScalarKind as `$${Kind}`]: ArrayOfKind[Kind] };

/** What stands for a compound field in a view. */
export interface Part {
  /** Where it starts in its backing, in words. Whoever hands it out from a view that moves sets this first. */
  $word: number;
}

/** A field that appears as an object: a struct, a list or a map. It lies on a word boundary, and all zeros is empty. */
export abstract class CompoundType {
  abstract readonly kind: 'struct' | 'list' | 'map';
  /** A multiple of 8. */
  abstract readonly byteLength: number;
  /** @internal */
  abstract readonly typeName: string;
  /** @internal What its backing must hold. */
  abstract readonly scalars: ReadonlySet<ScalarType>;
  /** @internal Cold path. `isMoving` tells that `$word` will change. */
  abstract createPart(backing: Backing, word: number, isMoving: boolean): Part;
  /** @internal Cold path. Checks plain `value`, and writes it to `buffer`, which is zeros and of its size. */
  abstract encode(value: unknown, buffer: ArrayBuffer, subject: string): void;
}

/** The type of one field. */
export type FieldType = ScalarType | ArrayType | TextType | CompoundType;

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
/** A signed 64-bit integer, which reads and writes as a bigint. */
export const i64: ScalarType<'i64'> = new ScalarType('i64', BigInt64Array as never);
/** An unsigned 64-bit integer, which reads and writes as a bigint. */
export const u64: ScalarType<'u64'> = new ScalarType('u64', BigUint64Array as never);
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

/** A string of at most `bytes` bytes of UTF-8. */
export function text(bytes: number): TextType {
  return new TextType(checkCapacity(bytes, 'text'));
}

/** Refuses what cannot be the capacity of a `caller`. */
export function checkCapacity(capacity: number, caller: string): number {
  if (Number.isSafeInteger(capacity) && capacity >= 1) return capacity;
  throw new UsageError(
    'BAD_FIELD',
    `${caller}() needs a length that is a whole number of 1 or more, not ${show(capacity)}.`,
  );
}

/** The scalar type of a field, or of its elements. Text and compounds are runs of `i32` to code that only copies. */
export function scalarOf(type: FieldType): ScalarType {
  if (type instanceof ArrayType) return type.element;
  return type instanceof ScalarType ? type : i32;
}

/** Whether the field is one that `$raw` reaches, and that can be a key. */
export function isKeyType(type: unknown): type is ScalarType<'i64' | 'u64'> | TextType {
  return type === i64 || type === u64 || type instanceof TextType;
}

/** The typed arrays that the backing of a view of such fields must hold. */
export function scalarsIn(types: readonly FieldType[]): Set<ScalarType> {
  return new Set(
    types.flatMap((type) => {
      if (type instanceof ArrayType) return [];
      if (type instanceof CompoundType) return [i32, u8, ...type.scalars];
      // A tagged i32, such as an entity, shares the array of the plain one.
      return isKeyType(type) ? [scalarOf(type), i32, u8] : [type.kind === 'i32' ? i32 : type];
    }),
  );
}

/** `f32`, `i32[8]`, `text(16)`, `list({"x":f32},8)`. Stored formats hold these names, so they must not change. */
export function typeName(type: FieldType): string {
  if (type instanceof CompoundType) return type.typeName;
  if (type instanceof TextType) return `text(${type.capacity})`;
  return type instanceof ArrayType ? `${type.element.kind}[${type.length}]` : type.kind;
}
