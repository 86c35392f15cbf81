/**
 * The getters and setters of views. Hot path.
 *
 * V8 keeps type feedback per place in the source, so each scalar kind has its own line: a shared one would
 * see nine array classes and go megamorphic. Each accessor stays under the 27 bytes of bytecode that V8
 * inlines whatever its budget, so a fraction is never boxed on its way in or out. Once inlined, `index` is a
 * constant.
 */
import type { ArrayOfKind, ScalarKind } from './fields.ts';

/** What a view holds: for each scalar kind among its fields, a typed array over all its bytes. */
export type Backing = { readonly [Kind in ScalarKind as `$${Kind}`]: ArrayOfKind[Kind] };

/** For each scalar kind, makes the accessors of the field that is element `index` of that kind's array. */
export type AccessorTable<Self> = Record<ScalarKind, (index: number) => PropertyDescriptor & ThisType<Self>>;

// biome-ignore format: reads as a table
export const ACCESSORS: AccessorTable<Backing> = {
  i8:   (index) => ({ get(): number { return this.$i8[index]; },  set(value: number) { this.$i8[index] = value; } }),
  u8:   (index) => ({ get(): number { return this.$u8[index]; },  set(value: number) { this.$u8[index] = value; } }),
  i16:  (index) => ({ get(): number { return this.$i16[index]; }, set(value: number) { this.$i16[index] = value; } }),
  u16:  (index) => ({ get(): number { return this.$u16[index]; }, set(value: number) { this.$u16[index] = value; } }),
  i32:  (index) => ({ get(): number { return this.$i32[index]; }, set(value: number) { this.$i32[index] = value; } }),
  u32:  (index) => ({ get(): number { return this.$u32[index]; }, set(value: number) { this.$u32[index] = value; } }),
  f32:  (index) => ({ get(): number { return this.$f32[index]; }, set(value: number) { this.$f32[index] = value; } }),
  f64:  (index) => ({ get(): number { return this.$f64[index]; }, set(value: number) { this.$f64[index] = value; } }),
  bool: (index) => ({ get(): boolean { return this.$bool[index] !== 0; }, set(on: boolean) { this.$bool[index] = on ? 1 : 0; } }),
};
