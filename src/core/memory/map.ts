/**
 * Maps of a fixed capacity, from a 64-bit or text key to a struct. Hot path, but for the type.
 *
 * An entry keeps its slot for life, so its view stays valid while others come and go. `order` lists the live slots
 * and then the released ones, and `ranks` is its inverse. The table is open-addressed, at most half full, and holds
 * slots plus one. Invariant: all zeros is an empty map. Snapshots hold these bytes, so the hash must not change.
 */
import { show, UsageError } from '../errors.ts';
import {
  type Backing,
  CompoundType,
  checkCapacity,
  isKeyType,
  type Part,
  type ScalarType,
  scalarsIn,
  typeName,
} from './fields.ts';
import { applyPatches, checkItems, encodeField, encodeValues, full } from './initial-values.ts';
import { alignUp, WORD_BYTES } from './layout.ts';
import { type Key, type KeyKind, type KeyType, Raw, type ReadonlyRawField } from './raw.ts';
import { Records } from './records.ts';
import { Struct } from './struct.ts';
import { addBacking, describeAs } from './view.ts';

/** A map field, to read. Iterating makes the keys, and so allocates: `at` and `keyAt` do not. */
export interface ReadonlySlabMap<Kind extends KeyKind, Value>
  extends Iterable<[ReadonlyRawField<Kind>['value'], Value]> {
  readonly size: number;
  readonly capacity: number;
  has(key: Key<Kind>): boolean;
  /** The entry's view, which is its own until it is deleted. */
  get(key: Key<Kind>): Value | undefined;
  /** The entries by index, in the order of adding, except that a delete puts the last in the gap. */
  at(index: number): Value;
  /** The key of that entry, until the next call of `keyAt`. */
  keyAt(index: number): ReadonlyRawField<Kind>;
}

/** A map field, to read and write. */
export interface SlabMap<Kind extends KeyKind, Value> extends ReadonlySlabMap<Kind, Value> {
  /** The key's entry, which is added as zeros if there is none. Throws if the map is then full. */
  add(key: Key<Kind>): Value;
  /** Tells whether there was such an entry. */
  delete(key: Key<Kind>): boolean;
  clear(): void;
}

/** Where the parts of a map start, in 32-bit elements. The size, the slots ever used and `order` come first. */
interface Plan {
  readonly ranks: number;
  readonly table: number;
  readonly mask: number;
  readonly keys: number;
  readonly keySpan: number;
  readonly values: number;
}

const enum Head {
  Size = 0,
  Used = 1,
  Order = 2,
}

/** A field that holds up to `capacity` entries. */
export class MapType<K extends KeyType = KeyType, Value extends Struct = Struct> extends CompoundType {
  readonly kind: 'map' = 'map';
  readonly key: K;
  readonly value: Value;
  readonly capacity: number;
  readonly byteLength: number;
  /** @internal */
  readonly typeName: string;
  /** @internal */
  readonly scalars: ReadonlySet<ScalarType>;
  /** @internal */
  readonly plan: Plan;

  /** @internal */
  constructor(key: K, value: Value, capacity: number) {
    super();
    this.key = key;
    this.value = value;
    this.capacity = capacity;
    const table = Head.Order + 2 * capacity;
    let cells = 2;
    while (cells < 2 * capacity) cells *= 2;
    const keySpan = key.byteLength >> 2;
    const values = alignUp(table + cells + capacity * keySpan, 2);
    this.plan = {
      ranks: Head.Order + capacity,
      table,
      mask: cells - 1,
      keys: table + cells,
      keySpan,
      values,
    };
    this.byteLength = 4 * values + capacity * value.byteLength;
    this.typeName = `map(${typeName(key)},${value.typeName},${capacity})`;
    this.scalars = scalarsIn([key, value]);
  }

  /** @internal */
  createPart(backing: Backing, word: number, isMoving: boolean): Part {
    return Object.preventExtensions(new HashMap(this, backing, word, isMoving));
  }

  /** @internal */
  encode(value: unknown, buffer: ArrayBuffer, subject: string): void {
    const entries = new HashMap(this, addBacking({}, this.scalars, buffer, 0, this.byteLength), 0, false);
    for (const [index, entry] of checkItems(value, this.capacity, subject).entries()) {
      const place = `entry ${index} of ${subject}`;
      const [key, values] = checkItems(entry, 2, place);
      encodeField(this.key, key, `the key of ${place}`);
      if (entries.has(key))
        throw new UsageError('BAD_VALUE', `The key ${show(key)} stands twice in ${subject}.`);
      applyPatches(
        encodeValues(this.value.layout, values, place),
        buffer,
        entries.add(key).$word * WORD_BYTES,
      );
    }
  }
}

/** Up to `capacity` structs, each found by an `i64`, a `u64` or a `text`. */
export function map<K extends KeyType, Value extends Struct>(
  key: K,
  value: Value,
  capacity: number,
): MapType<K, Value> {
  if (!isKeyType(key) || !(value instanceof Struct)) {
    throw new UsageError('BAD_FIELD', 'map() takes i64, u64 or a text, then a struct, then a capacity.');
  }
  describeAs<HashMap>(HashMap.prototype, (entries, copy) => Array.from(entries, (entry) => entry.map(copy)));
  return new MapType(key, value, checkCapacity(capacity, 'map'));
}

class HashMap extends Records {
  private readonly plan: Plan;
  private readonly struct: Struct;
  private readonly place: Part;
  /** Walks over the keys. */
  private readonly probe: Raw;
  /** What `keyAt` hands out. */
  private readonly shown: Raw;

