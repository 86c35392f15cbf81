/** Structs: flat records of typed fields, the form in which events and resources are stored. */
import { type Backing, CompoundType, type Part, type ScalarType, type Schema, scalarsIn } from './fields.ts';
import { applyPatches, encodeValues } from './initial-values.ts';
import { type Layout, layOut } from './layout.ts';
import { createMovingView } from './moving-view.ts';
import type { InitialValues, View } from './values.ts';
import { type ViewFactory, viewFactoryOf } from './view.ts';

/** The definition of a record. It holds no state, and can be the type of a field. */
export class Struct<S extends Schema = Schema> extends CompoundType {
  readonly kind: 'struct' = 'struct';
  readonly schema: S;
  /** The size of one record, a multiple of 8. */
  readonly byteLength: number;
  /** @internal */
  readonly layout: Layout;
  /** @internal */
  readonly viewAt: ViewFactory;
  /** @internal */
  readonly typeName: string;
  /** @internal */
  readonly scalars: ReadonlySet<ScalarType>;

  /** @internal */
  constructor(schema: S, owner: string) {
    super();
    this.layout = layOut(schema, owner);
    this.typeName = this.layout.signature;
    this.scalars = scalarsIn(Object.values(schema));
    this.schema = Object.freeze({ ...schema });
    this.byteLength = this.layout.byteLength;
    this.viewAt = viewFactoryOf(this.layout);
  }

  /** Makes a view with a buffer of its own. This allocates: make one, and reuse it for every event. */
  create(values?: InitialValues<S>): View<Struct<S>> {
    const buffer = new ArrayBuffer(this.byteLength);
    this.encode(values, buffer, 'the struct');
    return this.viewAt(buffer, 0) as View<Struct<S>>;
  }

  /** @internal */
  encode(values: unknown, buffer: ArrayBuffer, subject: string): void {
    applyPatches(encodeValues(this.layout, values, subject), buffer, 0);
  }

  /** @internal */
  createPart(backing: Backing, word: number, isMoving: boolean): Part {
    return createMovingView(this.layout, backing, word, isMoving);
  }
}

/** Defines a record, such as an event: `defineStruct({ bid: f64, ask: f64 })`. */
export function defineStruct<S extends Schema>(schema: S): Struct<S> {
  return new Struct(schema, 'the struct');
}
