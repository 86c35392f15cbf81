/** Decodes what `ValueWriter` wrote, once its checksum has passed. Typed arrays are views, not copies. Cold path. */
import { InputError } from '../../../core/errors.ts';
import { padded } from '../envelope.ts';
import { Fields, OMITTED, Own, put, Tag, TYPED_ARRAYS, type TypedArray } from './format.ts';

/** Each call of `value` decodes the next one. */
export class ValueReader {
  private readonly data: DataView;
  private readonly follow: (link: string) => unknown;
  private readonly objects: unknown[] = [];
  private at: number = 0;
  /** Inside a `Saveable`'s state, where no older value can take the place of an omitted one. */
  private ownDepth: number = 0;

  /** `bytes` must start on a multiple of 8. */
  constructor(bytes: Uint8Array, follow: (link: string) => unknown) {
    this.data = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.follow = follow;
  }

  value(): unknown {
    const tag = this.data.getUint8(this.at++);
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Number:
        return this.number();
      case Tag.String:
        return this.text();
      case Tag.BigInt:
        return BigInt(this.text());
      case Tag.Again:
        return this.objects[this.count()];
      case Tag.Link:
        return this.follow(this.text());
      case Tag.Omitted:
        return this.ownDepth > 0 ? undefined : OMITTED;
      case Tag.Array:
        return this.repeat<unknown[]>([], (array: unknown[]): unknown => array.push(this.value()));
      case Tag.SparseArray:
        return this.repeat(Object.assign<unknown[], object>([], { length: this.count() }), (array) => {
          array[this.count()] = this.value();
        });
      case Tag.Object:
      case Tag.BareObject:
        return this.repeat(tag === Tag.Object ? {} : Object.create(null), (record: object): void =>
          put(record, this.text(), this.value()),
        );
      case Tag.Map:
        return this.repeat(new Map(), (map: Map<unknown, unknown>): unknown =>
          map.set(this.value(), this.value()),
        );
      case Tag.Set:
        return this.repeat(new Set(), (set: Set<unknown>): unknown => set.add(this.value()));
      case Tag.Date:
        return this.remember(new Date(this.number()));
      case Tag.TypedArray:
        return this.remember(this.elements());
      case Tag.Own:
        return this.own();
      case Tag.Fields:
        return this.repeat(new Fields({}, {}), (fields: Fields): void => this.field(fields));
      default:
        throw new InputError(
          'BAD_SNAPSHOT',
          `The snapshot holds the unknown tag ${tag}. Use another snapshot.`,
        );
    }
  }

  private own(): Own {
    const number = this.objects.push(undefined) - 1;
    this.ownDepth++;
    const own = new Own(this.value());
    this.ownDepth--;
    this.objects[number] = own;
    return own;
  }

  private field({ types, values }: Fields): void {
    const name = this.text();
    put(types, name, this.text());
    const isArray = this.data.getUint8(this.at) === Tag.TypedArray;
    if (isArray) this.at++;
    put(values, name, isArray ? this.elements() : this.value());
  }

  private repeat<T>(container: T, readOne: (container: T) => unknown): T {
    this.remember(container);
    for (let left = this.count(); left > 0; left--) readOne(container);
    return container;
  }

  private remember<T>(object: T): T {
    this.objects.push(object);
    return object;
  }

  private elements(): TypedArray {
    const ArrayClass = TYPED_ARRAYS[this.data.getUint8(this.at++)];
    const length = this.count();
    const start = padded(this.at);
    this.at = start + length * ArrayClass.BYTES_PER_ELEMENT;
    return new ArrayClass(this.data.buffer as ArrayBuffer, this.data.byteOffset + start, length);
  }

  private count(): number {
    this.at += 4;
    return this.data.getUint32(this.at - 4, true);
  }

  private number(): number {
    this.at += 8;
    return this.data.getFloat64(this.at - 8, true);
  }

  private text(): string {
    let text = '';
    for (let left = this.count(); left > 0; left--, this.at += 2)
      text += String.fromCharCode(this.data.getUint16(this.at, true));
    return text;
  }
}