  constructor(type: MapType, backing: Backing, word: number, isMoving: boolean) {
    super(type, backing, word, isMoving);
    this.plan = type.plan;
    this.struct = type.value;
    this.place = { $word: word };
    this.probe = new Raw(type.key, backing, this.place, 0);
    this.shown = new Raw(type.key, backing, this.place, 0);
  }

  has(key: unknown): boolean {
    return this.slotIn(this.cellOf(this.probe.rawOf(key))) >= 0;
  }

  get(key: unknown): Part | undefined {
    const slot = this.slotIn(this.cellOf(this.probe.rawOf(key)));
    return slot < 0 ? undefined : this.valueIn(slot);
  }

  at(index: number): Part {
    this.checkIndex(index);
    return this.valueIn(this.slotAt(index));
  }

  keyAt(index: number): Raw {
    this.checkIndex(index);
    return this.keyIn(this.slotAt(index), this.shown);
  }

  add(key: unknown): Part {
    const raw = this.probe.rawOf(key);
    const cell = this.cellOf(raw);
    const known = this.slotIn(cell);
    if (known >= 0) return this.valueIn(known);
    const { size } = this;
    if (size === this.capacity) throw full('the map', size);
    const isReused = size < this.load(Head.Used);
    const slot = isReused ? this.slotAt(size) : size;
    // First, since a text that is too long throws.
    this.keyIn(slot, this.probe).set(raw);
    if (!isReused) this.store(Head.Used, size + 1);
    this.rank(slot, size);
    this.store(Head.Size, size + 1);
    this.store(this.plan.table + cell, slot + 1);
    // A view that outlived its entry may have written here.
    this.zeroValue(slot);
    return this.valueIn(slot);
  }

  delete(key: unknown): boolean {
    const cell = this.cellOf(this.probe.rawOf(key));
    const slot = this.slotIn(cell);
    if (slot < 0 || this.size === 0) return false;
    const { ranks, keys, keySpan } = this.plan;
    const last = this.size - 1;
    this.closeGap(cell);
    this.rank(this.slotAt(last), this.bounded(this.load(ranks + slot)));
    this.rank(slot, last);
    this.store(Head.Size, last);
    this.zero(keys + slot * keySpan, keySpan);
    this.zeroValue(slot);
    return true;
  }

  clear(): void {
    const { values, keys, keySpan } = this.plan;
    const used = this.bounded(this.load(Head.Used) - 1) + 1;
    this.zero(values, used * (this.struct.byteLength >> 2));
    this.zero(0, keys + used * keySpan);
  }

  *[Symbol.iterator](): Iterator<unknown[]> {
    // Slots are listed first, so that entries may be deleted on the way.
    for (const slot of Array.from({ length: this.size }, (_, index) => this.slotAt(index)))
      if (this.load(this.plan.ranks + slot) < this.size)
        yield [this.keyIn(slot, this.probe).value, this.valueIn(slot)];
  }

  /** The cell that holds `key`, or else the empty one that would. Ends even on bytes that are no map. */
  private cellOf(key: Raw): number {
    const { mask } = this.plan;
    let cell = hashOf(key) & mask;
    for (let left = mask; left > 0; left--, cell = (cell + 1) & mask) {
      const slot = this.slotIn(cell);
      if (slot < 0 || this.keyIn(slot, this.probe).isSameAs(key)) break;
    }
    return cell;
  }

  /** Empties a cell, and moves back those after it that a search would no longer reach. */
  private closeGap(emptied: number): void {
    const { mask, table } = this.plan;
    let gap = emptied;
    for (let cell = (gap + 1) & mask; cell !== emptied && this.slotIn(cell) >= 0; cell = (cell + 1) & mask) {
      const home = hashOf(this.keyIn(this.slotIn(cell), this.probe));
      if (((cell - home) & mask) < ((cell - gap) & mask)) continue;
      this.store(table + gap, this.load(table + cell));
      gap = cell;
    }
    this.store(table + gap, 0);
  }

  private rank(slot: number, index: number): void {
    this.store(Head.Order + index, slot);
    this.store(this.plan.ranks + slot, index);
  }

  /** Below 0 for an empty cell. */
  private slotIn(cell: number): number {
    return Math.min(this.load(this.plan.table + cell), this.capacity) - 1;
  }

  private slotAt(index: number): number {
    return this.bounded(this.load(Head.Order + index));
  }

  private bounded(slot: number): number {
    return Math.max(0, Math.min(slot, this.capacity - 1));
  }

  private keyIn(slot: number, raw: Raw): Raw {
    this.place.$word = this.$word;
    raw.index = this.plan.keys + Math.imul(slot, this.plan.keySpan);
    return raw;
  }

  private valueIn(slot: number): Part {
    return this.record(this.struct, this.plan.values >> 1, slot);
  }

  private zeroValue(slot: number): void {
    const span = this.struct.byteLength >> 2;
    this.zero(this.plan.values + Math.imul(slot, span), span);
  }

  private load(index: number): number {
    return this.$i32[(this.$word << 1) + index];
  }

  private store(index: number, value: number): void {
    this.$i32[(this.$word << 1) + index] = value;
  }
}

/** 30 bits, which no engine boxes. */
function hashOf({ $i32, start, span }: Raw): number {
  let hash = 0;
  for (let index = 0; index < span; index++) {
    hash = Math.imul(hash ^ $i32[start + index], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash, 0x85ebca6b);
  return (hash ^ (hash >>> 16)) & 0x3fffffff;
}
