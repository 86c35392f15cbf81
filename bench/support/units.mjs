// Unit functions that are as distinct to V8 as those that a person writes out one by one.
// Closures of one literal share their type feedback, and so do functions compiled from equal text.

const compiled = new Map();

/**
 * The function with this source text. Each name and text is compiled once, so several worlds or emitters that
 * ask for the same unit share it, as they would share a function in a module.
 */
export function unit(name, source) {
  const text = `'use strict'; const ${name} = ${source}; return ${name};`;
  if (!compiled.has(text)) compiled.set(text, new Function(text)());
  return compiled.get(text);
}

/** Wraps `make` so that it runs once for each argument. */
export function memoize(make) {
  const made = new Map();
  return (key) => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key);
  };
}

/**
 * A maker of plain objects with a hidden class of their own. A bare literal shares its class with every literal
 * that has the same keys, slabrt's schemas included, and V8 would then box each number that a peer stores.
 */
export function plainObjects(defaults) {
  const fields = Object.keys(defaults).map((key) => `this.${key} = values.${key};`);
  const Plain = new Function('values', fields.join(' '));
  return (values) => new Plain({ ...defaults, ...values });
}
