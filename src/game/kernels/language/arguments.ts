/** What a kernel's function is given, to TypeScript. */
import type { ArrayType, ScalarType, Schema } from '../../../core/memory/fields.ts';
import type { Param } from '../../../core/world/params.ts';
import type { Query } from '../../ecs/queries/query.ts';
import type { NumberType } from '../program.ts';
import type { Bool, Num } from './scalars.ts';
import type { NumField } from './vector.ts';

/** A condition that the kernel can write: a `bool` field of a component that its query names under `write`. */
export interface BoolField extends Bool {
  set(value: Bool | boolean): void;
}

/** A field of a resource that the kernel takes with `write`. As an expression it has its value before the run. */
export interface Total<T extends NumberType> extends Num<T> {
  /** Sets it to the sum over all entities, worked out in `f64`. A condition counts as 1 or 0. */
  setSum(value: Num | Bool | number): void;
  setMin(value: Num): void;
  setMax(value: Num): void;
}

type Access = 'read' | 'set' | 'fold';

type NumOf<T extends NumberType, A extends Access> = { read: Num<T>; set: NumField<T>; fold: Total<T> }[A];

type ScalarOf<Kind, A extends Access> = Kind extends 'bool'
  ? { read: Bool; set: BoolField; fold: Bool }[A]
  : Kind extends 'i64' | 'u64'
    ? never
    : NumOf<Kind extends 'f32' | 'f64' ? Kind : 'i32', A>;

type FieldOf<Type, A extends Access> =
  Type extends ArrayType<infer Kind>
    ? readonly ScalarOf<Kind, A>[]
    : Type extends ScalarType<infer Kind>
      ? ScalarOf<Kind, A>
      : FieldsOf<Type, A>;

type FieldsOf<Definition, A extends Access> = Definition extends { readonly schema: infer S extends Schema }
  ? { readonly [Name in keyof S]: FieldOf<S[Name], A> }
  : never;

type ComponentsOf<Terms, Term extends string, A extends Access> =
  Terms extends Record<Term, infer Named>
    ? { readonly [Name in keyof Named]: FieldsOf<Named[Name], A> }
    : unknown;

type ArgumentOf<P> =
  P extends Param<unknown, { read: infer Key }>
    ? FieldsOf<Key, 'read'>
    : P extends Param<unknown, { write: infer Key }>
      ? FieldsOf<Key, 'fold'>
      : P extends Param<Query<infer Terms>>
        ? ComponentsOf<Terms, 'read', 'read'> & ComponentsOf<Terms, 'write', 'set'>
        : never;

/** For each param, its fields as expressions. */
export type KernelArguments<Params extends readonly Param[]> = {
  -readonly [Index in keyof Params]: ArgumentOf<Params[Index]>;
};
