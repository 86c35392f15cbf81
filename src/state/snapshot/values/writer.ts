/** Encodes plain data into a buffer that is used again. A typed array costs one memory copy. */
import { isTransient } from '../../../core/world/saving.ts';
import { padded } from '../envelope.ts';
import { isBeyondVersion1 } from '../types.ts';
import {
  type Fields,
  indicesOf,
  isSparse,
  OMITTED,
  type Own,
  Owner,
  Tag,
  TYPED_ARRAYS,
  type TypedArray,
  tagOf,
} from './format.ts';
import { straysOfArray, straysOfRecord, straysOfTypedArray } from './strays.ts';

/** Well inside the stack, so that whatever is saved can be restored. */
const MAX_DEPTH: number = 500;

/** Up to this size, a copy at each small step costs more than room to spare does. */
const SMALL_BYTES = 4 * 2 ** 20;

/** What the writer must know of the world. */
export interface Surroundings {
  /** The names of what the world owns. Anything else that holds one of these gets a link. */
  readonly linkNames: ReadonlyMap<unknown, string>;
  readonly slab: ArrayBufferLike;
}

/** Something that is not plain data, and the keys that lead to it. */
export interface Obstacle {
  readonly path: readonly unknown[];
  readonly found: string;
}

/** Gathers what it cannot encode in `obstacles`, so that all of it is reported at once. */
export class ValueWriter {
  obstacles: Obstacle[] = [];
  /** Whether what it last wrote needs version 2 of the format. */
  isBeyondVersion1: boolean = false;
  private bytes: Uint8Array<ArrayBuffer> = new Uint8Array(256);
  private data: DataView = new DataView(this.bytes.buffer);
  private length: number = 0;
  private readonly numbers: Map<object, number> = new Map();
  private readonly path: unknown[] = [];
  private world!: Surroundings;
  private isCanonical: boolean = false;
  /** Above 0 inside a `Saveable`'s state. */
  private ownDepth: number = 0;

  /**
   * Returns a view that lasts until the next call, and is of no use if there are `obstacles`. The canonical form
   * has sorted keys, one NaN, and the `undefined` that a restart leaves of something transient, so that equal
   * data gives equal bytes.
   */
  encode(value: unknown, world: Surroundings, isCanonical: boolean): Uint8Array {
    this.obstacles = [];
    this.isBeyondVersion1 = false;
    this.length = this.path.length = this.ownDepth = 0;
    this.world = world;
    this.isCanonical = isCanonical;
    try {
      this.value(value);
    } finally {
      this.numbers.clear();
    }
    return this.bytes.subarray(0, this.length);
  }

  private value(value: unknown): void {
    if (typeof value === 'number') this.tag(Tag.Number).number(value);
    else if (typeof value === 'string') this.tag(Tag.String).text(value);
    else if (typeof value === 'boolean') this.tag(value ? Tag.True : Tag.False);
    else if (typeof value === 'bigint') this.tag(Tag.BigInt).text(String(value));
    else if (value === undefined) this.tag(Tag.Undefined);
    else if (value === null) this.tag(Tag.Null);
    else if (value instanceof Owner) this.object(value.value);
    else if (this.world.linkNames.has(value))
      this.tag(Tag.Link).text(this.world.linkNames.get(value) as string);
    else if (value === OMITTED || isTransient(value))
      this.tag(this.isCanonical ? Tag.Undefined : Tag.Omitted);
    else if (typeof value === 'object') this.object(value);
    else this.refuse(`a ${typeof value}`);
  }

  private object(value: object): void {
    const number = this.numbers.get(value);
    const tag = Array.isArray(value) && isSparse(value) ? Tag.SparseArray : tagOf(value);
    if (number !== undefined) this.tag(Tag.Again).count(number);
    else if (tag === undefined) this.refuse(`an instance of ${value.constructor?.name || 'a class'}`);
    else if (this.path.length > MAX_DEPTH) this.refuse(`nested over ${MAX_DEPTH} deep`);
    else {
      this.numbers.set(value, this.numbers.size);
      this.tag(tag).contents(tag, value);
    }
  }

  private contents(tag: Tag, value: object): void {
    if (tag === Tag.TypedArray) this.typedArray(value as TypedArray);
    else if (tag === Tag.Own) this.own(value as Own);
    else if (tag === Tag.Fields) this.fields(value as Fields);
    else if (tag === Tag.Object || tag === Tag.BareObject) this.properties(value as Record<string, unknown>);
    else {
      this.refuseStrays(
        value,
        Array.isArray(value) ? straysOfArray(value as unknown[]) : Reflect.ownKeys(value),
      );
      if (tag === Tag.Date) this.number((value as Date).getTime());
      else if (tag === Tag.Map) this.entries(value as Map<unknown, unknown>);
      else if (tag === Tag.SparseArray) this.sparseItems(value as unknown[]);
      else this.items(tag === Tag.Set ? [...(value as Set<unknown>)] : (value as unknown[]));
    }
  }

