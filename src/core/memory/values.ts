/** What each type of field looks like to TypeScript: in a view, in a read-only view, and as a starting value. */
import type { ArrayOfKind, ArrayType, CompoundType, ScalarType, Schema, TextType } from './fields.ts';
import type { ListType, ReadonlyList, StructList, ValueList } from './list.ts';
import type { MapType, ReadonlySlabMap, SlabMap } from './map.ts';
import type { KeyKind, RawField, ReadonlyRawField } from './raw.ts';

/** Anything that is declared with fields: a struct or a resource. */
export interface HasSchema {
  readonly schema: Schema;
}

/** A scalar type with a `$value` reads as that, such as a branded handle. A compound of unknown kind is an object. */
type ScalarOf<Type> = Type extends { readonly $value: infer Value }
  ? Value
  : Type extends TextType
    ? string
    : Type extends ScalarType<infer Kind>
      ? ValueOfKind<Kind>
      : object;

type ValueOfKind<Kind> = Kind extends 'bool' ? boolean : Kind extends 'i64' | 'u64' ? bigint : number;

type ValueOf<Type> =
  Type extends ArrayType<infer Kind>
    ? ArrayOfKind[Kind]
    : Type extends ListType<infer Element>
      ? Element extends HasSchema
        ? StructList<View<Element>>
        : ValueList<ScalarOf<Element>>
      : Type extends MapType<infer Key, infer Value>
        ? SlabMap<Key['kind'], View<Value>>
        : Type extends HasSchema
          ? View<Type>
          : ScalarOf<Type>;

type ReadonlyValueOf<Type> =
  Type extends ListType<infer Element>
    ? ReadonlyList<ReadonlyValueOf<Element>>
    : Type extends MapType<infer Key, infer Value>
      ? ReadonlySlabMap<Key['kind'], ReadonlyView<Value>>
      : Type extends HasSchema
        ? ReadonlyView<Type>
        : ReadonlyArrayOf<ValueOf<Type>>;

type Mutators = 'set' | 'fill' | 'sort' | 'reverse' | 'copyWithin';

type ReadonlyArrayOf<Value> = Value extends ArrayBufferView
  ? Readonly<Omit<Value, Mutators | 'subarray'>> & {
      subarray(from?: number, to?: number): ReadonlyArrayOf<Value>;
    }
  : Value;

type NamesOf<S, Type> = { [Name in keyof S]: S[Name] extends Type ? Name : never }[keyof S];

type FixedNames<S> = NamesOf<S, ArrayType | CompoundType>;

type KeyNames<S> = NamesOf<S, { readonly kind: KeyKind }>;

type RawOf<Type, IsWritable> = Type extends { readonly kind: infer Kind extends KeyKind }
  ? IsWritable extends true
    ? RawField<Kind>
    : ReadonlyRawField<Kind>
  : never;

type WithRaw<S, IsWritable> = [KeyNames<S>] extends [never]
  ? unknown
  : { readonly $raw: { readonly [Name in KeyNames<S>]: RawOf<S[Name], IsWritable> } };

type Flatten<T> = { [Name in keyof T]: T[Name] } & {};

/** The fields of a struct or a resource, to read and write. An array or a compound is written through, not replaced. */
export type View<Definition extends HasSchema> = Flatten<
  {
    -readonly [Name in Exclude<keyof Definition['schema'], FixedNames<Definition['schema']>>]: ValueOf<
      Definition['schema'][Name]
    >;
  } & { readonly [Name in FixedNames<Definition['schema']>]: ValueOf<Definition['schema'][Name]> }
> &
  WithRaw<Definition['schema'], true>;

/** The fields of a struct or a resource, to read only. */
export type ReadonlyView<Definition extends HasSchema> = {
  readonly [Name in keyof Definition['schema']]: ReadonlyValueOf<Definition['schema'][Name]>;
} & WithRaw<Definition['schema'], false>;

type InitialOfKind<Kind> = Kind extends 'i64' | 'u64' ? bigint | number : ValueOfKind<Kind>;

type InitialValue<Type> =
  Type extends ArrayType<infer Kind>
    ? ArrayLike<Kind extends 'bool' ? boolean | number : InitialOfKind<Kind>>
    : Type extends ListType<infer Element>
      ? Iterable<InitialValue<Element>>
      : Type extends MapType<infer Key, infer Value>
        ? Iterable<readonly [InitialValue<Key>, InitialValue<Value>]>
        : Type extends HasSchema
          ? InitialValues<Type['schema']>
          : Type extends ScalarType<infer Kind>
            ? InitialOfKind<Kind>
            : Type extends TextType
              ? string
              : object;

/** Starting values for some fields. The other fields, and the rest of a short array, start at zero. */
export type InitialValues<S extends Schema> = { readonly [Name in keyof S]?: InitialValue<S[Name]> };
