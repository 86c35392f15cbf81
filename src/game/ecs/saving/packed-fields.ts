/**
 * The saved form of columns: for each field, by name, the values of some slots end to end. Cold path.
 *
 * Invariant: it shows nothing of unused rows, of the capacity or of the kind of storage.
 */
import { show } from '../../../core/errors.ts';
import { type FieldType, type ScalarArray, scalarOf, typeName } from '../../../core/memory/fields.ts';
import { Bits, lowestBit } from '../bit-set.ts';
import type { Component } from '../component.ts';
import type { PlacedColumn } from '../storage/column-slab.ts';
import type { ColumnStorage } from '../storage/column-storage.ts';
import { countSlots } from './slot-sets.ts';

interface PackedField {
  /** As in `f32` or `i32[8]`. */
  readonly type: string;
  readonly values: ScalarArray;
}

/** A column and its packed values as integers, which copy every bit of a float. A row is `width` of them. */
interface Pair {
  readonly column: Int32Array | Uint8Array;
  readonly packed: Int32Array | Uint8Array;
  readonly width: number;
}

/** By the name of the field. */
export type PackedFields = Readonly<Record<string, PackedField>>;

/** Packs the rows of the set `slots` from `buffer`, which is laid out like the storage's slab. */
export function packFields(storage: ColumnStorage, buffer: ArrayBufferLike, slots: Int32Array): PackedFields {
  const count = countSlots(slots);
  const pack = ({ field: { name, type }, byteOffset }: PlacedColumn): [string, PackedField] => {
    const { ArrayClass, byteLength } = scalarOf(type);
    const values = new ArrayClass((count * type.byteLength) / byteLength);
    copyRows(storage, slots, asIntegers(type, buffer, byteOffset, values), true);
    return [name, { type: typeName(type), values }];
  };
  return Object.fromEntries(storage.slab.placed.map(pack));
}

/** The reverse of `packFields`. A field that was not saved, or was of another type, becomes zero. */
export function unpackFields(
  storage: ColumnStorage,
  buffer: ArrayBufferLike,
  slots: Int32Array,
  saved: PackedFields,
): void {
  for (const { field, byteOffset } of storage.slab.placed) {
    const { name, type } = field;
    const fits = Object.hasOwn(saved, name) && saved[name].type === typeName(type);
    const values = fits ? saved[name].values : new Uint8Array(countSlots(slots) * type.byteLength);
    copyRows(storage, slots, asIntegers(type, buffer, byteOffset, values), false);
  }
}

/** In a dense storage, each stretch of full words is one memory copy. */
function copyRows(
  { sparse }: ColumnStorage,
  slots: Int32Array,
  { column, packed, width }: Pair,
  isPacking: boolean,
): void {
  let at = 0;
  for (let word = 0; word < slots.length; word++) {
    const first = word << Bits.Shift;
    if (slots[word] === Bits.All && sparse === undefined) {
      while (slots[word + 1] === Bits.All) word++;
      const rows = column.subarray(first * width, ((word + 1) << Bits.Shift) * width);
      if (isPacking) packed.set(rows, at);
      else rows.set(packed.subarray(at, at + rows.length));
      at += rows.length;
      continue;
    }
    for (let bits = slots[word]; bits !== 0; bits &= bits - 1) {
      const slot = first | lowestBit(bits);
      const start = (sparse === undefined ? slot : sparse.rowOfSlot[slot]) * width;
      if (isPacking) for (let part = 0; part < width; part++) packed[at++] = column[start + part];
      else for (let part = 0; part < width; part++) column[start + part] = packed[at++];
    }
  }
}

/** Why `count` rows of `saved` cannot be loaded into `component` without loss, if they cannot. */
export function findMisfit(saved: PackedFields, { schema }: Component, count: number): string | undefined {
  for (const [name, { type, values }] of Object.entries(saved)) {
    const field = `its field ${show(name)}`;
    if (!Object.hasOwn(schema, name)) return `${field} was removed`;
    if (type !== typeName(schema[name])) return `${field} was ${type} and is now ${typeName(schema[name])}`;
    const { ArrayClass } = scalarOf(schema[name]);
    if (!(values instanceof ArrayClass)) return `the values of ${field} are no ${ArrayClass.name}`;
    if (values.byteLength !== count * schema[name].byteLength)
      return `${field} does not hold ${count} values`;
  }
  return undefined;
}

function asIntegers(type: FieldType, buffer: ArrayBufferLike, byteOffset: number, values: ScalarArray): Pair {
  const Integers = type.byteLength % Int32Array.BYTES_PER_ELEMENT === 0 ? Int32Array : Uint8Array;
  const unit = Integers.BYTES_PER_ELEMENT;
  return {
    column: new Integers(buffer as ArrayBuffer, byteOffset),
    packed: new Integers(values.buffer as ArrayBuffer, values.byteOffset, values.byteLength / unit),
    width: (type.byteLength / unit) | 0,
  };
}
