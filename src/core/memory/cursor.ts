/**
 * Cursors: one view that moves over records lying end to end, so that they are read and written in place.
 *
 * Invariant: the views of all cursors of one struct share one hidden class. Their accessors are shaped like those
 * of accessors.ts, and for the same reasons: a line for each kind, and small enough that V8 always inlines them.
 */
import type { AccessorTable, Backing } from './accessors.ts';
import { ArrayType, type ScalarArray, type Schema, scalarOf } from './fields.ts';
import { type Field, type Layout, WORD_BYTES } from './layout.ts';
import type { Struct } from './struct.ts';
import { describeAsPlainObject, type View } from './view.ts';

/** What a movable view holds. The arrays of its `Backing` span all the records. */
interface Movable extends Backing {
  /** Where the current record starts, in words. */
  $word: number;
  /** For each array field, its typed array in each record. */
  readonly $arrays: readonly (readonly ScalarArray[])[];
}

// biome-ignore format: reads as a table
const MOVING_ACCESSORS: AccessorTable<Movable> = {
  i8:   (index) => ({ get(): number { return this.$i8[(this.$word << 3) + index]; },  set(value: number) { this.$i8[(this.$word << 3) + index] = value; } }),
  u8:   (index) => ({ get(): number { return this.$u8[(this.$word << 3) + index]; },  set(value: number) { this.$u8[(this.$word << 3) + index] = value; } }),
  i16:  (index) => ({ get(): number { return this.$i16[(this.$word << 2) + index]; }, set(value: number) { this.$i16[(this.$word << 2) + index] = value; } }),
  u16:  (index) => ({ get(): number { return this.$u16[(this.$word << 2) + index]; }, set(value: number) { this.$u16[(this.$word << 2) + index] = value; } }),
  i32:  (index) => ({ get(): number { return this.$i32[(this.$word << 1) + index]; }, set(value: number) { this.$i32[(this.$word << 1) + index] = value; } }),
  u32:  (index) => ({ get(): number { return this.$u32[(this.$word << 1) + index]; }, set(value: number) { this.$u32[(this.$word << 1) + index] = value; } }),
  f32:  (index) => ({ get(): number { return this.$f32[(this.$word << 1) + index]; }, set(value: number) { this.$f32[(this.$word << 1) + index] = value; } }),
  f64:  (index) => ({ get(): number { return this.$f64[this.$word + index]; },        set(value: number) { this.$f64[this.$word + index] = value; } }),
  bool: (index) => ({ get(): boolean { return this.$bool[(this.$word << 3) + index] !== 0; }, set(on: boolean) { this.$bool[(this.$word << 3) + index] = on ? 1 : 0; } }),
};

const viewClasses: WeakMap<Layout, new () => object> = new WeakMap();

/** A view of any one of `count` records. */
export class Cursor<S extends Schema = Schema> {
  private readonly view: Movable;
  private readonly wordsPerRecord: number;

  /**
   * Cold path. The records start at `byteOffset`, a multiple of 8, and span at most 2 GiB. A typed array cannot
   * move, so each array field gets one for each record here, and moving allocates nothing.
   */
  constructor({ layout }: Struct<S>, buffer: ArrayBufferLike, byteOffset: number, count: number) {
    const view = new (viewClassOf(layout))();
    const arrays: ScalarArray[][] = [];
    for (const field of layout.fields) {
      const { kind, ArrayClass, byteLength } = scalarOf(field.type);
      if (field.type instanceof ArrayType) {
        const { length } = field.type;
        const arrayOf = (_: unknown, record: number): ScalarArray =>
          new ArrayClass(buffer, byteOffset + record * layout.byteLength + field.byteOffset, length);
        arrays.push(Array.from({ length: count }, arrayOf));
      } else if (!Object.hasOwn(view, `$${kind}`)) {
        const value = new ArrayClass(buffer, byteOffset, (count * layout.byteLength) / byteLength);
        Object.defineProperty(view, `$${kind}`, { value });
      }
    }
    Object.defineProperties(view, {
      $arrays: { value: arrays },
      $word: { value: 0, writable: true },
    });
    this.view = Object.preventExtensions(view) as Movable;
    this.wordsPerRecord = layout.byteLength / WORD_BYTES;
  }

  /** Hot path. Moves the view to a record, which must exist, and returns it: the same object every time. */
  at(record: number): View<Struct<S>> {
    const { view } = this;
    view.$word = Math.imul(record, this.wordsPerRecord);
    return view as unknown as View<Struct<S>>;
  }
}

function viewClassOf(layout: Layout): new () => object {
  const known = viewClasses.get(layout);
  if (known !== undefined) return known;
  class MovableView {}
  describeAsPlainObject(MovableView.prototype, layout);
  const arrayFields = layout.fields.filter(({ type }: Field): boolean => type instanceof ArrayType);
  for (const field of layout.fields) {
    const { name, type, byteOffset } = field;
    const accessors =
      type instanceof ArrayType
        ? arrayAccessor(arrayFields.indexOf(field), layout.byteLength / WORD_BYTES)
        : MOVING_ACCESSORS[type.kind](byteOffset / type.byteLength);
    Object.defineProperty(MovableView.prototype, name, { ...accessors, enumerable: true });
  }
  viewClasses.set(layout, MovableView);
  return MovableView;
}

function arrayAccessor(index: number, wordsPerRecord: number): PropertyDescriptor & ThisType<Movable> {
  return {
    get(): ScalarArray {
      return this.$arrays[index][this.$word / wordsPerRecord];
    },
  };
}
