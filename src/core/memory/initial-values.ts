/** The values that a view starts with, checked so that none is silently dropped or wrapped. Cold path. */
import { LimitError, sentence, show, UsageError } from '../errors.ts';
import { ArrayType, CompoundType, type FieldType, type ScalarArray, scalarOf, TextType } from './fields.ts';
import type { Field, Layout } from './layout.ts';
import { writeText } from './text.ts';

export type { InitialValues } from './values.ts';

/** Checked values, with their place in a layout. */
export interface Patch {
  readonly byteOffset: number;
  readonly elements: ScalarArray;
}

/** Checks and copies `values`, which may be a plain object or another view. `owner` names it in errors. */
export function encodeValues(layout: Layout, values: unknown, owner: string): Patch[] {
  if (values === undefined) return [];
  if (typeof values !== 'object' || values === null || Symbol.iterator in values) {
    throw new UsageError(
      'BAD_VALUE',
      `The values of ${owner} must be an object with a property for each field, not ${show(values)}.`,
    );
  }
  const patches: Patch[] = [];
  for (const name in values) {
    const field = layout.fields.find((candidate: Field): boolean => candidate.name === name);
    if (field === undefined) {
      const known = layout.fields.map((candidate: Field): string => show(candidate.name)).join(', ');
      throw new UsageError('BAD_VALUE', `There is no field ${show(name)} in ${owner}, which has: ${known}.`);
    }
    const value: unknown = Reflect.get(values, name);
    if (value === undefined) continue;
    const elements = encodeField(field.type, value, `the field ${show(name)} of ${owner}`);
    patches.push({ byteOffset: field.byteOffset, elements });
  }
  return patches;
}

/** Writes checked values to the layout that starts at `start`. */
export function applyPatches(patches: readonly Patch[], buffer: ArrayBufferLike, start: number): void {
  for (const { byteOffset, elements } of patches) {
    new Uint8Array(buffer, start + byteOffset).set(new Uint8Array(elements.buffer));
  }
}

/** Checks and copies the value of one field. `subject` names it in errors. */
export function encodeField(type: FieldType, value: unknown, subject: string): ScalarArray {
  if (type instanceof TextType || type instanceof CompoundType) {
    const words = new Int32Array(type.byteLength / 4);
    if (type instanceof CompoundType) type.encode(value, words.buffer, subject);
    else writeText({ $i32: words, $u8: new Uint8Array(words.buffer) }, 0, type.capacity, value, subject);
    return words;
  }
  const { kind, ArrayClass } = scalarOf(type);
  const isWide = kind === 'i64' || kind === 'u64';
  const items = type instanceof ArrayType ? checkArray(type, value, subject) : [value];
  const elements = new ArrayClass(items.length);
  for (let index = 0; index < items.length; index++) {
    const item = isWide && Number.isSafeInteger(items[index]) ? BigInt(items[index] as number) : items[index];
    const isNumeric = typeof item === (isWide ? 'bigint' : 'number');
    if (isNumeric || (item === true && !isWide)) elements[index] = item as number;
    const fits =
      kind === 'bool'
        ? typeof item === 'boolean' || item === 0 || item === 1
        : isNumeric && (kind === 'f32' || kind === 'f64' || elements[index] === item);
    if (!fits)
      throw new UsageError('BAD_VALUE', `${sentence(subject)} holds ${kind}, which ${show(item)} is not.`);
  }
  return elements;
}

/** The items of `value`, which fills a list or a map. */
export function checkItems(value: unknown, capacity: number, subject: string): unknown[] {
  if (typeof value !== 'object' || value === null || !(Symbol.iterator in value)) {
    throw new UsageError('BAD_VALUE', `${sentence(subject)} takes an array, not ${show(value)}.`);
  }
  const items: unknown[] = [];
  for (const item of value as Iterable<unknown>)
    if (items.push(item) > capacity) throw full(subject, capacity);
  return items;
}

/** The error for one item more than a list or a map holds. */
export function full(subject: string, capacity: number): LimitError {
  return new LimitError(
    'FIELD_FULL',
    `${sentence(subject)} holds ${capacity} items at most. Declare a larger capacity.`,
  );
}

function checkArray(type: ArrayType, value: unknown, subject: string): ArrayLike<unknown> {
  if (!Array.isArray(value) && !(ArrayBuffer.isView(value) && 'length' in value)) {
    throw new UsageError('BAD_VALUE', `${sentence(subject)} takes an array, not ${show(value)}.`);
  }
  const items = value as ArrayLike<unknown>;
  if (items.length > type.length) {
    throw new UsageError(
      'BAD_ARRAY_LENGTH',
      `${sentence(subject)} holds ${type.length} elements, but got ${items.length}. Declare a longer array.`,
    );
  }
  return items;
}
