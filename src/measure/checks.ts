/** Argument checks that the probes share. Cold path. */
import { show, UsageError } from '../core/errors.ts';

/** The largest integer that every V8 build passes to a function without boxing it. */
export const MAX_INDEX: number = 2 ** 30 - 1;

/** Throws unless `value` is a whole number from `least` to `most`. */
export function checkWhole(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  refuse(`${name} must be a whole number from ${least} to ${most}`, value);
}

/** Throws unless `value` can be called. */
export function checkFunction(name: string, value: unknown): void {
  if (typeof value === 'function') return;
  refuse(`${name} must be a function`, value);
}

/** Throws unless `options` is a plain object with no other keys than `known`, as a stray one would measure nothing. */
export function checkKeys(caller: string, options: unknown, known: readonly string[]): void {
  const isPlain = typeof options === 'object' && options !== null && options.constructor?.name === 'Object';
  const stray = isPlain
    ? Object.keys(options).find((key: string): boolean => !known.includes(key))
    : undefined;
  if (isPlain && stray === undefined) return;
  refuse(`${caller}() takes the options { ${known.join(', ')} }`, stray ?? options);
}

/** Throws the error for an argument, `found`, that breaks `rule`. */
export function refuse(rule: string, found: unknown): never {
  throw new UsageError('BAD_MEASURE_ARGUMENT', `${rule}, not ${show(found)}.`);
}
