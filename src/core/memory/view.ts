/**
 * Views: objects whose properties are the fields of a layout, stored in a buffer. Making one is cold.
 *
 * Invariant: all views with the same fields share one hidden class, in whichever world or buffer they lie, so code
 * that reads them stays monomorphic.
 */
import { INSPECT } from '../inspect.ts';
import { ACCESSORS } from './accessors.ts';
import { type ArrayOfKind, ArrayType, type ScalarType, type Schema } from './fields.ts';
import type { Field, Layout } from './layout.ts';

/** Anything that is declared with fields: a struct or a resource. */
export interface HasSchema {
  readonly schema: Schema;
}

type ValueOf<Type> =
  Type extends ArrayType<infer Kind>
    ? ArrayOfKind[Kind]
    : Type extends ScalarType<infer Kind>
      ? ScalarOf<Kind>
      : never;

type ScalarOf<Kind> = Kind extends 'bool' ? boolean : number;

type ArrayNames<S> = { [Name in keyof S]: S[Name] extends ArrayType ? Name : never }[keyof S];

type Flatten<T> = { [Name in keyof T]: T[Name] } & {};

type Mutators = 'set' | 'fill' | 'sort' | 'reverse' | 'copyWithin';

type ReadonlyValue<Value> = Value extends ArrayBufferView
  ? Readonly<Omit<Value, Mutators | 'subarray'>> & {
      subarray(from?: number, to?: number): ReadonlyValue<Value>;
    }
  : Value;

/** The fields of a struct or a resource, to read and write. An array field is written through, not replaced. */
export type View<Definition extends HasSchema> = Flatten<
  {
    -readonly [Name in Exclude<keyof Definition['schema'], ArrayNames<Definition['schema']>>]: ValueOf<
      Definition['schema'][Name]
    >;
  } & { readonly [Name in ArrayNames<Definition['schema']>]: ValueOf<Definition['schema'][Name]> }
>;

/** The fields of a struct or a resource, to read only. */
export type ReadonlyView<Definition extends HasSchema> = {
  readonly [Name in keyof Definition['schema']]: ReadonlyValue<ValueOf<Definition['schema'][Name]>>;
};

/** A record that users only read, as the code that fills it sees it. */
export type Mutable<T> = { -readonly [Name in keyof T]: T[Name] };

/** Makes a view of the bytes at `byteOffset`, which must be a multiple of 8. */
export type ViewFactory = (buffer: ArrayBufferLike, byteOffset: number) => object;

/** Thousands of classes would overflow V8's shared inline cache, which accessors use until they are inlined. */
const factoryByFields: Map<string, ViewFactory> = new Map();

/** Bounds what is kept for a program that makes up schemas without end. */
const MAX_SHARED_FACTORIES: number = 4096;

/** The maker of a layout's views. */
export function viewFactoryOf(layout: Layout): ViewFactory {
  const fields = JSON.stringify(layout.fields);
  const factory = factoryByFields.get(fields) ?? createViewFactory(layout);
  if (factoryByFields.size < MAX_SHARED_FACTORIES) factoryByFields.set(fields, factory);
  return factory;
}

function createViewFactory(layout: Layout): ViewFactory {
  class View {}
  const scalarTypes = new Set<ScalarType>();
  describeAsPlainObject(View.prototype, layout);
  for (const { name, type, byteOffset } of layout.fields) {
    if (type instanceof ArrayType) continue;
    scalarTypes.add(type);
    const accessors = ACCESSORS[type.kind](byteOffset / type.byteLength);
    Object.defineProperty(View.prototype, name, { ...accessors, enumerable: true });
  }

  return (buffer: ArrayBufferLike, start: number): object => {
    const view = new View();
    for (const { kind, ArrayClass, byteLength } of scalarTypes) {
      const value = new ArrayClass(buffer, start, layout.byteLength / byteLength);
      Object.defineProperty(view, `$${kind}`, { value });
    }
    for (const { name, type, byteOffset } of layout.fields) {
      if (!(type instanceof ArrayType)) continue;
      const value = new type.element.ArrayClass(buffer, start + byteOffset, type.length);
      Object.defineProperty(view, name, { value, enumerable: true });
    }
    // A misspelt field then throws, where it would have made a property outside the slab.
    return Object.preventExtensions(view);
  };
}

/** Makes `console.log` and `JSON.stringify` show the fields, which they would miss as accessors. */
export function describeAsPlainObject(prototype: object, layout: Layout): void {
  function copyFields(this: Record<string, number | boolean | ArrayLike<number>>): object {
    return Object.fromEntries(
      layout.fields.map(({ name }: Field): [string, unknown] => {
        const value = this[name];
        return [name, typeof value === 'object' ? Array.from(value) : value];
      }),
    );
  }
  for (const key of ['toJSON', INSPECT]) {
    Object.defineProperty(prototype, key, { value: copyFields, configurable: true });
  }
}
