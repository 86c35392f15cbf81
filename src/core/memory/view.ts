/**
 * Views: objects whose properties are the fields of a layout, stored in a buffer. Making one is cold.
 *
 * Invariant: all views with the same fields share one hidden class, in whichever world or buffer they lie, so code
 * that reads them stays monomorphic.
 */
import { show } from '../errors.ts';
import { INSPECT } from '../inspect.ts';
import { ACCESSORS } from './accessors.ts';
import {
  ArrayType,
  type Backing,
  CompoundType,
  type Part,
  ScalarType,
  scalarsIn,
  TextType,
} from './fields.ts';
import { type Field, type Layout, WORD_BYTES } from './layout.ts';
import { createRaws } from './raw.ts';
import { readText, writeText } from './text.ts';

export type { HasSchema, ReadonlyView, View } from './values.ts';

/** A record that users only read, as the code that fills it sees it. */
export type Mutable<T> = { -readonly [Name in keyof T]: T[Name] };

/** What every view has besides its fields, whether it is fixed or moves. */
export interface ViewInternals extends Backing, Part {
  readonly $layout: Layout;
}

/** Makes a view of the bytes at `byteOffset`, which must be a multiple of 8. */
export type ViewFactory = (buffer: ArrayBufferLike, byteOffset: number) => object;

/** Bounds what is kept for a program that makes up schemas without end. */
const MAX_SHARED = 4096;

/**
 * Makes `create` answer alike for layouts with the same fields. Thousands of classes would overflow V8's shared
 * inline cache, which accessors use until they are inlined.
 */
export function sharedByFields<T>(create: (layout: Layout) => T): (layout: Layout) => T {
  const bySignature = new Map<string, T>();
  const byLayout = new WeakMap<Layout, T>();
  return (layout) => {
    const made = byLayout.get(layout) ?? bySignature.get(layout.signature) ?? create(layout);
    if (bySignature.size < MAX_SHARED) bySignature.set(layout.signature, made);
    else byLayout.set(layout, made);
    return made;
  };
}

/** The maker of a layout's views. */
export const viewFactoryOf: (layout: Layout) => ViewFactory = sharedByFields((layout) => {
  class View {}
  describeAsPlainObject(View.prototype, layout);
  Object.defineProperties(View.prototype, { $layout: { value: layout }, $word: { value: 0 } });
  for (const field of layout.fields) {
    const { name, type, byteOffset } = field;
    if (type instanceof TextType) Object.defineProperty(View.prototype, name, textAccessors(field));
    if (!(type instanceof ScalarType)) continue;
    const accessors = ACCESSORS[type.kind](byteOffset / type.byteLength);
    Object.defineProperty(View.prototype, name, { ...accessors, enumerable: true });
  }
  const scalars = scalarsIn(layout.fields.map(({ type }) => type));

  return (buffer, start) => {
    const view = addBacking(new View(), scalars, buffer, start, layout.byteLength);
    for (const { name, type, byteOffset } of layout.fields) {
      let value: object;
      if (type instanceof ArrayType)
        value = new type.element.ArrayClass(buffer, start + byteOffset, type.length);
      else if (type instanceof CompoundType) value = type.createPart(view, byteOffset / WORD_BYTES, false);
      else continue;
      Object.defineProperty(view, name, { value, enumerable: true });
    }
    const raws = createRaws(layout, view, { $word: 0 });
    if (raws !== undefined) Object.defineProperty(view, '$raw', { value: raws });
    // A misspelt field then throws, where it would have made a property outside the slab.
    return Object.preventExtensions(view);
  };
});

/** Gives `target` a typed array of each of `scalars` over these bytes. */
export function addBacking<T extends object>(
  target: T,
  scalars: Iterable<ScalarType>,
  buffer: ArrayBufferLike,
  byteOffset: number,
  byteLength: number,
): T & Backing {
  for (const { kind, ArrayClass } of scalars) {
    const value = new ArrayClass(buffer, byteOffset, byteLength / ArrayClass.BYTES_PER_ELEMENT);
    Object.defineProperty(target, `$${kind}`, { value });
  }
  return target as T & Backing;
}

/** Gives `target` the typed arrays of `backing` that are among `scalars`. */
export function shareBacking(target: object, scalars: Iterable<ScalarType>, backing: Backing): void {
  for (const { kind } of scalars) Object.defineProperty(target, `$${kind}`, { value: backing[`$${kind}`] });
}

/** The accessors of a text field, in any view. */
export function textAccessors({
  name,
  type,
  byteOffset,
}: Field): PropertyDescriptor & ThisType<ViewInternals> {
  const { capacity } = type as TextType;
  const index = byteOffset >> 2;
  const subject = `the field ${show(name)}`;
  return {
    enumerable: true,
    get(): string {
      return readText(this, (this.$word << 1) + index, capacity);
    },
    set(value: string): void {
      writeText(this, (this.$word << 1) + index, capacity, value, subject);
    },
  };
}

/** Makes `console.log` and `JSON.stringify` show the fields, which they would miss as accessors. */
export function describeAsPlainObject(prototype: object, layout: Layout): void {
  describeAs(prototype, (view: Record<string, unknown>, copy) =>
    Object.fromEntries(layout.fields.map(({ name }) => [name, copy(view[name])])),
  );
}

/** The same for any form. `plain` passes what it holds through `copy`. JSON has a 64-bit integer as a string. */
export function describeAs<T>(
  prototype: object,
  plain: (self: T, copy: (value: unknown) => unknown) => object,
): void {
  for (const key of ['toJSON', INSPECT]) {
    const copy = (value: unknown): unknown => {
      if (typeof value === 'bigint' && key === 'toJSON') return String(value);
      if (ArrayBuffer.isView(value)) return Array.from(value as Uint8Array, copy);
      return typeof value === 'object' ? Reflect.get(Object.getPrototypeOf(value), key).call(value) : value;
    };
    function describe(this: T): object {
      return plain(this, copy);
    }
    Object.defineProperty(prototype, key, { value: describe, configurable: true });
  }
}
