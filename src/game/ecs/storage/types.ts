/** What users see of a storage. */
import type { ReadonlyView, View } from '../../../core/memory/view.ts';
import type {
  AnyComponent,
  Columns,
  Component,
  ObjectComponent,
  ReadonlyColumns,
  ValueArgument,
} from '../component.ts';
import type { Entity } from '../entity-table.ts';

/** How a component is stored: with a row for every entity, or with `capacity` rows for the few that have it. */
export type StorageOptions =
  { readonly kind: 'dense' } | { readonly kind: 'sparse'; readonly capacity: number };

type ObjectOf<C> = C extends ObjectComponent<infer T> ? T : never;

interface Membership<C extends AnyComponent> {
  readonly component: C;
  /** How many entities have the component. */
  readonly size: number;
  /** Whether the entity has the component. False for a stale handle. Hot path. */
  has(entity: Entity): boolean;
  /** The entity's index in `columns`: its slot, unless the storage is sparse. Throws if it has none. Hot path. */
  rowOf(entity: Entity): number;
}

/** The components of one kind, to read. */
export interface ReadStorage<C extends AnyComponent> extends Membership<C> {
  readonly columns: ReadonlyColumns<C>;
  /** The entity's object, or a new view of its fields, which throws once the entity lacks the component. */
  get(entity: Entity): (C extends Component ? ReadonlyView<C> : Readonly<ObjectOf<C>>) | undefined;
}

/** The components of one kind, to read and write. */
export interface WriteStorage<C extends AnyComponent> extends Membership<C> {
  readonly columns: Columns<C>;
  /** The entity's object, or a new view of its fields, which throws once the entity lacks the component. */
  get(entity: Entity): (C extends Component ? View<C> : ObjectOf<C>) | undefined;
  /** Gives the entity the component, all zeros, unless it has it. Returns its row. Hot path. */
  add(entity: C extends Component ? Entity : never): number;
  /** Gives the entity the component with these checked values, in place of any that it has. */
  insert(entity: Entity, ...value: ValueArgument<C>): void;
  /** Takes the component away, and tells whether the entity had it. False for a stale handle. Hot path. */
  remove(entity: Entity): boolean;
}
