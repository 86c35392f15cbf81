/** Layouts by name: how stored fields are described, read, and fitted to a struct that may have changed. Cold path. */
import { show } from '../../core/errors.ts';
import {
  ArrayType,
  CompoundType,
  type FieldType,
  ScalarType,
  type Schema,
  scalarsIn,
} from '../../core/memory/fields.ts';
import { applyPatches, encodeField, encodeValues } from '../../core/memory/initial-values.ts';
import { type Field, type Layout, WORD_BYTES } from '../../core/memory/layout.ts';
import { ListType } from '../../core/memory/list.ts';
import { MapType } from '../../core/memory/map.ts';
import { Struct } from '../../core/memory/struct.ts';
import { readText } from '../../core/memory/text.ts';
import { addBacking, type ViewInternals } from '../../core/memory/view.ts';
import { type Migration, needsMigration } from './migrations.ts';
import { fitsInto, nameFitsInto, parseType, storedName } from './types.ts';
import { Fields, isObject, put, type TypedArray } from './values/format.ts';

/** A field as it is stored: its name, its type as in `f64` or `i32[8]`, and its byte offset. */
export type StoredField = readonly [name: string, type: string, byteOffset: number];

type Table = Record<string, unknown>;

/** The fields of a layout, as they are stored. */
export function describeLayout({ fields }: Layout): StoredField[] {
  return fields.map(({ name, type, byteOffset }) => [name, storedName(type), byteOffset]);
}

/** The fields of the record at `start`, a multiple of 8. Its own array fields are views of `bytes`. */
export function readFields(stored: readonly StoredField[], bytes: Uint8Array, start: number): Fields {
  const fields = new Fields({}, {});
  for (const [name, type, byteOffset] of stored) {
    put(fields.types, name, type);
    put(fields.values, name, readField(parseType(type), bytes.buffer, bytes.byteOffset + start + byteOffset));
  }
  return fields;
}

/** The field at `byteOffset` as plain data, in the form of a starting value. */
export function readField(type: FieldType, buffer: ArrayBufferLike, byteOffset: number): unknown {
  if (type instanceof ArrayType) return new type.element.ArrayClass(buffer, byteOffset, type.length);
  if (type instanceof CompoundType)
    return plainOf(
      type,
      type.createPart(addBacking({}, scalarsIn([type]), buffer, byteOffset, type.byteLength), 0, false),
    );
  if (type instanceof ScalarType) {
    const [value] = new type.ArrayClass(buffer, byteOffset, 1);
    return type.kind === 'bool' ? value !== 0 : value;
  }
  const $u8 = new Uint8Array(buffer, byteOffset, type.byteLength);
  return readText({ $u8, $i32: new Int32Array(buffer, byteOffset, 1) }, 0, type.capacity);
}

/** A copy of what a field of this type reads as. */
function plainOf(type: FieldType, value: unknown): unknown {
  if (type instanceof ArrayType) return (value as TypedArray).slice();
  if (type instanceof ListType) return Array.from(value as unknown[], (item) => plainOf(type.element, item));
  if (type instanceof MapType)
    return new Map(
      Array.from(value as Map<unknown, unknown>, ([key, item]) => [key, plainOf(type.value, item)]),
    );
  if (!(type instanceof Struct)) return value;
  return Object.fromEntries(
    type.layout.fields.map((field) => [field.name, plainOf(field.type, (value as Table)[field.name])]),
  );
}

/** Whether `value` came from `struct.create()` or is a slab resource. A view that can move does not count. */
export function isView(value: unknown): value is Table {
  return (
    isObject(value) && !Object.isExtensible(value) && '$layout' in value && !Object.hasOwn(value, '$word')
  );
}

function layoutOf(view: object): Layout {
  return (view as ViewInternals).$layout;
}

const typesByLayout: WeakMap<Layout, Fields['types']> = new WeakMap();

function typesOf(layout: Layout): Fields['types'] {
  let types = typesByLayout.get(layout);
  if (types === undefined) {
    // Arrays and compounds first, as `for...in` lists them and version 1 has them.
    const isOwn = (type: FieldType): boolean => type instanceof ArrayType || type instanceof CompoundType;
    const fields = layout.fields.toSorted((a, b) => Number(isOwn(b.type)) - Number(isOwn(a.type)));
    types = Object.fromEntries(fields.map(({ name, type }) => [name, storedName(type)]));
    typesByLayout.set(layout, types);
  }
  return types;
}

