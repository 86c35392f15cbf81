/**
 * `view.$raw`: 64-bit and text fields as they lie in memory, so that using one makes no bigint and no string.
 *
 * Invariant: one class serves every such field, so code that takes any of them stays monomorphic. Hot path.
 */
import { show, UsageError } from '../errors.ts';
import { printAs } from '../inspect.ts';
import { isKeyType, type Part, type ScalarType, TextType } from './fields.ts';
import type { Layout } from './layout.ts';
import {
  readText,
  resizeText,
  type TextBacking,
  textLength,
  tooLong,
  utf8Length,
  writeText,
} from './text.ts';

/** The types of field that `$raw` reaches, and that can be keys. */
export type KeyType = ScalarType<'i64'> | ScalarType<'u64'> | TextType;

/** The name of a `KeyType`. */
export type KeyKind = 'i64' | 'u64' | 'text';

type ValueOf<Kind> = Kind extends 'text' ? string : bigint;

/** A raw field of this kind, or a value for one. A number must be a safe integer. */
export type Key<Kind extends KeyKind> =
  ReadonlyRawField<Kind> | (Kind extends 'text' ? string : bigint | number);

/** A 64-bit or text field, to read without allocating. */
export interface ReadonlyRawField<Kind extends KeyKind = KeyKind> {
  readonly kind: Kind;
  /** What the field reads as. This allocates. */
  readonly value: ValueOf<Kind>;
  equals(other: Key<Kind>): boolean;
  /** Below 0 if this comes first, 0 if they are equal. Texts are ordered by code point. */
  compare(other: Key<Kind>): number;
  /** The nearest number, which is exact up to 2^53. */
  toNumber(this: ReadonlyRawField<'i64' | 'u64'>): number;
}

/** A 64-bit or text field, to read and write without allocating. */
export interface RawField<Kind extends KeyKind = KeyKind> extends ReadonlyRawField<Kind> {
  /** Copies `other`. What does not fit throws, and changes nothing. */
  set(other: Key<Kind>): void;
}

const HALF = 2 ** 32;

/** The field that starts `index` 32-bit elements after `place`. */
export class Raw {
  readonly kind: KeyKind;
  readonly $i32: Int32Array;
  readonly $u8: Uint8Array;
  /** 0 unless it is a text. */
  readonly capacity: number;
  private readonly place: Part;
  index: number;

  constructor(
    type: Pick<TextType, 'capacity'> | ScalarType,
    backing: TextBacking,
    place: Part,
    index: number,
  ) {
    this.kind = 'capacity' in type ? 'text' : (type.kind as KeyKind);
    this.$i32 = backing.$i32;
    this.$u8 = backing.$u8;
    this.capacity = 'capacity' in type ? type.capacity : 0;
    this.place = place;
    this.index = index;
    printAs('RawField', Raw.prototype, ({ value }) => ({ value }));
  }

  get start(): number {
    return (this.place.$word << 1) + this.index;
  }

  /** How many 32-bit elements its present value takes. */
  get span(): number {
    return this.capacity === 0 ? 2 : (textLength(this.$i32, this.start, this.capacity) + 7) >> 2;
  }

  get value(): string | bigint {
    if (this.capacity > 0) return readText(this, this.start, this.capacity);
    return (BigInt(this.high) << 32n) | BigInt(this.$i32[this.start] >>> 0);
  }

  private get high(): number {
    const high = this.$i32[this.start + 1];
    return this.kind === 'u64' ? high >>> 0 : high;
  }

  toNumber(): number {
    if (this.capacity > 0) this.refuse(0);
    return this.high * HALF + (this.$i32[this.start] >>> 0);
  }

  equals(other: unknown): boolean {
    return this.isSameAs(this.rawOf(other));
  }

  isSameAs(other: Raw): boolean {
    const { $i32, start, span } = this;
    const otherStart = other.start;
    for (let index = 0; index < span; index++)
      if ($i32[start + index] !== other.$i32[otherStart + index]) return false;
    return true;
  }

