/** Component definitions. They hold no state, and serve any number of worlds. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import { printAs } from '../../core/inspect.ts';
import { type FieldType, ScalarType, type Schema, scalarOf } from '../../core/memory/fields.ts';
import type { InitialValues } from '../../core/memory/initial-values.ts';
import { type Layout, layOut } from '../../core/memory/layout.ts';
import { Struct } from '../../core/memory/struct.ts';
import { checkName } from '../../core/world/keys.ts';
import type { Entity } from './entity-table.ts';
import type { FieldColumns, ReadonlyFieldColumns } from './storage/column-types.ts';
import { RowFormat } from './storage/row-format.ts';

declare const holds: unique symbol;

/** The type of a field that holds an entity. */
export type EntityType = ScalarType<'i32'> & { readonly $value: Entity };

/** A field that holds an entity, or `NO_ENTITY`. It is an `i32` that replication maps to the replica's own handle. */
export const entity: EntityType = new ScalarType('i32', Int32Array) as EntityType;

/** Whether a field is an `entity`, or an array of them. */
export function holdsEntities(type: FieldType): boolean {
  return scalarOf(type) === entity;
}

/** A component whose fields are typed-array columns. With no fields it is a tag. */
export class Component<S extends Schema = Schema> {
  /** What snapshots and packages know it by. */
  readonly name: string;
  readonly schema: S;
  /** @internal */
  readonly layout: Layout;
  /** @internal */
  readonly format: RowFormat;

  /** @internal */
  constructor(name: string, schema: S, defaults?: InitialValues<S>) {
    const owner = `the component ${show(name)}`;
    this.name = checkName(name, 'component');
    this.layout = layOut(schema, owner);
    this.format = new RowFormat(this.layout, owner, defaults);
    this.schema = Object.freeze({ ...schema });
  }
}

printAs('Component', Component.prototype, ({ name, layout }) => ({ name, fields: layout.signature }));

/** A component that holds any JavaScript value but `undefined`. */
export class ObjectComponent<T = unknown> {
  declare readonly [holds]: T;
  readonly name: string;

  /** @internal */
  constructor(name: string) {
    this.name = checkName(name, 'component');
  }
}

/** A component without data. */
export type Tag = Component<Record<never, never>>;

/** A component of any kind. */
export type AnyComponent = Component | ObjectComponent;

/** A column for each field of a component, or the one array of an object component. */
export type Columns<C extends AnyComponent> =
  C extends Component<infer S>
    ? FieldColumns<S>
    : C extends ObjectComponent<infer T>
      ? { [row: number]: T }
      : never;

/** The columns of a component, to read only. */
export type ReadonlyColumns<C extends AnyComponent> =
  C extends Component<infer S>
    ? ReadonlyFieldColumns<S>
    : C extends ObjectComponent<infer T>
      ? { readonly [row: number]: Readonly<T> }
      : never;

/** What follows a component in `with` and `insert`: some of its fields, or its object. */
export type ValueArgument<C extends AnyComponent> =
  C extends Component<infer S>
    ? [keyof S] extends [never]
      ? []
      : [values?: InitialValues<S>]
    : C extends ObjectComponent<infer T>
      ? [value: T]
      : never;

/**
 * Defines a component from fields or from a struct: `defineComponent('Scale', { x: f32, y: f32 }, { x: 1, y: 1 })`.
 * A field without a default starts at zero.
 */
export function defineComponent<S extends Schema>(
  name: string,
  fields: S | Struct<S>,
  defaults?: InitialValues<NoInfer<S>>,
): Component<S> {
  return new Component(name, fields instanceof Struct ? fields.schema : fields, defaults);
}

/** Defines a component without data, which costs a bit for each entity. */
export function defineTag(name: string): Tag {
  return new Component(name, {});
}

/** Defines a component for what cannot be flat, such as a name or a socket. */
export function defineObjectComponent<T>(name: string): ObjectComponent<T> {
  return new ObjectComponent(name);
}

/** Refuses what is not a component. `taker` names what got it. */
export function checkComponent(component: unknown, taker: string): asserts component is AnyComponent {
  if (component instanceof Component || component instanceof ObjectComponent) return;
  throw new UsageError(
    'BAD_COMPONENT',
    `${taker} takes a component from defineComponent(), defineTag() or defineObjectComponent(), not ${show(component)}.`,
  );
}

/** Refuses `undefined`, which stands for a missing object. */
export function checkObject({ name }: ObjectComponent, value: unknown): unknown {
  if (value !== undefined) return value;
  throw new UsageError(
    'BAD_VALUE',
    `The object component ${show(name)} needs a value. Pass one to insert() or with().`,
  );
}
