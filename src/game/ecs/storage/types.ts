/** What users see of a storage. */
import type { InitialValues } from '../../../core/memory/initial-values.ts';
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
import type { Relation } from '../relation.ts';

/** How a component is stored: with a row for every entity, or with `capacity` rows for the few that have it. */
export type StorageOptions =
  { readonly kind: 'dense' } | { readonly kind: 'sparse'; readonly capacity: number };

type ObjectOf<C> = C extends ObjectComponent<infer T> ? T : never;

/** An entity's object, or a view of its fields. */
export type ValueOf<C extends AnyComponent> = C extends Relation
  ? ReadonlyView<Relation>
  : C extends Component
    ? View<C>
    : ObjectOf<C>;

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
  /** Gives the entity the component, with its defaults, unless it has it. Returns its row. Hot path. */
  add(entity: C extends Component ? Entity : never): number;
  /** Gives the entity the component with these checked values, in place of any that it has. */
  insert(entity: Entity, ...value: ValueArgument<C>): void;
  /** Takes the component away, and tells whether the entity had it. False for a stale handle. Hot path. */
  remove(entity: Entity): boolean;
  /** Changes the given fields and keeps the rest, or replaces the object. Throws if the entity lacks the component. */
  set(entity: Entity, values: C extends Component<infer S> ? InitialValues<S> : ObjectOf<C>): void;
  /** Takes the component from every entity. Hot path. */
  clear(): void;
}

/** A relation, to read. */
export interface ReadRelation extends ReadStorage<Relation> {
  /** `undefined` if it has none, or the handle is stale. Hot path. */
  targetOf(source: Entity): Entity | undefined;
  /** In the order in which they were related. None for a stale handle. */
  sourcesOf(target: Entity): Iterable<Entity>;
  /** Starts a walk over `sourcesOf` that never allocates. Hot path. */
  firstSourceOf(target: Entity): Entity | undefined;
  /** The source that follows this one under its target. Throws if it has no target. Hot path. */
  nextSourceOf(source: Entity): Entity | undefined;
}

/** A relation, to read and change. Its column is changed through `relate` only. */
export interface WriteRelation extends ReadRelation, Pick<WriteStorage<Relation>, 'remove' | 'clear'> {
  /** Gives `source` this target, in place of any that it has. Hot path. */
  relate(source: Entity, target: Entity): void;
}
