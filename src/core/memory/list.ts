/** Lists of a fixed capacity: a word with the size, and then the elements end to end. Hot path, but for the type. */
import { show, UsageError } from '../errors.ts';
import { ELEMENTS, type ElementAccess } from './accessors.ts';
import {
  type Backing,
  CompoundType,
  checkCapacity,
  i32,
  type Part,
  ScalarType,
  scalarsIn,
  TextType,
  typeName,
  u8,
} from './fields.ts';
import { applyPatches, checkItems, encodeField, full } from './initial-values.ts';
import { alignUp, WORD_BYTES } from './layout.ts';
import { Records } from './records.ts';
import { Struct } from './struct.ts';
import { readText, writeText } from './text.ts';
import { describeAs } from './view.ts';

/** What a list can hold. */
export type ElementType = ScalarType | TextType | Struct;

/** A list field, to read. */
export interface ReadonlyList<Item> extends Iterable<Item> {
  readonly size: number;
  readonly capacity: number;
  /** Throws unless `index` is below `size`. */
  at(index: number): Item;
}

interface List<Item> extends ReadonlyList<Item> {
  /** Takes an item out. Those after it move down. */
  remove(index: number): void;
  clear(): void;
}

/** A list of structs. A view stands for its index, and sees whatever item moves there. */
export interface StructList<Item> extends List<Item> {
  /** Adds an item of zeros, and returns its view. Throws if the list is full. */
  push(): Item;
}

/** A list of scalars or texts. */
export interface ValueList<Item> extends List<Item> {
  /** Throws if the list is full. */
  push(value: Item): void;
  set(index: number, value: Item): void;
}

/** A field that holds up to `capacity` elements. */
export class ListType<Element extends ElementType = ElementType> extends CompoundType {
  readonly kind: 'list' = 'list';
  readonly element: Element;
  readonly capacity: number;
  readonly byteLength: number;
  /** @internal */
  readonly typeName: string;
  /** @internal */
  readonly scalars: ReadonlySet<ScalarType>;

  /** @internal */
  constructor(element: Element, capacity: number) {
    super();
    this.element = element;
    this.capacity = capacity;
    this.byteLength = WORD_BYTES + alignUp(capacity * element.byteLength, WORD_BYTES);
    this.typeName = `list(${typeName(element)},${capacity})`;
    this.scalars = scalarsIn([i32, u8, element]);
  }

  /** @internal */
  createPart(backing: Backing, word: number, isMoving: boolean): Part {
    const ListClass = this.element instanceof Struct ? ListOfStructs : valueListOf(this.element);
    return Object.preventExtensions(new ListClass(this, backing, word, isMoving));
  }

  /** @internal */
  encode(value: unknown, buffer: ArrayBuffer, subject: string): void {
    const patches = checkItems(value, this.capacity, subject).map((item, index) => ({
      byteOffset: WORD_BYTES + index * this.element.byteLength,
      elements: encodeField(this.element, item, `item ${index} of ${subject}`),
    }));
    applyPatches(patches, buffer, 0);
    new Int32Array(buffer)[0] = patches.length;
  }
}

/** Up to `capacity` scalars, texts or structs, in order. */
export function list<Element extends ElementType>(element: Element, capacity: number): ListType<Element> {
  if (![ScalarType, TextType, Struct].some((Type) => element instanceof Type)) {
    throw new UsageError(
      'BAD_FIELD',
      `list() takes a scalar type, a text or a struct, not ${show(element)}.`,
    );
  }
  describeAs<SlabList>(SlabList.prototype, (items, copy) => Array.from(items, copy));
  return new ListType(element, checkCapacity(capacity, 'list'));
}

abstract class SlabList extends Records {
  protected readonly element: ElementType;

  constructor(type: ListType, backing: Backing, word: number, isMoving: boolean) {
    super(type, backing, word, isMoving);
    this.element = type.element;
  }

  abstract at(index: number): unknown;

  remove(index: number): void {
    this.checkIndex(index);
    const { byteLength } = this.element;
    const start = (this.$word + 1) * WORD_BYTES + index * byteLength;
    const end = start + (this.size - index) * byteLength;
    this.$u8.copyWithin(start, start + byteLength, end).fill(0, end - byteLength, end);
    this.$i32[this.$word << 1] = this.size - 1;
  }

  clear(): void {
    this.zero(0, 2 + ((Math.imul(this.size, this.element.byteLength) + 3) >> 2));
  }

  *[Symbol.iterator](): Iterator<unknown> {
    for (let index = 0; index < this.size; index++) yield this.at(index);
  }

  /** The index that the next item would have. */
  protected next(): number {
    const { size } = this;
    if (size === this.capacity) throw full('the list', size);
    return size;
  }
}

class ListOfStructs extends SlabList {
  at(index: number): Part {
    this.checkIndex(index);
    return this.record(this.element as Struct, 1, index);
  }

  push(values?: never): Part {
    if (values !== undefined) {
      throw new UsageError('BAD_VALUE', 'push() takes no struct. Fill what it returns.');
    }
    const index = this.next();
    const span = this.element.byteLength >> 2;
    // A view that outlived its item may have written here.
    this.zero(2 + Math.imul(index, span), span);
    this.$i32[this.$word << 1] = index + 1;
    return this.record(this.element as Struct, 1, index);
  }
}

type ListClass = new (type: ListType, backing: Backing, word: number, isMoving: boolean) => SlabList;

const valueLists: Map<string, ListClass> = /* @__PURE__ */ new Map();

/** A class for each kind of element makes its accessors constants to V8. */
function valueListOf(element: ScalarType | TextType): ListClass {
  const known = valueLists.get(typeName(element));
  if (known !== undefined) return known;
  const [read, write] = element instanceof TextType ? textElements(element) : ELEMENTS[element.kind];
  // A text is reached through 32-bit elements.
  const [perWord, span] =
    element instanceof TextType ? [2, element.byteLength >> 2] : [WORD_BYTES / element.byteLength, 1];

  class ListOfValues extends SlabList {
    at(index: number): unknown {
      this.checkIndex(index);
      return read(this, (this.$word + 1) * perWord + index * span);
    }

    set(index: number, value: never): void {
      this.checkIndex(index);
      write(this, (this.$word + 1) * perWord + index * span, value);
    }

    push(value: never): void {
      const index = this.next();
      write(this, (this.$word + 1) * perWord + index * span, value);
      this.$i32[this.$word << 1] = index + 1;
    }
  }
  valueLists.set(typeName(element), ListOfValues);
  return ListOfValues;
}

function textElements({ capacity }: TextType): ElementAccess {
  return [
    (backing, at) => readText(backing, at, capacity),
    (backing, at, value) => writeText(backing, at, capacity, value, 'the item'),
  ];
}
