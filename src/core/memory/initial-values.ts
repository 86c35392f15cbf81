/** The values that a view starts with, checked so that none is silently dropped or wrapped. Cold path. */
import { show, UsageError } from '../errors.ts';
import { ArrayType, type ScalarArray, type ScalarType, type Schema, scalarOf } from './fields.ts';
import type { Field, Layout } from './layout.ts';

/** Starting values for some fields. The other fields, and the rest of a short array, start at zero. */
export type InitialValues<S extends Schema> = {
  readonly [Name in keyof S]?: S[Name] extends ArrayType<'bool'>
    ? ArrayLike<boolean | number>
    : S[Name] extends ArrayType
      ? ArrayLike<number>
      : S[Name] extends ScalarType<'bool'>
        ? boolean
        : number;
};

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
    if (value !== undefined) patches.push(encodeField(field, value, `The field ${show(name)} of ${owner}`));
  }
  return patches;
}

/** Writes checked values to the layout that starts at `start`. */
export function applyPatches(patches: readonly Patch[], buffer: ArrayBufferLike, start: number): void {
  for (const { byteOffset, elements } of patches) {
    new Uint8Array(buffer, start + byteOffset).set(new Uint8Array(elements.buffer));
  }
}

function encodeField({ type, byteOffset }: Field, value: unknown, subject: string): Patch {
  const { kind, ArrayClass } = scalarOf(type);
  const items = type instanceof ArrayType ? checkArray(type, value, subject) : [value];
  const elements = new ArrayClass(items.length);
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    elements[index] = typeof item === 'number' || item === true ? Number(item) : 0;
    const fits =
      kind === 'bool'
        ? typeof item === 'boolean' || item === 0 || item === 1
        : typeof item === 'number' && (kind === 'f32' || kind === 'f64' || elements[index] === item);
    if (!fits) throw new UsageError('BAD_VALUE', `${subject} holds ${kind}, which ${show(item)} is not.`);
  }
  return { byteOffset, elements };
}

function checkArray(type: ArrayType, value: unknown, subject: string): ArrayLike<unknown> {
  if (!Array.isArray(value) && !(ArrayBuffer.isView(value) && 'length' in value)) {
    throw new UsageError('BAD_VALUE', `${subject} takes an array, not ${show(value)}.`);
  }
  const items = value as ArrayLike<unknown>;
  if (items.length > type.length) {
    throw new UsageError(
      'BAD_ARRAY_LENGTH',
      `${subject} holds ${type.length} elements, but got ${items.length}. Declare a longer array.`,
    );
  }
  return items;
}
