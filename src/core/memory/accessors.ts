/**
 * The getters and setters of views. Hot path.
 *
 * V8 keeps type feedback per place in the source, so each scalar kind has its own line: a shared one would
 * see many array classes and go megamorphic. Each accessor stays under the 27 bytes of bytecode that V8
 * inlines whatever its budget, so a fraction is never boxed on its way in or out. Once inlined, `index` is a
 * constant.
 */
import type { Backing, Part, ScalarKind } from './fields.ts';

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
  i64:  (index) => ({ get(): bigint { return this.$i64[index]; }, set(value: bigint) { this.$i64[index] = value; } }),
  u64:  (index) => ({ get(): bigint { return this.$u64[index]; }, set(value: bigint) { this.$u64[index] = value; } }),
  bool: (index) => ({ get(): boolean { return this.$bool[index] !== 0; }, set(on: boolean) { this.$bool[index] = on ? 1 : 0; } }),
};

/** For views whose `$word` tells which record they stand for. */
// biome-ignore format: reads as a table
export const MOVING_ACCESSORS: AccessorTable<Backing & Part> = {
  i8:   (index) => ({ get(): number { return this.$i8[(this.$word << 3) + index]; },  set(value: number) { this.$i8[(this.$word << 3) + index] = value; } }),
  u8:   (index) => ({ get(): number { return this.$u8[(this.$word << 3) + index]; },  set(value: number) { this.$u8[(this.$word << 3) + index] = value; } }),
  i16:  (index) => ({ get(): number { return this.$i16[(this.$word << 2) + index]; }, set(value: number) { this.$i16[(this.$word << 2) + index] = value; } }),
  u16:  (index) => ({ get(): number { return this.$u16[(this.$word << 2) + index]; }, set(value: number) { this.$u16[(this.$word << 2) + index] = value; } }),
  i32:  (index) => ({ get(): number { return this.$i32[(this.$word << 1) + index]; }, set(value: number) { this.$i32[(this.$word << 1) + index] = value; } }),
  u32:  (index) => ({ get(): number { return this.$u32[(this.$word << 1) + index]; }, set(value: number) { this.$u32[(this.$word << 1) + index] = value; } }),
  f32:  (index) => ({ get(): number { return this.$f32[(this.$word << 1) + index]; }, set(value: number) { this.$f32[(this.$word << 1) + index] = value; } }),
  f64:  (index) => ({ get(): number { return this.$f64[this.$word + index]; },        set(value: number) { this.$f64[this.$word + index] = value; } }),
  i64:  (index) => ({ get(): bigint { return this.$i64[this.$word + index]; },        set(value: bigint) { this.$i64[this.$word + index] = value; } }),
  u64:  (index) => ({ get(): bigint { return this.$u64[this.$word + index]; },        set(value: bigint) { this.$u64[this.$word + index] = value; } }),
  bool: (index) => ({ get(): boolean { return this.$bool[(this.$word << 3) + index] !== 0; }, set(on: boolean) { this.$bool[(this.$word << 3) + index] = on ? 1 : 0; } }),
};

/** Reads and writes an element of a list of scalars. */
export type ElementAccess = readonly [
  read: (backing: Backing, index: number) => unknown,
  write: (backing: Backing, index: number, value: never) => void,
];

// biome-ignore format: reads as a table
export const ELEMENTS: Record<ScalarKind, ElementAccess> = {
  i8:   [(list, at) => list.$i8[at],  (list, at, value) => { list.$i8[at] = value; }],
  u8:   [(list, at) => list.$u8[at],  (list, at, value) => { list.$u8[at] = value; }],
  i16:  [(list, at) => list.$i16[at], (list, at, value) => { list.$i16[at] = value; }],
  u16:  [(list, at) => list.$u16[at], (list, at, value) => { list.$u16[at] = value; }],
  i32:  [(list, at) => list.$i32[at], (list, at, value) => { list.$i32[at] = value; }],
  u32:  [(list, at) => list.$u32[at], (list, at, value) => { list.$u32[at] = value; }],
  f32:  [(list, at) => list.$f32[at], (list, at, value) => { list.$f32[at] = value; }],
  f64:  [(list, at) => list.$f64[at], (list, at, value) => { list.$f64[at] = value; }],
  i64:  [(list, at) => list.$i64[at], (list, at, value) => { list.$i64[at] = value; }],
  u64:  [(list, at) => list.$u64[at], (list, at, value) => { list.$u64[at] = value; }],
  bool: [(list, at) => list.$bool[at] !== 0, (list, at, on) => { list.$bool[at] = on ? 1 : 0; }],
};
