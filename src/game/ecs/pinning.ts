/**
 * Hands typed arrays to units in the form that V8 indexes fastest. Cold path.
 *
 * A unit with a long loop is optimised alone, long before a schedule inlines it, and then finds each array's address
 * and length anew for every element. An array that comes from the getter of a class with one instance is a constant
 * even there. Only a component's first storage is *pinned* like that: its later ones share a class, so that a unit
 * meets two classes at most, however many worlds it serves.
 */

/** V8 inlines only a function that has run some hundred times, and a unit calls a getter once a frame. */
const WARM_UP_CALLS: number = 512;

/** Gives `target` read-only properties that hold arrays. */
export function defineArrays(target: object, arrays: readonly [string, object][], isPinned: boolean): void {
  if (isPinned) Object.setPrototypeOf(target, Object.create(Object.getPrototypeOf(target)));
  for (const [name, value] of arrays) {
    const source = isPinned ? { get: getterOf(value) } : { value };
    Object.defineProperty(target, name, { ...source, enumerable: true });
  }
}

function getterOf(array: object): () => object {
  const get = (): object => array;
  for (let call = 0; call < WARM_UP_CALLS; call++) get();
  return get;
}
