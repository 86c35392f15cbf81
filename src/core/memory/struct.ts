/** Structs: flat records of typed fields, the form in which events and resources are stored. */
import type { Schema } from './fields.ts';
import { applyPatches, encodeValues, type InitialValues } from './initial-values.ts';
import { type Layout, layOut } from './layout.ts';
import { type View, type ViewFactory, viewFactoryOf } from './view.ts';

/** The definition of a record. It holds no state. */
export class Struct<S extends Schema = Schema> {
  readonly schema: S;
  /** The size of one record, a multiple of 8. */
  readonly byteLength: number;
  /** @internal */
  readonly layout: Layout;
  /** @internal */
  readonly viewAt: ViewFactory;

  /** @internal */
  constructor(schema: S, owner: string) {
    this.layout = layOut(schema, owner);
    this.schema = Object.freeze({ ...schema });
    this.byteLength = this.layout.byteLength;
    this.viewAt = viewFactoryOf(this.layout);
  }

  /** Makes a view with a buffer of its own. This allocates: make one, and reuse it for every event. */
  create(values?: InitialValues<S>): View<Struct<S>> {
    const buffer = new ArrayBuffer(this.byteLength);
    applyPatches(encodeValues(this.layout, values, 'the struct'), buffer, 0);
    return this.viewAt(buffer, 0) as View<Struct<S>>;
  }
}

/** Defines a record, such as an event: `defineStruct({ bid: f64, ask: f64 })`. */
export function defineStruct<S extends Schema>(schema: S): Struct<S> {
  return new Struct(schema, 'the struct');
}
