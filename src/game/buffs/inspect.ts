/** A bearer's buffs as plain objects. Cold path. */
import type { Entity } from '../ecs/entity-table.ts';
import type { Engine } from './engine/engine.ts';
import { Float, Int, State } from './engine/slab.ts';
import { categoriesOf } from './kinds/draft.ts';
import type { BuffCategory } from './kinds/effects.ts';
import type { BuffKind } from './kinds/kinds.ts';

/** In the order of `State`. */
const STATES = ['delayed', 'queued', 'outdone', 'acting'] as const;

/** One buff on a bearer. */
export interface BuffInfo {
  readonly kind: BuffKind;
  readonly strength: number;
  /** Only an `acting` buff has effects. The time of an `outdone` one runs all the same. */
  readonly state: (typeof STATES)[number];
  readonly secondsLeft: number;
  /** The entity that gave it, while that exists. */
  readonly source: Entity | undefined;
  readonly categories: readonly BuffCategory[];
}

export function listBuffs({ slab, timeline, vitals }: Engine, slot: number): BuffInfo[] {
  const { floats, ints } = slab;
  const found: BuffInfo[] = [];
  for (let row = slab.first[slot]; row !== 0; row = slab.next(row)) {
    const state = slab.stateOf(row);
    const source = ints[2 * row + Int.Source] as Entity;
    found.push({
      kind: slab.rules[slab.kindOf(row)].kind,
      strength: floats[row + Float.Strength],
      state: STATES[state],
      secondsLeft:
        state < State.Outdone ? floats[row + Float.Left] : floats[row + Float.Until] - timeline.moment.now,
      source: vitals.ecs.table.handles.isLive(source) ? source : undefined,
      categories: categoriesOf(ints[2 * row + Int.Categories]),
    });
  }
  return found;
}
