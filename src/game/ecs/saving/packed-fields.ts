/**
 * The saved form of columns: for each leaf, by its path, the values of some slots end to end. Cold path.
 *
 * Invariant: it shows nothing of unused rows, of the capacity or of the kind of storage.
 */
import { messageOf, show, UsageError } from '../../../core/errors.ts';
import { type FieldType, type ScalarArray, scalarOf, typeName } from '../../../core/memory/fields.ts';
import { encodeField } from '../../../core/memory/initial-values.ts';
import { readField } from '../../../state/snapshot/fields.ts';
import { nameFitsInto, parseType } from '../../../state/snapshot/types.ts';
import { Bits, lowestBit } from '../bit-set.ts';
import type { Component } from '../component.ts';
import type { ColumnStorage } from '../storage/column-storage.ts';
import type { Leaf } from '../storage/row-format.ts';
import { countSlots } from './slot-sets.ts';

interface PackedField {
  /** As in `f32` or `i32[8]`. */
  readonly type: string;
  /** Texts, lists and maps are the 32-bit words in which they lie. A migration may give an array of plain values. */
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

/** Packs the rows of the set `slots` from `bytes`, which are laid out like the storage's slab. */
export function packFields(storage: ColumnStorage, bytes: Uint8Array, slots: Int32Array): PackedFields {
  const count = countSlots(slots);
  const packed = storage.slab.placed.map(({ field: { name, type }, byteOffset }) => {
    const values = createValues(type, count);
    copyRows(storage, slots, asIntegers(type, bytes.subarray(byteOffset), values), true);
    return [name, { type: typeName(type), values }];
  });
  return Object.fromEntries(packed);
}

/** The reverse of `packFields`. A field that was not saved, or was of another type, gets its default. */
export function unpackFields(
  storage: ColumnStorage,
  bytes: Uint8Array,
  slots: Int32Array,
  saved: PackedFields,
): void {
  for (const { field, byteOffset } of storage.slab.placed) {
    const { name, type } = field;
    const fits = Object.hasOwn(saved, name) && saved[name].type === typeName(type);
    const values = fits ? saved[name].values : defaultValues(storage.component, field, countSlots(slots));
    copyRows(storage, slots, asIntegers(type, bytes.subarray(byteOffset), values), false);
  }
}

/** The values of a saved field as plain data, one for each entity that has the component. For a migration of `Ecs`. */
export function savedValues(field: { readonly type: string; readonly values: ArrayBufferView }): unknown[] {
  if (typeof field?.type !== 'string' || !ArrayBuffer.isView(field.values))
    throw new UsageError(
      'BAD_VALUE',
      `savedValues() takes one of a saved component's fields, not ${show(field)}.`,
    );
  const type = parseType(field.type);
  const { buffer, byteOffset, byteLength } = field.values;
  // A copy, since the values are the snapshot's own memory.
  const copy = new Uint8Array(buffer, byteOffset, byteLength).slice().buffer;
  return Array.from({ length: byteLength / type.byteLength }, (_, row) =>
    readField(type, copy, row * type.byteLength),
  );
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

/** `count` rows of `saved` in the present types of `component`, or why they cannot be loaded without loss. */
export function fitFields(saved: PackedFields, component: Component, count: number): PackedFields | string {
  const fitted: [string, PackedField][] = [];
  for (const [name, field] of Object.entries(saved)) {
    const subject = `its field ${show(name)}`;
    const leaf = component.format.leaves.find((each) => each.name === name);
    const values = leaf === undefined ? `${subject} was removed` : fitField(field, leaf.type, count, subject);
    if (typeof values === 'string') return values;
    fitted.push([name, { type: typeName((leaf as Leaf).type), values }]);
  }
  return Object.fromEntries(fitted);
}

function fitField(saved: PackedField, type: FieldType, count: number, subject: string): ScalarArray | string {
  const { values } = saved;
  const isSameType = saved.type === typeName(type);
  if (!isSameType && !nameFitsInto(saved.type, typeName(type)))
    return `${subject} was ${saved.type} and is now ${typeName(type)}`;
  const { ArrayClass } = scalarOf(type);
  const isPlain = Array.isArray(values);
  if (!isPlain && !(values instanceof ArrayClass))
    return `the values of ${subject} are no ${ArrayClass.name}`;
  const rowBytes = (isSameType ? type : parseType(saved.type)).byteLength;
  if ((isPlain ? values.length : values.byteLength / rowBytes) !== count)
    return `${subject} does not hold ${count} values`;
  if (isSameType && !isPlain) return values;

  const fitted = createValues(type, count);
  const perRow = type.byteLength / fitted.BYTES_PER_ELEMENT;
  try {
    for (const [row, value] of (isPlain ? values : savedValues(saved)).entries())
      fitted.set(encodeField(type, value, subject), row * perRow);
  } catch (error) {
    return `a value does not fit (${messageOf(error)})`;
  }
  return fitted;
}

function createValues(type: FieldType, count: number): ScalarArray {
  const { ArrayClass, byteLength } = scalarOf(type);
  return new ArrayClass((count * type.byteLength) / byteLength);
}

function defaultValues({ format }: Component, { type, byteOffset }: Leaf, count: number): Uint8Array {
  const one = new Uint8Array(format.defaults.buffer, byteOffset, type.byteLength);
  const values = new Uint8Array(count * one.length);
  if (one.some((byte) => byte !== 0)) for (let row = 0; row < count; row++) values.set(one, row * one.length);
  return values;
}

function asIntegers(type: FieldType, column: Uint8Array, values: ScalarArray): Pair {
  const Integers = type.byteLength % Int32Array.BYTES_PER_ELEMENT === 0 ? Int32Array : Uint8Array;
  const unit = Integers.BYTES_PER_ELEMENT;
  const over = ({ buffer, byteOffset, byteLength }: ScalarArray): Int32Array | Uint8Array =>
    new Integers(buffer as ArrayBuffer, byteOffset, byteLength / unit);
  return { column: over(column), packed: over(values), width: (type.byteLength / unit) | 0 };
}
