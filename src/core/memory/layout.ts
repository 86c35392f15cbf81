/**
 * Where each field of a schema lies. Cold path.
 *
 * Invariants: fields keep their declared order and natural alignment, and a layout's
 * size is a multiple of a word, so layouts placed end to end stay aligned.
 */
import { LimitError, show, UsageError } from '../errors.ts';
import {
  ArrayType,
  CompoundType,
  type FieldType,
  ScalarType,
  type Schema,
  scalarOf,
  TextType,
  typeName,
} from './fields.ts';

/** The size and alignment of the widest scalar. */
export const WORD_BYTES: number = 8;

/** The largest slab. Every offset into it is a 32-bit integer. */
export const MAX_SLAB_BYTES: number = 2 ** 31;

const CACHE_LINE_BYTES: number = 64;
const PAGE_BYTES: number = 4096;

/** One field, placed. */
export interface Field {
  readonly name: string;
  readonly type: FieldType;
  readonly byteOffset: number;
}

/** All fields of a schema, placed. */
export interface Layout {
  readonly fields: readonly Field[];
  readonly byteLength: number;
  /** The names and types of its fields: `{"x":f32}`. Layouts with one signature are laid out alike. */
  readonly signature: string;
}

/** Checks `schema` and places its fields. `owner` names it in errors. */
export function layOut(schema: Schema, owner: string): Layout {
  if (!isPlainObject(schema)) {
    throw new UsageError(
      'BAD_FIELD',
      `The fields of ${owner} must be a plain object such as { price: f64 }. ` +
        'Note that __proto__ in an object literal sets the prototype and makes no field.',
    );
  }
  const fields: Field[] = [];
  let end = 0;
  let gap = 0;
  for (const [name, type] of Object.entries(schema)) {
    checkField(name, type, owner);
    const byteOffset = alignUp(
      end + gap,
      type instanceof CompoundType ? WORD_BYTES : scalarOf(type).byteLength,
    );
    fields.push({ name, type, byteOffset });
    end = byteOffset + type.byteLength;
    gap = gapAfter(type.byteLength);
  }
  checkSlabSize(end, owner);
  const signature = `{${fields.map(({ name, type }) => `${JSON.stringify(name)}:${typeName(type)}`)}}`;
  return { fields, byteLength: Math.max(WORD_BYTES, alignUp(end, WORD_BYTES)), signature };
}

/**
 * The space to leave after a block. Arrays that start a whole number of pages apart have their nth elements in
 * one cache set, and evict each other there. A cache line between them spreads them out.
 */
export function gapAfter(byteLength: number): number {
  return byteLength % PAGE_BYTES === 0 ? CACHE_LINE_BYTES : 0;
}

/** Refuses a slab that `owner` would grow past the limit. */
export function checkSlabSize(byteLength: number, owner: string): void {
  if (byteLength > MAX_SLAB_BYTES) {
    throw new LimitError(
      'SLAB_TOO_LARGE',
      `With ${owner} the slab needs ${byteLength} bytes, and the limit is 2 GiB. Shorten its arrays.`,
    );
  }
}

function checkField(name: string, type: unknown, owner: string): void {
  if (name.startsWith('$')) {
    throw new UsageError(
      'BAD_FIELD',
      `Rename the field ${show(name)} of ${owner}: names that start with $ are reserved.`,
    );
  }
  if (![ScalarType, ArrayType, TextType, CompoundType].some((Type) => type instanceof Type)) {
    throw new UsageError(
      'BAD_FIELD',
      `The field ${show(name)} of ${owner} needs a type such as f64 or array(i32, 8), not ${show(type)}.`,
    );
  }
}

/** Whether `value` is an object literal, of any realm. */
export function isPlainObject(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  // Counts links and does not compare with Object.prototype, which differs between realms.
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Rounds `offset` up to a multiple of `alignment`. */
export function alignUp(offset: number, alignment: number): number {
  return Math.ceil(offset / alignment) * alignment;
}
