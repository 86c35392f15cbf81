/** Readable `console.log` output on Node and Bun, without importing `node:util`. Cold path. */

/** The key of the method that `console.log` asks what to print. */
export const INSPECT: symbol = Symbol.for('nodejs.util.inspect.custom');

/**
 * Makes instances print as `name` and what `summarize` returns, in place of their internals. A call at the top level
 * keeps the class in every bundle, so a class that a bundler should drop calls this from its constructor.
 */
export function printAs<T extends object>(
  name: string,
  prototype: T,
  summarize: (instance: T) => object,
): void {
  if (Object.hasOwn(prototype, INSPECT)) return;
  function summary(this: T): object {
    // A class of that name, which is what Node puts before the braces.
    const { [name]: Named } = { [name]: class {} };
    return Object.defineProperties(new Named(), Object.getOwnPropertyDescriptors(summarize(this)));
  }
  Object.defineProperty(prototype, INSPECT, { value: summary, configurable: true });
}
