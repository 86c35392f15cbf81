/** Systems, the units that a scheduler runs, and sets of them. */
import { show } from '../errors.ts';
import { checkName } from '../world/keys.ts';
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

/** A name for some systems, by which they take edges and conditions together. It holds no state. */
export class SystemSet {
  readonly role = 'set';
  readonly name: string;

  /** @internal */
  constructor(name: string) {
    this.name = checkName(name, 'set');
  }
}

/** Defines a set, such as a stage of a frame. A system joins it with `add(system, { in: [set] })`. */
export function defineSystemSet(name: string): SystemSet {
  return new SystemSet(name);
}

/** What an edge starts or ends at. */
export type Subject = System | SystemSet;

/** Names a system or a set in an error. */
export function labelOf({ role, name }: Subject): string {
  return `${role} ${show(name)}`;
}