  compare(other: unknown): number {
    const that = this.rawOf(other);
    const { start } = this;
    const thatStart = that.start;
    if (this.capacity === 0) {
      // Flipping the sign bit orders unsigned halves without leaving 32 bits.
      const flip = this.kind === 'u64' ? 1 << 31 : 0;
      return (
        order(this.$i32[start + 1] ^ flip, that.$i32[thatStart + 1] ^ flip) ||
        order(this.$i32[start] ^ (1 << 31), that.$i32[thatStart] ^ (1 << 31))
      );
    }
    const length = textLength(this.$i32, start, this.capacity);
    const thatLength = textLength(that.$i32, thatStart, that.capacity);
    for (let index = 4; index < 4 + Math.min(length, thatLength); index++) {
      const difference = this.$u8[4 * start + index] - that.$u8[4 * thatStart + index];
      if (difference !== 0) return difference;
    }
    return length - thatLength;
  }

  set(other: unknown): void {
    const source = this.rawOf(other);
    const { $i32, start, capacity } = this;
    const { start: from, span } = source;
    if (capacity > 0) {
      // The source may be this very field, which resizing would cut.
      if (this.isSameAs(source)) return;
      const length = textLength(source.$i32, from, source.capacity);
      if (length > capacity) throw tooLong('the field', capacity, length);
      resizeText($i32, start, capacity, length);
    }
    for (let index = 0; index < span; index++) $i32[start + index] = source.$i32[from + index];
  }

  /** `key` as a raw field of this kind. That of a plain value lasts until the next call. */
  rawOf(key: unknown): Raw {
    if (key instanceof Raw) return key.kind === this.kind ? key : this.refuse(key);
    if (this.capacity > 0) {
      if (typeof key !== 'string') this.refuse(key);
      const scratch = scratchOf('text', utf8Length(key));
      writeText(scratch, 0, scratch.capacity, key, 'the field');
      return scratch;
    }
    const scratch = scratchOf(this.kind, 0);
    if (typeof key === 'bigint') {
      const wrapped = this.kind === 'u64' ? BigInt.asUintN(64, key) : BigInt.asIntN(64, key);
      if (wrapped !== key) this.refuse(key);
      scratch.$i32[0] = Number(BigInt.asIntN(32, key));
      scratch.$i32[1] = Number(key >> 32n);
    } else if (Number.isSafeInteger(key) && ((key as number) >= 0 || this.kind === 'i64')) {
      scratch.$i32[0] = key as number;
      scratch.$i32[1] = Math.floor((key as number) / HALF);
    } else this.refuse(key);
    return scratch;
  }

  private refuse(key: unknown): never {
    const found = key instanceof Raw ? `a field of ${key.kind}` : show(key);
    throw new UsageError('BAD_VALUE', `The field holds ${this.kind}, which ${found} is not.`);
  }
}

function order(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

const scratches: Map<KeyKind, Raw> = new Map();

function scratchOf(kind: KeyKind, length: number): Raw {
  const known = scratches.get(kind);
  if (known !== undefined && known.capacity >= length) return known;
  const type = new TextType(Math.max(64, 2 * length));
  const $i32 = new Int32Array(type.byteLength / 4);
  const backing = { $i32, $u8: new Uint8Array($i32.buffer) };
  const scratch = new Raw(kind === 'text' ? type : ({ kind } as ScalarType), backing, { $word: 0 }, 0);
  scratches.set(kind, scratch);
  return scratch;
}

/** Cold path. The `$raw` of the record at `place`, if it has such fields. */
export function createRaws({ fields }: Layout, backing: TextBacking, place: Part): object | undefined {
  const raws = fields.flatMap(({ name, type, byteOffset }) =>
    isKeyType(type) ? [[name, new Raw(type, backing, place, byteOffset / 4)]] : [],
  );
  return raws.length > 0 ? Object.freeze(Object.fromEntries(raws)) : undefined;
}
