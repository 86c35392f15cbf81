/**
 * Views that share the typed arrays of something larger, and stand for the record at `$word` in them: those of
 * cursors, nested structs, lists and maps. Making one is cold.
 *
 * Invariant: all with the same fields share one hidden class. What one hands out is moved to its record first.
 */
import { MOVING_ACCESSORS } from './accessors.ts';
import {
  ArrayType,
  type Backing,
  CompoundType,
  type Part,
  type ScalarArray,
  scalarsIn,
  TextType,
  u8,
} from './fields.ts';
import { type Field, type Layout, WORD_BYTES } from './layout.ts';
import { createRaws } from './raw.ts';
import {
  describeAsPlainObject,
  shareBacking,
  sharedByFields,
  textAccessors,
  type ViewInternals,
} from './view.ts';

interface MovingView extends ViewInternals {
  /** For each compound, its part. For each array field, its typed array at each place, since one cannot move. */
  readonly $parts: readonly (Part | Places)[];
  readonly $place: Part;
  readonly $raws: object;
}

type Places = Map<number, ScalarArray>;

type Accessors = PropertyDescriptor & ThisType<MovingView>;

type Factory = (backing: Backing, word: number, isMoving: boolean) => Part;

/** A view of the record at `word`. The backing must hold `u8` too. */
export function createMovingView(layout: Layout, backing: Backing, word: number, isMoving: boolean): Part {
  return factoryOf(layout)(backing, word, isMoving);
}

const factoryOf: (layout: Layout) => Factory = /* @__PURE__ */ sharedByFields((layout) => {
  class MovableView {}
  const scalars = scalarsIn(layout.fields.map(({ type }) => type)).add(u8);
  const held = layout.fields.filter(({ type }) => type instanceof ArrayType || type instanceof CompoundType);
  describeAsPlainObject(MovableView.prototype, layout);
  Object.defineProperties(MovableView.prototype, { $layout: { value: layout }, $raw: RAW_ACCESSOR });
  for (const field of layout.fields) {
    const accessors = accessorsOf(field, held.indexOf(field));
    Object.defineProperty(MovableView.prototype, field.name, { ...accessors, enumerable: true });
  }

  return (backing, word, isMoving) => {
    const view = new MovableView();
    shareBacking(view, scalars, backing);
    Object.defineProperty(view, '$word', { value: word, writable: true });
    if (held.length > 0) {
      const parts = held.map(({ type, byteOffset }) =>
        type instanceof CompoundType
          ? type.createPart(backing, word + byteOffset / WORD_BYTES, isMoving)
          : new Map(),
      );
      Object.defineProperty(view, '$parts', { value: parts });
    }
    const place = { $word: word };
    const raws = createRaws(layout, backing, place);
    if (raws !== undefined)
      Object.defineProperties(view, { $place: { value: place }, $raws: { value: raws } });
    return Object.preventExtensions(view) as Part;
  };
});

const RAW_ACCESSOR: Accessors = {
  get(): object {
    if (this.$place !== undefined) this.$place.$word = this.$word;
    return this.$raws;
  },
};

function accessorsOf(field: Field, index: number): Accessors {
  const { type, byteOffset } = field;
  if (type instanceof TextType) return textAccessors(field);
  if (type instanceof CompoundType) return partAccessor(index, byteOffset >> 3);
  if (type instanceof ArrayType) return arrayAccessor(index, type, byteOffset);
  return MOVING_ACCESSORS[type.kind](byteOffset / type.byteLength);
}

function partAccessor(index: number, word: number): Accessors {
  return {
    get(): Part {
      const part = this.$parts[index] as Part;
      part.$word = this.$word + word;
      return part;
    },
  };
}

function arrayAccessor(index: number, { element, length }: ArrayType, byteOffset: number): Accessors {
  return {
    get(): ScalarArray {
      const arrays = this.$parts[index] as Places;
      let array = arrays.get(this.$word);
      if (array === undefined) {
        const start = this.$u8.byteOffset + this.$word * WORD_BYTES + byteOffset;
        array = new element.ArrayClass(this.$u8.buffer, start, length);
        arrays.set(this.$word, array);
      }
      return array;
    },
  };
}
