/** How a unit knows that its event was handled before. */
import { type Argument, Param } from '../../core/world/params.ts';
import type { Registry } from '../../core/world/registry.ts';

/** What the param `replaying()` gives. */
export interface Replaying {
  /** True while a journal is recovered. Change state as always, and leave out what acts on the outside. */
  readonly isActive: boolean;
}

const flags: WeakMap<Registry, { isActive: boolean }> = new WeakMap();

/** A param that tells whether the unit is being replayed. It needs no resource, and works without a journal. */
export function replaying(): Param<Replaying> {
  return new Param({
    accesses: [],
    isPrivate: false,
    resolve: (registry: Registry): Argument => ({ value: replayFlagOf(registry) }),
  });
}

/** The one flag of a world, which a journal sets while it recovers. */
export function replayFlagOf(registry: Registry): { isActive: boolean } {
  const flag = flags.get(registry) ?? { isActive: false };
  flags.set(registry, flag);
  return flag;
}
