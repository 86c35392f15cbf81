import { SlabrtError, World } from 'slabrt';
import { describe, expect } from 'vitest';

/** Runs a suite once on each dispatch path. Its `builder(options)` starts a world on that path. */
export function describeBothPaths(title, suite) {
  for (const mode of ['compiled', 'portable']) {
    describe(`${title} (${mode})`, () =>
      suite({
        mode,
        builder: (options = {}) => World.builder({ ...options, codegen: mode === 'compiled' }),
      }));
  }
}

/** Asserts that `action` throws a SlabrtError with this code whose message has every one of `words`. Returns it. */
export function expectError(action, code, ...words) {
  let thrown: unknown;
  try {
    action();
  } catch (error) {
    thrown = error;
  }
  expect(thrown).toBeInstanceOf(SlabrtError);
  expect(thrown.code).toBe(code);
  for (const word of words) expect(thrown.message).toContain(word);
  return thrown;
}
