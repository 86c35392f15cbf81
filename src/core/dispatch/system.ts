/** Systems: the units that a scheduler runs. */
import type { ArgumentsOf, Param } from '../world/params.ts';
import { type Nothing, Unit } from '../world/unit.ts';

/** The definition of a system. */
export class System extends Unit<'system'> {}

/** Defines a system. Returning `true` or nothing lets the systems after it run; `false` does not. */
export function defineSystem<const Params extends readonly Param[]>(
  name: string,
  params: Params,
  fn: (...args: ArgumentsOf<Params>) => boolean | Nothing,
): System {
  return new System('system', name, params, fn);
}
