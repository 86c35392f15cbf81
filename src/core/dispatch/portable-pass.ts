/** One pass over a schedule as a plain loop: the definition of what the compiled pass must do. */
import type { BoundUnit } from '../world/bound-unit.ts';
import { bitOf, Lane, type UpstreamMasks } from './masks.ts';

/** Runs each system that is due, and returns how many ran. Hot path. */
export type Pass = () => number;

/** `systems` is in running order. The pass can start at the first system of any lane. */
export function createPortablePass(
  systems: readonly BoundUnit[],
  masks: UpstreamMasks,
  results: Int32Array = masks.createResults(),
): (from?: number) => number {
  return (from = 0): number => {
    for (let lane = from >> Lane.Shift; lane < results.length; lane++) results[lane] = 0;
    let ran = 0;
    for (let position = from; position < systems.length; position++) {
      if (!masks.isDue(position, results)) continue;
      ran++;
      try {
        const result = systems[position].call();
        if (result === true || result === undefined) results[position >> Lane.Shift] |= bitOf(position);
      } catch (cause) {
        systems[position].fail(cause);
      }
    }
    return ran;
  };
}
