/**
 * The views that `get` returns. Convenient, and slower than columns.
 *
 * Invariant: a view belongs to one entity for good, and finds its row at every access. So two views never
 * alias, and one that outlives its entity throws rather than touch the slot's next owner.
 */
import { ArrayType, type ScalarArray } from '../../../core/memory/fields.ts';
import type { Field, Layout } from '../../../core/memory/layout.ts';
import { describeAsPlainObject } from '../../../core/memory/view.ts';
import type { Entity } from '../entity-table.ts';

/** What a view needs of its storage. */
interface Rows {
  readonly columns: Readonly<Record<string, ScalarArray>>;
  rowOf(entity: Entity): number;
}

/** Makes the view of one entity's row. */
export type EntityViewClass = new (rows: Rows, entity: Entity) => object;

/** Its fields are private, so that a view lists only those of its component and can be passed as values. */
class EntityView {
  readonly #rows: Rows;
  readonly #entity: Entity;

  constructor(rows: Rows, entity: Entity) {
    this.#rows = rows;
    this.#entity = entity;
    // A misspelt field then throws, where it would have been lost with the view.
    Object.preventExtensions(this);
  }

  static accessorsOf({ name, type }: Field): PropertyDescriptor & ThisType<EntityView> {
    if (type instanceof ArrayType) {
      return {
        get(): ScalarArray {
          const start = this.#rows.rowOf(this.#entity) * type.length;
          return this.#rows.columns[name].subarray(start, start + type.length);
        },
      };
    }
    const isBool = type.kind === 'bool';
    return {
      get(): number | boolean {
        const value = this.#rows.columns[name][this.#rows.rowOf(this.#entity)];
        return isBool ? value !== 0 : value;
      },
      set(value: number): void {
        this.#rows.columns[name][this.#rows.rowOf(this.#entity)] = isBool ? Number(Boolean(value)) : value;
      },
    };
  }
}

const viewClasses: WeakMap<Layout, EntityViewClass> = new WeakMap();

/** Cold path. One class serves a component in every world. */
export function entityViewClassOf(layout: Layout): EntityViewClass {
  const known = viewClasses.get(layout);
  if (known !== undefined) return known;
  class ComponentView extends EntityView {}
  describeAsPlainObject(ComponentView.prototype, layout);
  for (const field of layout.fields) {
    Object.defineProperty(ComponentView.prototype, field.name, {
      ...EntityView.accessorsOf(field),
      enumerable: true,
    });
  }
  viewClasses.set(layout, ComponentView);
  return ComponentView;
}
