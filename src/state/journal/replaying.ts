/** How a unit knows that it must leave the outside alone. */
import { type Argument, Param } from '../../core/world/params.ts';
import type { Registry } from '../../core/world/registry.ts';
import { transient } from '../../core/world/saving.ts';
import type { ReactorKind } from '../snapshot/kinds.ts';

/** What the param `replaying()` gives. */
export interface Replaying {
  /** True in a recovery and in a warm-up. Change state as always, and leave out what acts on the outside. */
  readonly isActive: boolean;
}

/** Something that reaches the outside, and so takes part in a warm-up. */
export interface Outlet {
  /** Finishes what is real, and from then on lets nothing out. */
  mute(): void;
  /** Ends a burst of sample input. */
  endBurst(): void;
  unmute(): void;
}

/** Whether a world's events are real. Each world has one. */
export class Reality implements Replaying {
  /** In the order in which they are muted. */
  readonly outlets: Set<Outlet> = new Set();
  isMuted: boolean = false;
  /** An open journal that holds events back until their burst ends. */
  heldBack: { flush(): void } | undefined = undefined;
  /** The option `reactors` of the journal that was last opened. */
  reactors: readonly ReactorKind[] | undefined = undefined;

  /** Hot path. Who asks is about to act on the outside, so the cause is written first. */
  get isActive(): boolean {
    this.heldBack?.flush();
    return this.isMuted;
  }
}

transient(Reality);

const realities: WeakMap<Registry, Reality> = new WeakMap();

/** A param that tells whether the unit is being replayed. It needs no resource, and works without a journal. */
export function replaying(): Param<Replaying> {
  return new Param({
    accesses: [],
    isPrivate: false,
    resolve: (registry): Argument => ({ value: realityOf(registry) }),
  });
}

/** The `Reality` of a world. */
export function realityOf(registry: Registry): Reality {
  const reality = realities.get(registry) ?? new Reality();
  realities.set(registry, reality);
  return reality;
}
