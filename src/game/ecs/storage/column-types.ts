/** What the column of each type of field looks like to TypeScript. */
import type { ArrayOfKind, ArrayType, ScalarType, Schema, TextType } from '../../../core/memory/fields.ts';
import type { KeyKind, RawField, ReadonlyRawField } from '../../../core/memory/raw.ts';
import type { HasSchema, ReadonlyView, View } from '../../../core/memory/view.ts';

/** A column whose rows are no elements of a typed array. */
interface RowsOf<Row> {
  readonly length: number;
  at(row: number): Row;
}

interface Texts extends RowsOf<string> {
  /** A text that does not fit throws, and changes nothing. */
  set(row: number, value: string): void;
}

/** An `entity` column gives handles. */
type Branded<Type> = Type extends { readonly $value: infer Value } ? { [row: number]: Value } : unknown;

type ColumnOf<Type extends Schema[string]> =
  Type extends ArrayType<infer Kind>
    ? ArrayOfKind[Kind]
    : Type extends ScalarType<infer Kind>
      ? ArrayOfKind[Kind] & Branded<Type>
      : Type extends TextType
        ? Texts
        : Type extends HasSchema
          ? FieldColumns<Type['schema']>
          : RowsOf<View<{ schema: { field: Type } }> extends { field: infer Row } ? Row : never>;

type ReadonlyValue<Type extends Schema[string]> = ReadonlyView<{ schema: { field: Type } }>['field'];

type ReadonlyColumnOf<Type extends Schema[string]> = Type extends ArrayType
  ? ReadonlyValue<Type>
  : Type extends ScalarType<infer Kind>
    ? ReadonlyValue<ArrayType<Kind>> & Readonly<Branded<Type>>
    : Type extends HasSchema
      ? ReadonlyFieldColumns<Type['schema']>
      : RowsOf<ReadonlyValue<Type>>;

type RawColumns<S, IsWritable> = {
  readonly [Name in keyof S as S[Name] extends { readonly kind: KeyKind } ? Name : never]: S[Name] extends {
    readonly kind: infer Kind extends KeyKind;
  }
    ? RowsOf<IsWritable extends true ? RawField<Kind> : ReadonlyRawField<Kind>>
    : never;
};

type WithRaw<S, IsWritable> = [keyof RawColumns<S, IsWritable>] extends [never]
  ? unknown
  : { readonly $raw: RawColumns<S, IsWritable> };

/** A column for each field. */
export type FieldColumns<S extends Schema> = { readonly [Name in keyof S]: ColumnOf<S[Name]> } & WithRaw<
  S,
  true
>;

/** The same, to read only. */
export type ReadonlyFieldColumns<S extends Schema> = {
  readonly [Name in keyof S]: ReadonlyColumnOf<S[Name]>;
} & WithRaw<S, false>;
