/** Field types as they are stored: reading their names, and telling whether one has room for another. Cold path. */
import { InputError, show } from '../../core/errors.ts';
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
  i64,
  type ScalarType,
  TextType,
  text,
  typeName,
  u8,
  u16,
  u32,
  u64,
} from '../../core/memory/fields.ts';
import { type ElementType, ListType, list } from '../../core/memory/list.ts';
import { MapType, map } from '../../core/memory/map.ts';
import type { KeyType } from '../../core/memory/raw.ts';
import { defineStruct, Struct } from '../../core/memory/struct.ts';

const SCALARS: readonly ScalarType[] = [i8, u8, i16, u16, i32, u32, i64, u64, f32, f64, bool];

/** An array of `bool` is stored as the array of `u8` that it appears as. */
export function storedName(type: FieldType): string {
  return type instanceof ArrayType && type.element === bool ? `u8[${type.length}]` : typeName(type);
}

/** Whether a type of this name is one that version 1 of the formats lacks. */
export function isBeyondVersion1(name: string): boolean {
  return !/^([iu](8|16|32)|f32|f64|bool)(\[|$)/.test(name);
}

/** The type of this name. */
export function parseType(name: string): FieldType {
  const tokens = name.match(/"(?:[^"\\]|\\.)*"|\w+|[{}[]/gs) ?? [];
  let at = 0;
  function next(): FieldType {
    const token = tokens[at++];
    if (token === 'text') return text(Number(tokens[at++]));
    if (token === 'list') return list(next() as ElementType, Number(tokens[at++]));
    if (token === 'map') return map(next() as KeyType, next() as Struct, Number(tokens[at++]));
    if (token === '{') {
      const fields: [string, FieldType][] = [];
      for (let key = tokens[at++]; key !== '}'; key = tokens[at++]) fields.push([JSON.parse(key), next()]);
      return defineStruct(Object.fromEntries(fields));
    }
    const scalar = SCALARS.find(({ kind }) => kind === token);
    if (scalar === undefined)
      throw new InputError('NEWER_FORMAT', `The type ${show(name)} is unknown. Upgrade slabrt.`);
    if (tokens[at] !== '[') return scalar;
    at += 2;
    return array(scalar, Number(tokens[at - 1]));
  }
  return next();
}

/** Whether whatever `saved` holds loads into `now` as it is: the same type, with more room or more fields at most. */
export function fitsInto(saved: FieldType, now: FieldType): boolean {
  if (saved instanceof TextType && now instanceof TextType) return saved.capacity <= now.capacity;
  if (saved instanceof ListType && now instanceof ListType)
    return saved.capacity <= now.capacity && fitsInto(saved.element, now.element);
  if (saved instanceof MapType && now instanceof MapType)
    return saved.capacity <= now.capacity && fitsInto(saved.key, now.key) && fitsInto(saved.value, now.value);
  if (saved instanceof Struct && now instanceof Struct)
    return saved.layout.fields.every(
      ({ name, type }) => Object.hasOwn(now.schema, name) && fitsInto(type, now.schema[name]),
    );
  return storedName(saved) === storedName(now);
}

/** `fitsInto`, by names. */
export function nameFitsInto(saved: string, now: string): boolean {
  return saved === now || fitsInto(parseType(saved), parseType(now));
}
