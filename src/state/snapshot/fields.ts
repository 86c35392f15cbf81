/** Layouts by name: how stored fields are described, read, and fitted to a struct that may have changed. Cold path. */
import { show } from '../../core/errors.ts';
import {
  ArrayType,
  array,
  bool,
  type FieldType,
  f32,
  f64,
  i8,
  i16,
  i32,
  type ScalarKind,
  type ScalarType,
  scalarOf,
  u8,
  u16,
  u32,
} from '../../core/memory/fields.ts';
import { encodeValues } from '../../core/memory/initial-values.ts';
import { type Field, type Layout, layOut } from '../../core/memory/layout.ts';
import { type Migration, needsMigration } from './migrations.ts';
import { Fields, isObject, put, type TypedArray } from './values/format.ts';

/** A field as it is stored: its name, its type as in `f64` or `i32[8]`, and its byte offset. */
export type StoredField = readonly [name: string, type: string, byteOffset: number];

const SCALARS: Readonly<Record<ScalarKind, ScalarType>> = { i8, u8, i16, u16, i32, u32, f32, f64, bool };

type Table = Record<string, unknown>;

/** The fields of a layout, as they are stored. */
export function describeLayout({ fields }: Layout): StoredField[] {
  return fields.map(({ name, type, byteOffset }: Field): StoredField => [name, typeName(type), byteOffset]);
}

/** The fields of the record at `start`, a multiple of 8. Arrays are views of `bytes`. */
export function readFields(stored: readonly StoredField[], bytes: Uint8Array, start: number): Fields {
  const fields = new Fields({}, {});
  for (const [name, text, byteOffset] of stored) {
    const type = parseType(text);
    const { kind, ArrayClass } = scalarOf(type);
    const isArray = type instanceof ArrayType;
    const elements = new ArrayClass(
      bytes.buffer,
      bytes.byteOffset + start + byteOffset,
      isArray ? type.length : 1,
    );
    put(fields.types, name, text);
    put(fields.values, name, isArray ? elements : kind === 'bool' ? elements[0] !== 0 : elements[0]);
  }
  return fields;
}

const typesByClass: WeakMap<object, Record<string, string>> = new WeakMap();

/** Whether `value` came from `struct.create()` or is a slab resource. A cursor's view moves, and does not count. */
export function isView(value: unknown): value is Table {
  if (!isObject(value) || Object.isExtensible(value) || Object.hasOwn(value, '$word')) return false;
  // Only `describeAsPlainObject` makes one function serve as both.
  const toJSON = Reflect.get(value, 'toJSON');
  return toJSON !== undefined && toJSON === Reflect.get(value, Symbol.for('nodejs.util.inspect.custom'));
}

/** The types and the live values of a view. */
export function fieldsOfView(view: Table): Fields {
  const prototype = Object.getPrototypeOf(view);
  const types = typesByClass.get(prototype) ?? findTypes(view);
  typesByClass.set(prototype, types);
  return new Fields(types, view);
}

/** Why `saved` cannot load into fields of these `types` as it is, if it cannot. */
function findMisfit(saved: Fields['types'], types: Fields['types']): string | undefined {
  const misfits = Object.entries(saved).flatMap(([name, type]: [string, string]): string[] => {
    if (!Object.hasOwn(types, name)) return [`the field ${show(name)} was removed`];
    return types[name] === type ? [] : [`the field ${show(name)} was ${type} and is now ${types[name]}`];
  });
  return misfits.length > 0 ? misfits.join(', and ') : undefined;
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
  const { types } = fieldsOfView(view);
  const misfit = findMisfit(saved.types, types);
  let { values } = saved;
  if (misfit !== undefined) {
    if (migrate === undefined) throw needsMigration(subject, misfit);
    const migrated = migrate({ ...values });
    if (migrated === null) return undefined;
    const fitting = Object.entries(values).filter(
      ([name]: [string, unknown]): boolean => types[name] === saved.types[name],
    );
    values = { ...Object.fromEntries(fitting), ...checkValues(subject, migrated, types) };
  }
  return (): void => {
    for (const name in values) {
      const [field, value] = [view[name], values[name]];
      if (isObject(field)) (field as Uint8Array).fill(0, (value as TypedArray).length).set(value as never);
      else if (value !== undefined) view[name] = value;
    }
  };
}

function checkValues(subject: string, values: unknown, types: Fields['types']): Table {
  const schema = Object.entries(types).map(([name, type]: [string, string]): [string, FieldType] => [
    name,
    parseType(type),
  ]);
  encodeValues(layOut(Object.fromEntries(schema), subject), values, subject);
  return Object.fromEntries(
    Object.entries(values ?? {}).filter(([, value]: [string, unknown]): boolean => value !== undefined),
  );
}

/** A view does not name its struct, but each getter shows its kind by the array that it reads. */
function findTypes(view: Table): Record<string, string> {
  const types: Record<string, string> = {};
  for (const name in view) {
    const spy = new Proxy(
      {},
      {
        get(_: object, backing: string): number[] {
          put(types, name, backing.slice(1));
          return [0];
        },
      },
    );
    const value: unknown = Reflect.get(view, name, spy);
    if (isObject(value)) put(types, name, `${elementKind(value)}[${(value as TypedArray).length}]`);
  }
  return types;
}

function elementKind(elements: object): string {
  const [, sort, bits] = /^(.)\D+(\d+)/.exec(elements.constructor.name) as string[];
  return sort.toLowerCase() + bits;
}

/** An array of `bool` is stored as the array of `u8` that it appears as. */
function typeName(type: FieldType): string {
  if (!(type instanceof ArrayType)) return type.kind;
  return `${type.element.kind === 'bool' ? 'u8' : type.element.kind}[${type.length}]`;
}

function parseType(text: string): FieldType {
  const [kind, length] = text.split('[');
  const scalar = SCALARS[kind as ScalarKind];
  return length === undefined ? scalar : array(scalar, Number.parseInt(length, 10));
}
