/** Finds the own properties of plain data that its saved form has no place for. */

/** Asked of the host, so that a bundle for a browser imports nothing. */
const inspect: ((value: object, options: object) => string) | undefined =
  globalThis.process?.getBuiltinModule?.('node:util').inspect;

/** Up to this length, listing an array's keys costs no more than an outline does. */
const SHORT_LENGTH: number = 64;

const OUTLINE = {
  showHidden: true,
  maxArrayLength: 0,
  depth: 0,
  customInspect: false,
  breakLength: Number.POSITIVE_INFINITY,
};

/** Of a plain object with `savedCount` enumerable names: its symbols, and its other names. */
export function straysOfRecord(record: object, savedCount: number): PropertyKey[] {
  const keys = Reflect.ownKeys(record);
  if (keys.length === savedCount) return [];
  return keys.filter(
    (key: PropertyKey): boolean =>
      typeof key === 'symbol' || !Object.prototype.propertyIsEnumerable.call(record, key),
  );
}

/** Of an array: all but its elements and its length. */
export function straysOfArray(array: readonly unknown[]): PropertyKey[] {
  if (array.length > SHORT_LENGTH && outlineOf(array) === outlineOf([0, 0])) return [];
  const keys = Reflect.ownKeys(array);
  return keys.slice(keys.lastIndexOf('length') + 1);
}

/** Of a typed array of any class: all but its elements. */
export function straysOfTypedArray(array: Uint8Array): PropertyKey[] {
  if (array.length > SHORT_LENGTH && outlineOf(array) === outlineOf(array.subarray())) return [];
  return Reflect.ownKeys(array).slice(array.length);
}

/**
 * The language lists no key of an array without listing every index. `inspect` can, so its cost is constant.
 * A host without it gives no outline, so long arrays go unsearched there.
 */
function outlineOf(array: object): string | undefined {
  return inspect?.(array, OUTLINE).replace(/\d+/g, '');
}
