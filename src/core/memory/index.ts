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
  type ScalarType,
  type Schema,
  u8,
  u16,
  u32,
} from './fields.ts';
export type { InitialValues } from './initial-values.ts';
export { defineStruct, type Struct } from './struct.ts';
export type { ReadonlyView, View } from './view.ts';
