/**
 * The lists of a query as users get them. Cold path.
 *
 * A list never moves, so that V8 can treat it as a constant, and so has room for every entity. Yet its `length`, its
 * loops and its methods end at the last match.
 */
import { INSPECT } from '../../../core/inspect.ts';

/**
 * Large buffers all start at one offset in a page, and a processor stalls a load that follows a store to the same
 * offset in another page. A loop would do just that, with a column and then the list, unless the list is shifted.
 */
const SHIFT_BYTES = 2048;

/** Its elements from `size` on are zeros. */
export class MatchList extends Int32Array<ArrayBuffer> {
  /** The same elements, all of them, for the code that fills them. */
  readonly room: Int32Array;
  size: number = 0;

  /** A thread's part of a list lies in memory that it is given, and has its `size` set directly. */
  constructor(
    capacity: number,
    buffer: ArrayBufferLike = new ArrayBuffer(SHIFT_BYTES + capacity * Int32Array.BYTES_PER_ELEMENT),
    byteOffset: number = SHIFT_BYTES,
  ) {
    super(buffer as ArrayBuffer, byteOffset, capacity);
    this.room = new Int32Array(buffer, byteOffset, capacity);
    // On the instance, since optimised code in Node 24 overlooks a `length` on the prototype of a typed array.
    // Whatever makes it look also ends its middle tier's shortcut to the length of every typed array.
    Object.defineProperties(this, {
      room: { enumerable: false },
      size: { enumerable: false },
      length: { get: getLength },
    });
  }

  /** Hot path. */
  resize(size: number): void {
    if (size < this.size) this.room.fill(0, size, this.size);
    this.size = size;
  }

  static {
    const { prototype } = MatchList;
    const matchesOf = (list: MatchList): Int32Array => list.room.subarray(0, list.size);
    const inherited = Object.getPrototypeOf(Int32Array.prototype);
    for (const key of Reflect.ownKeys(inherited)) {
      const method: unknown = Object.getOwnPropertyDescriptor(inherited, key)?.value;
      if (typeof method !== 'function' || key === 'constructor') continue;
      function onMatches(this: MatchList, ...args: unknown[]): unknown {
        return Reflect.apply(method as () => unknown, matchesOf(this), args);
      }
      Object.defineProperty(prototype, key, { value: onMatches });
    }
    function describe(this: MatchList): number[] {
      return [...matchesOf(this)];
    }
    Object.defineProperties(prototype, {
      toJSON: { value: describe },
      [INSPECT]: { value: describe },
    });
  }
}

function getLength(this: MatchList): number {
  return this.size;
}
