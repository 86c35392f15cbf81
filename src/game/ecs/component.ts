/** Component definitions. They hold no state, and serve any number of worlds. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import type { ArrayOfKind, ArrayType, ScalarType, Schema } from '../../core/memory/fields.ts';
import type { InitialValues } from '../../core/memory/initial-values.ts';
import { type Layout, layOut } from '../../core/memory/layout.ts';
import { Struct } from '../../core/memory/struct.ts';
import type { ReadonlyView } from '../../core/memory/view.ts';
import { checkName } from '../../core/world/keys.ts';

declare const holds: unique symbol;

/** A component whose fields are typed-array columns. With no fields it is a tag. */
export class Component<S extends Schema = Schema> {
  /** What snapshots and packages know it by. */
  readonly name: string;
  readonly schema: S;
  /** @internal */
  readonly layout: Layout;

  /** @internal */
  constructor(name: string, schema: S) {
    this.name = checkName(name, 'component');
    this.layout = layOut(schema, `the component ${show(name)}`);
    this.schema = Object.freeze({ ...schema });
  }
}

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

type ColumnOf<Type> =
  Type extends ArrayType<infer Kind>
    ? ArrayOfKind[Kind]
    : Type extends ScalarType<infer Kind>
      ? ArrayOfKind[Kind]
      : never;

/** A typed array for each field of a component, or the one array of an object component. */
export type Columns<C extends AnyComponent> =
  C extends Component<infer S>
    ? { readonly [Name in keyof S]: ColumnOf<S[Name]> }
    : C extends ObjectComponent<infer T>
      ? { [row: number]: T }
      : never;

/** The columns of a component, to read only. */
export type ReadonlyColumns<C extends AnyComponent> =
  C extends Component<infer S>
    ? ReadonlyView<{
        schema: { [Name in keyof S]: S[Name] extends ScalarType<infer Kind> ? ArrayType<Kind> : S[Name] };
      }>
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

/** Defines a component from fields or from a struct: `defineComponent('Position', { x: f32, y: f32 })`. */
export function defineComponent<S extends Schema>(name: string, fields: S | Struct<S>): Component<S> {
  return new Component(name, fields instanceof Struct ? fields.schema : fields);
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
