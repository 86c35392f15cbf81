/**
 * The views that `get` returns. Convenient, and slower than columns.
 *
 * Invariant: a view belongs to one entity, and finds its row at every access. So two views never alias, and one that
 * outlives its entity throws rather than touch the slot's next owner. Only the view that a hook gets is moved.
 */
import { ArrayType, CompoundType, type ScalarArray, TextType } from '../../../core/memory/fields.ts';
import { describeAsPlainObject } from '../../../core/memory/view.ts';
import type { Entity } from '../entity-table.ts';
import { type LeafColumn, type PartColumn, rawsOf, type TextColumn } from './columns.ts';
import { Group, type Leaf } from './row-format.ts';

/** What a view needs of its storage. */
interface Rows {
  readonly slab: { readonly leaves: readonly LeafColumn[] };
  rowOf(entity: Entity): number;
}

type Accessors = PropertyDescriptor & ThisType<EntityView>;

/** Makes the view of one entity's row, or of a struct within it. */
export type EntityViewClass = new (rows: Rows, entity: Entity) => EntityView;

/** Its fields are private, so that a view lists only those of its component and can be passed as values. */
export class EntityView {
  readonly #rows: Rows;
  #entity: Entity;

  constructor(rows: Rows, entity: Entity) {
    this.#rows = rows;
    this.#entity = entity;
    // A misspelt field then throws, where it would have been lost with the view.
    Object.preventExtensions(this);
  }

  static move(view: EntityView, entity: Entity): EntityView {
    view.#entity = entity;
    return view;
  }

  static groupAccessors(View: EntityViewClass): Accessors {
    return {
      get(): EntityView {
        return new View(this.#rows, this.#entity);
      },
    };
  }

  static rawAccessors(group: Group): Accessors {
    return {
      get(): object | undefined {
        return rawsOf(group, this.#rows.slab.leaves, (column) => column.at(this.#rows.rowOf(this.#entity)));
      },
    };
  }

  static leafAccessors({ index, type }: Leaf): Accessors {
    const columnOf = <Column>(view: EntityView): Column => view.#rows.slab.leaves[index].values as Column;
    const rowOf = (view: EntityView): number => view.#rows.rowOf(view.#entity);
    if (type instanceof ArrayType) {
      return {
        get(): ScalarArray {
          const start = rowOf(this) * type.length;
          return columnOf<ScalarArray>(this).subarray(start, start + type.length);
        },
      };
    }
    function get(this: EntityView): unknown {
      return columnOf<PartColumn | TextColumn>(this).at(rowOf(this));
    }
    if (type instanceof CompoundType) return { get };
    if (type instanceof TextType) {
      return {
        get,
        set(value: string): void {
          columnOf<TextColumn>(this).set(rowOf(this), value);
        },
      };
    }
    const isBool = type.kind === 'bool';
    return {
      get(): number | boolean {
        const value = columnOf<ScalarArray>(this)[rowOf(this)];
        return isBool ? value !== 0 : value;
      },
      set(value: number): void {
        columnOf<ScalarArray>(this)[rowOf(this)] = isBool ? Number(Boolean(value)) : value;
      },
    };
  }
}

const viewClasses: WeakMap<Group, EntityViewClass> = new WeakMap();

/** Cold path. One class serves a component in every world. */
export function entityViewClassOf(group: Group, isWritable: boolean): EntityViewClass {
  const known = viewClasses.get(group);
  if (known !== undefined) return known;
  class ComponentView extends EntityView {}
  const { prototype } = ComponentView;
  describeAsPlainObject(prototype, group.layout);
  Object.defineProperty(prototype, '$raw', EntityView.rawAccessors(group));
  for (const [name, member] of group.members) {
    const { get, set } =
      member instanceof Group
        ? EntityView.groupAccessors(entityViewClassOf(member, isWritable))
        : EntityView.leafAccessors(member);
    Object.defineProperty(prototype, name, { get, set: isWritable ? set : undefined, enumerable: true });
  }
  viewClasses.set(group, ComponentView);
  return ComponentView;
}
