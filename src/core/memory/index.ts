/** What `slabrt` exports of this folder. */
export {
  type ArrayType,
  array,
  bool,
  f32,
  f64,
  i8,
  i16,
  i32,
  i64,
  type ScalarType,
  type Schema,
  type TextType,
  text,
  u8,
  u16,
  u32,
  u64,
} from './fields.ts';
export { type ListType, list, type ReadonlyList, type StructList, type ValueList } from './list.ts';
export type { RawField, ReadonlyRawField } from './raw.ts';
export { defineStruct, type Struct } from './struct.ts';
export type { InitialValues, ReadonlyView, View } from './values.ts';
