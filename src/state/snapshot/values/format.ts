/** The vocabulary of saved values. The numbers here are stored, so they never change. */

export const enum Tag {
  Undefined = 0,
  Null = 1,
  False = 2,
  True = 3,
  Number = 4,
  String = 5,
  BigInt = 6,
  /** An object that came earlier, by its number. */
  Again = 7,
  /** Something that the world owns, by name. */
  Link = 8,
  Omitted = 9,
  Array = 10,
  Object = 11,
  BareObject = 12,
  Map = 13,
  Set = 14,
  Date = 15,
  TypedArray = 16,
  Own = 17,
  Fields = 18,
  SparseArray = 19,
}

/** What is needed of a typed array, whatever its elements. */
export type TypedArray = ArrayBufferView & {
  readonly length: number;
  set(source: never): void;
  slice(): unknown;
};

interface TypedArrayClass {
  readonly prototype: object;
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): TypedArray;
}

/** By stored code. */
export const TYPED_ARRAYS: readonly TypedArrayClass[] = [
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  Uint8ClampedArray,
];

/** Stands where a transient value was. */
export const OMITTED: unique symbol = Symbol('omitted');

/** What a `Saveable` said of itself. */
export class Own {
  readonly state: unknown;

  constructor(state: unknown) {
    this.state = state;
  }
}

/** Marks the one place where an object resource is written out, rather than linked to. */
export class Owner {
  readonly value: object;

  constructor(value: object) {
    this.value = value;
  }
}

/** The fields of a slab resource or of a view, by name, with their types: `f64`, `i32[8]`. */
export class Fields {
  readonly types: Readonly<Record<string, string>>;
  readonly values: Readonly<Record<string, unknown>>;

  constructor(types: Readonly<Record<string, string>>, values: Readonly<Record<string, unknown>>) {
    this.types = types;
    this.values = values;
  }
}

const TAG_OF_PROTOTYPE: ReadonlyMap<object | null, Tag> = new Map<object | null, Tag>([
  [Array.prototype, Tag.Array],
  [Object.prototype, Tag.Object],
  [null, Tag.BareObject],
  [Map.prototype, Tag.Map],
  [Set.prototype, Tag.Set],
  [Date.prototype, Tag.Date],
  [Own.prototype, Tag.Own],
  [Fields.prototype, Tag.Fields],
  ...TYPED_ARRAYS.map(({ prototype }: TypedArrayClass): [object, Tag] => [prototype, Tag.TypedArray]),
]);

/** The tag of an object that is plain data. An instance of a subclass is not. */
export function tagOf(value: object): Tag | undefined {
  return TAG_OF_PROTOTYPE.get(Object.getPrototypeOf(value));
}

const enum Sparse {
  ShortestLength = 65_536,
  Probes = 64,
  SlotsPerItem = 8,
}

/** Whether a plain array is long and mostly holes, so that walking it would cost out of proportion. */
export function isSparse(array: readonly unknown[]): boolean {
  const { length } = array;
  if (length < Sparse.ShortestLength || tagOf(array) !== Tag.Array) return false;
  // Listing the keys of a full array is slow, so a few places are looked at first.
  for (let probe = 0; probe < Sparse.Probes; probe++)
    if (!(Math.floor((length * (probe + 0.5)) / Sparse.Probes) in array))
      return indicesOf(array).length * Sparse.SlotsPerItem < length;
  return false;
}

/** The indices at which an array has items. */
export function indicesOf(array: readonly unknown[]): number[] {
  return Object.keys(array)
    .filter((key) => String(Number(key) >>> 0) === key && Number(key) < array.length)
    .map(Number);
}

/** Whether `value` is an object, and neither null nor a function. */
export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** Assigns, also where `key` is `__proto__`. */
export function put(target: object, key: string, value: unknown): void {
  if (key === '__proto__')
    Reflect.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
  else Reflect.set(target, key, value);
}
