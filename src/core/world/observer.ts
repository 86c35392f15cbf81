/** The seam for profiling. It is consulted when units are bound, so a world without one pays nothing. */
import type { Registry } from './registry.ts';
import type { Body, Unit } from './unit.ts';

/** Replaces functions with ones that also measure. */
export interface UnitObserver {
  /** What to call in place of the unit's body. */
  wrapUnit(unit: Unit): Body;
  /** What to call in place of `pass`, which offers each of `systems` one chance to run. */
  wrapPass(systems: readonly Unit[], pass: () => number): () => number;
}

/** The observer of each world that has one. */
export const observers: WeakMap<Registry, UnitObserver> = new WeakMap();
