/** Growth of the typed arrays behind tables. Cold path. */
import type { ScalarArray } from './fields.ts';

/** A copy of `array` with room for at least `needed` elements, or `array` itself if it has the room. */
export function withRoom<T extends ScalarArray>(array: T, needed: number): T {
  if (needed <= array.length) return array;
  // An eighth, not double: copying stays linear overall, and a table of a million rows wastes little.
  return resized(array, Math.max(needed, array.length + (array.length >> 3) + 16));
}

/** A copy of `array` with `length` elements, which must be no fewer than it has. */
export function resized<T extends ScalarArray>(array: T, length: number): T {
  const grown = new (array.constructor as new (length: number) => T)(length);
  grown.set(array);
  return grown;
}