  private own({ state }: Own): void {
    this.ownDepth++;
    this.value(state);
    this.ownDepth--;
  }

  private fields({ types, values }: Fields): void {
    const names = this.ordered(Object.keys(types));
    this.count(names.length);
    for (const name of names) {
      const value = values[name];
      this.text(name);
      this.text(types[name]);
      this.isBeyondVersion1 ||= isBeyondVersion1(types[name]);
      if (ArrayBuffer.isView(value)) this.tag(Tag.TypedArray).elements(value as TypedArray);
      else this.child(name, value);
    }
  }

  private properties(record: Record<string, unknown>): void {
    const keys = this.ordered(Object.keys(record));
    this.refuseStrays(record, straysOfRecord(record, keys.length));
    this.count(keys.length);
    for (const key of keys) {
      this.text(key);
      this.child(key, record[key]);
    }
  }

  private entries(map: Map<unknown, unknown>): void {
    this.count(map.size);
    for (const [key, value] of map) {
      this.child(key, key);
      this.child(key, value);
    }
  }

  private items(items: readonly unknown[]): void {
    this.count(items.length);
    for (let index = 0; index < items.length; index++) this.child(index, items[index]);
  }

  private sparseItems(items: readonly unknown[]): void {
    const indices = indicesOf(items);
    this.isBeyondVersion1 = true;
    this.count(items.length);
    this.count(indices.length);
    for (const index of indices) {
      this.count(index);
      this.child(index, items[index]);
    }
  }

  private child(key: unknown, value: unknown): void {
    this.path.push(key);
    this.value(value);
    this.path.pop();
  }

  private typedArray(array: TypedArray): void {
    // A `Saveable` hands over many columns at every save, and a search could cost more than their copy.
    if (this.ownDepth === 0) this.refuseStrays(array, straysOfTypedArray(array as Uint8Array));
    if (array.buffer === this.world.slab) this.refuse('a part of the slab that is not a whole field');
    else this.elements(array);
  }

  private elements(array: TypedArray): void {
    const code = TYPED_ARRAYS.indexOf(array.constructor as never);
    this.tag(code).count(array.length);
    const gap = this.claim(padded(this.length) - this.length);
    const start = this.claim(array.byteLength);
    this.bytes.fill(0, gap, start);
    this.bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), start);
    if (!this.isCanonical) return;
    if (array instanceof Float64Array && array.includes(Number.NaN))
      settleNaNs(array, new BigUint64Array(this.bytes.buffer, start, array.length), NAN_64);
    if (array instanceof Float32Array && array.includes(Number.NaN))
      settleNaNs(array, new Uint32Array(this.bytes.buffer, start, array.length), NAN_32);
  }

  private ordered(keys: string[]): string[] {
    return this.isCanonical ? keys.sort() : keys;
  }

  private tag(tag: number): this {
    const at = this.claim(1);
    this.bytes[at] = tag;
    return this;
  }

  private count(count: number): void {
    const at = this.claim(4);
    this.data.setUint32(at, count, true);
  }

  private number(number: number): void {
    const at = this.claim(8);
    if (Number.isNaN(number)) this.data.setBigUint64(at, NAN_64, true);
    else this.data.setFloat64(at, number, true);
  }

  /** As UTF-16, which unlike UTF-8 can hold every string. */
  private text(text: string): void {
    this.count(text.length);
    const at = this.claim(2 * text.length);
    for (let index = 0; index < text.length; index++)
      this.data.setUint16(at + 2 * index, text.charCodeAt(index), true);
  }

  /** Returns where `count` more bytes start. It may replace `bytes` and `data`. */
  private claim(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.bytes.length) {
      const spare = this.length < SMALL_BYTES ? 2 * this.length : Math.floor(this.length / 4);
      const grown = new Uint8Array(this.length + spare);
      grown.set(this.bytes.subarray(0, start));
      this.bytes = grown;
      this.data = new DataView(grown.buffer);
    }
    return start;
  }

  private refuseStrays(holder: object, keys: readonly PropertyKey[]): void {
    for (const key of keys) {
      const { value, enumerable } = Reflect.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
      if (isTransient(value)) continue;
      const sort = typeof key === 'symbol' ? 'a symbol-keyed' : enumerable ? 'an extra' : 'a non-enumerable';
      this.obstacles.push({ path: [...this.path, key], found: `${sort} property` });
    }
  }

  private refuse(found: string): void {
    this.obstacles.push({ path: [...this.path], found });
  }
}

/** The bits of a NaN depend on the instruction that made it, and so on how V8 compiled the code. */
const NAN_64: bigint = 0x7ff8000000000000n;
const NAN_32: number = 0x7fc00000;

function settleNaNs<Bits>(numbers: ArrayLike<number>, copy: { [index: number]: Bits }, nan: Bits): void {
  for (let index = 0; index < numbers.length; index++) if (Number.isNaN(numbers[index])) copy[index] = nan;
}
