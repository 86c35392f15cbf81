/** Frees restored plain data from the memory of its snapshot. Cold path. */
import type { ScalarArray } from '../../memory/fields.ts';

/**
 * Replaces each typed array within `value` that lies in `borrowed` by a copy, and returns `value`. Everything else
 * in a restored state is already new, or is a resource of the world and must stay the object that it is.
 */
export function ownArrays<T>(value: T, borrowed: ArrayBufferLike): T {
  const visited = new Map<object, object>();

  function own(item: unknown): unknown {
    if (typeof item !== 'object' || item === null) return item;
    const known = visited.get(item);
    if (known !== undefined) return known;
    const isBorrowed = ArrayBuffer.isView(item) && item.buffer === borrowed;
    visited.set(item, isBorrowed ? (item as ScalarArray).slice() : item);
    if (item instanceof Map) {
      const entries = Array.from(item, (entry: unknown[]): unknown[] => entry.map(own));
      item.clear();
      for (const [key, member] of entries) item.set(key, member);
    } else if (item instanceof Set) {
      const members = Array.from(item, own);
      item.clear();
      for (const member of members) item.add(member);
    } else if ([Array.prototype, Object.prototype, null].includes(Object.getPrototypeOf(item))) {
      for (const [key, member] of Object.entries(item)) {
        if (own(member) !== member) Reflect.defineProperty(item, key, { value: own(member) });
      }
    }
    return visited.get(item);
  }

  return own(value) as T;
}
