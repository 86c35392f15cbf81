/**
 * The private state of a world's bound units, listed so that snapshots can find it. Cold path.
 *
 * Invariant: the order is that of binding, and within a pipeline that of definition, on either dispatch path.
 */
import type { Argument, Param } from './params.ts';
import type { Registry } from './registry.ts';
import type { Unit } from './unit.ts';

/** The state behind one private param of one bound unit. */
export interface Local {
  /** The unit's name and which of its private params this is: `onQuote#1`. */
  readonly name: string;
  readonly unit: Unit;
  readonly param: Param;
  readonly value: unknown;
  readonly create: () => unknown;
}

/** Resolves the params of a world's units, and keeps what state they bring. */
export class Locals {
  /** Of handlers and systems. A reactor's are saved with that reactor. */
  lasting: Local[] = [];
  /** One sample of each kind of context handler. The caller owns those, and keeping them all would leak. */
  readonly unreachable: Map<Unit, readonly Local[]> = new Map();
  /** Gathers the state of steps while the unit that they belong to is being bound. */
  private ofSteps: Local[] = [];

  /** Resolves the params of `unit`, and lists the state that they bring. */
  resolve(unit: Unit, registry: Registry): { resolved: Argument[]; locals: Local[] } {
    const outer = this.ofSteps;
    const ofSteps: Local[] = [];
    let resolved: Argument[];
    this.ofSteps = ofSteps;
    try {
      resolved = unit.params.map((param: Param): Argument => param.behaviour.resolve(registry));
    } finally {
      this.ofSteps = outer;
    }
    const locals: Local[] = [];
    for (const [index, { state }] of resolved.entries()) {
      if (state === undefined) continue;
      const name = `${unit.name}#${locals.length + 1}`;
      locals.push({ name, unit, param: unit.params[index], value: state.value, create: state.create });
    }
    locals.push(...ofSteps.sort((a: Local, b: Local): number => a.unit.serial - b.unit.serial));
    if (unit.role === 'step') outer.push(...locals);
    else if (unit.role === 'handler' || unit.role === 'system') this.lasting.push(...locals);
    else if (unit.role === 'context handler' && locals.length > 0) this.unreachable.set(unit, locals);
    return { resolved, locals };
  }

  /** For a unit that runs only once. */
  forget(locals: readonly Local[]): void {
    this.lasting = this.lasting.filter((local: Local): boolean => !locals.includes(local));
  }
}

const localsByRegistry: WeakMap<Registry, Locals> = new WeakMap();

/** Kept beside the registry, which knows resources and nothing of units. */
export function localsOf(registry: Registry): Locals {
  let locals = localsByRegistry.get(registry);
  if (locals === undefined) {
    locals = new Locals();
    localsByRegistry.set(registry, locals);
  }
  return locals;
}
