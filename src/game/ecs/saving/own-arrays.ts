/** Frees restored plain data from the memory of its snapshot, and joins it to the world's own. Cold path. */
import type { ScalarArray } from '../../../core/memory/fields.ts';

/**
 * Replaces each typed array within `value` that lies in `borrowed` by a copy. Everything else in a restored state
 * is already new, or is a resource of the world and must stay the object that it is.
 */
export function ownArrays(value: object, borrowed: ArrayBufferLike): void {
  replacer((item: object): object | undefined =>
    ArrayBuffer.isView(item) && item.buffer === borrowed ? (item as ScalarArray).slice() : undefined,
  )(value);
}

/**
 * Makes a function that gives the substitute of a value, or else the value with substitutes put in throughout. It
 * asks once for each object, so what was shared stays shared.
 */
export function replacer(substituteOf: (item: object) => object | undefined): (value: unknown) => unknown {
  const visited = new Map<object, object>();

  function replace(item: unknown): unknown {
    if (typeof item !== 'object' || item === null) return item;
    const known = visited.get(item) ?? substituteOf(item);
    visited.set(item, known ?? item);
    if (known !== undefined) return known;
    if (item instanceof Map) {
      const entries = Array.from(item, (entry: unknown[]): unknown[] => entry.map(replace));
      item.clear();
      for (const [key, member] of entries) item.set(key, member);
    } else if (item instanceof Set) {
      const members = Array.from(item, replace);
      item.clear();
      for (const member of members) item.add(member);
    } else if ([Array.prototype, Object.prototype, null].includes(Object.getPrototypeOf(item))) {
      for (const [key, member] of Object.entries(item)) {
        const value = replace(member);
        if (!Object.is(value, member)) Reflect.defineProperty(item, key, { value });
      }
    }
    return item;
  }

  return replace;
}