/** The types and the values of a view. Its array fields are the live ones. */
export function fieldsOfView(view: Table): Fields {
  const layout = layoutOf(view);
  if (!layout.fields.some(({ type }) => type instanceof CompoundType))
    return new Fields(typesOf(layout), view);
  const values = layout.fields.map(({ name, type }) => [
    name,
    type instanceof CompoundType ? plainOf(type, view[name]) : view[name],
  ]);
  return new Fields(typesOf(layout), Object.fromEntries(values));
}

/**
 * Returns what writes `saved` to `view`, whose other fields stay, or `undefined` if it is dropped. `migrate` is used
 * only if some field does not fit. Those that do are loaded unless it gives them another value.
 */
export function prepareFields(
  subject: string,
  saved: Fields,
  view: Table,
  migrate: Migration,
): (() => void) | undefined {
  const layout = layoutOf(view);
  const types = typesOf(layout);
  const fits = (name: string): boolean =>
    Object.hasOwn(types, name) && nameFitsInto(saved.types[name], types[name]);
  const misfits = Object.keys(saved.types).filter((name) => !fits(name));
  if (misfits.length === 0) return () => writeFields(layout, saved.values, view);
  const problems = misfits.map(
    (name) =>
      `the field ${show(name)} was ${Object.hasOwn(types, name) ? `${saved.types[name]} and is now ${types[name]}` : 'removed'}`,
  );
  if (migrate === undefined) throw needsMigration(subject, problems.join(', and '));
  const schema = Object.entries(saved.types).map(([name, type]) => [name, parseType(type)]);
  const kept = fittingPart(Object.fromEntries(schema), layout, saved.values);
  const migrated = migrate({ ...saved.values }) as Table | null;
  if (migrated === null) return undefined;
  const checked = new ArrayBuffer(layout.byteLength);
  applyPatches(encodeValues(layout, migrated, subject), checked, 0);
  const given = givenPart(layout, migrated, checked, 0);
  return () => {
    writeFields(layout, kept, view);
    writeFields(layout, given, view);
  };
}

/** Those of `values` that load as they are, in nested structs too. */
function fittingPart(saved: Schema, { fields }: Layout, values: Readonly<Table>): Table {
  const part: Table = {};
  for (const { name, type } of fields) {
    if (!Object.hasOwn(saved, name)) continue;
    const was = saved[name];
    if (was instanceof Struct && type instanceof Struct)
      put(part, name, fittingPart(was.schema, type.layout, values[name] as Table));
    else if (fitsInto(was, type)) put(part, name, values[name]);
  }
  return part;
}

/** The fields that `values` names, read back from `buffer`: a view's are accessors, and an iterator is spent. */
function givenPart({ fields }: Layout, values: Table, buffer: ArrayBuffer, start: number): Table {
  const part: Table = {};
  for (const name in values) {
    if (values[name] === undefined) continue;
    const { type, byteOffset } = fields.find((field) => field.name === name) as Field;
    const value =
      type instanceof Struct
        ? givenPart(type.layout, values[name] as Table, buffer, start + byteOffset)
        : readField(type, buffer, start + byteOffset);
    put(part, name, value);
  }
  return part;
}

/** Takes checked values. A nested struct's other fields stay too. */
function writeFields({ fields }: Layout, values: Readonly<Table>, view: Table): void {
  for (const { name, type, byteOffset } of fields) {
    const value = isView(values) || Object.hasOwn(values, name) ? values[name] : undefined;
    if (value === undefined) continue;
    if (type instanceof Struct) writeFields(type.layout, value as Table, view[name] as Table);
    else if (type instanceof CompoundType) {
      const { $i32, $word } = view as unknown as ViewInternals;
      $i32.set(encodeField(type, value, name) as Int32Array, ($word * WORD_BYTES + byteOffset) / 4);
    } else if (type instanceof ArrayType) {
      const elements = view[name] as Uint8Array;
      const source = (
        ArrayBuffer.isView(value) && value.constructor === elements.constructor
          ? value
          : encodeField(type, value, name)
      ) as Uint8Array;
      if (source.length < elements.length)
        elements.set(new type.element.ArrayClass(elements.length) as Uint8Array);
      elements.set(source);
    } else view[name] = typeof view[name] === 'bigint' ? BigInt(value as number) : value;
  }
}
